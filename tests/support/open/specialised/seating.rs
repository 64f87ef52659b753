//! Partitions under a Chinese restaurant of concentration 1, with the groups' parameters integrated out.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Rng;
use super::weights::{Totals, choose, normalise};

/// A small problem can afford more particles.
const SEATINGS: usize = 300_000;
const FEWEST_PARTICLES: usize = 1000;
const MOST_PARTICLES: usize = 6000;
/// How many items each particle seats again after resampling, to tell it from its copies.
const REFRESHED: usize = 30;

/// A partition of some of the items. A group keeps its number when it is empty.
pub trait Seating: Clone {
    fn items(&self) -> usize;
    /// Takes the item out of its group, if it is in one.
    fn remove(&mut self, item: usize);
    fn add(&mut self, item: usize, group: usize);
    /// By group, the log of its size times the item's predictive density there. Just one empty
    /// group counts as of size 1.
    fn options(&mut self, item: usize, weights: &mut Vec<f64>);

    /// Seats the item by its conditional law, and gives the log of its options' total weight.
    fn reseat(&mut self, rng: &mut Rng, item: usize, weights: &mut Vec<f64>) -> f64 {
        self.remove(item);
        weights.clear();
        self.options(item, weights);
        let total = normalise(weights);
        self.add(item, choose(rng, weights));
        total
    }

    fn reseat_all(&mut self, rng: &mut Rng) {
        let mut weights = Vec::new();
        for item in 0..self.items() {
            self.reseat(rng, item, &mut weights);
        }
    }

    /// A particle filter that seats the items in a random order, from an empty restaurant.
    fn filter_evidence(&self, rng: &mut Rng) -> f64 {
        let size = (SEATINGS / self.items()).clamp(FEWEST_PARTICLES, MOST_PARTICLES);
        let mut order = Vec::from_iter(0..self.items());
        order.shuffle(rng);
        let (mut particles, mut options) = (vec![self.clone(); size], Vec::new());
        let even = vec![-(size as f64).ln(); size];
        let (mut log_weights, mut log_evidence) = (even.clone(), 0.0);
        for (seated, &item) in order.iter().enumerate() {
            for (particle, weight) in particles.iter_mut().zip(&mut log_weights) {
                *weight += particle.reseat(rng, item, &mut options) - (seated as f64).ln_1p();
            }
            let mut shares = log_weights.clone();
            let total = normalise(&mut shares);
            if shares.iter().map(|share| share * share).sum::<f64>() < 2.0 / size as f64 {
                continue;
            }
            let shares = Totals::of(shares);
            particles = Vec::from_iter((0..size).map(|_| particles[shares.choose(rng)].clone()));
            for particle in &mut particles {
                for _ in 0..REFRESHED {
                    let item = order[rng.random_range(0..=seated)];
                    particle.reseat(rng, item, &mut options);
                }
            }
            log_evidence += total;
            log_weights.clone_from(&even);
        }
        log_evidence + normalise(&mut log_weights)
    }
}
