//! Runs a collapsed Gibbs sampler until it has enough effective draws.

use lazyppl::diagnostics::ess_bulk;

use super::weights::pool;
use super::{Answer, Method, Rng, SAMPLED_DRAWS};
use crate::open::answer::frequencies;

const CHAINS: usize = 4;
const WARMUP: usize = 300;
/// Bounds the run if the count hardly ever varies.
const MOST_SWEEPS: usize = 200_000;
const EVIDENCE_ESTIMATES: usize = 8;

pub trait Gibbs: Clone {
    fn sweep(&mut self, rng: &mut Rng);
    fn count(&self) -> usize;
    /// Adds 1 for each event that holds, first making room for them all.
    fn tally(&self, events: &mut Vec<f64>);
    /// One estimate of the log evidence, starting from a state that has not been swept.
    fn log_evidence(&self, rng: &mut Rng) -> f64;
}

/// A sampler, in the state that its chains start from.
pub struct Sampled<G>(pub G);

impl<G: Gibbs> Sampled<G> {
    /// The counts of each chain, and their effective number.
    fn run(&self, rng: &mut Rng, wanted: f64, mut visit: impl FnMut(&G)) -> (Vec<Vec<f64>>, f64) {
        let (mut chains, mut counts) = (vec![self.0.clone(); CHAINS], vec![Vec::new(); CHAINS]);
        for chain in &mut chains {
            (0..WARMUP).for_each(|_| chain.sweep(rng));
        }
        let mut length = WARMUP;
        loop {
            for (chain, counts) in chains.iter_mut().zip(&mut counts) {
                counts.resize_with(length, || {
                    chain.sweep(rng);
                    visit(chain);
                    chain.count() as f64
                });
            }
            let ess = ess_bulk(&Vec::from_iter(counts.iter().map(Vec::as_slice))).unwrap_or(0.0);
            if ess >= wanted || length >= MOST_SWEEPS {
                return (counts, ess);
            }
            length += length / 2;
        }
    }
}

impl<G: Gibbs> Method for Sampled<G> {
    fn sample(&self, rng: &mut Rng) -> f64 {
        self.run(rng, SAMPLED_DRAWS, |_| {}).1
    }

    fn answer(&self, rng: &mut Rng, effective_draws: f64) -> Answer {
        let mut events = Vec::new();
        let (counts, _) = self.run(rng, effective_draws, |chain| chain.tally(&mut events));
        events
            .iter_mut()
            .for_each(|tally| *tally /= (CHAINS * counts[0].len()) as f64);
        let estimates = (0..EVIDENCE_ESTIMATES).map(|_| self.0.log_evidence(rng));
        let (log_evidence, evidence_error) = pool(estimates.collect());
        Answer {
            pmf: frequencies(&counts),
            events,
            log_evidence: Some(log_evidence),
            evidence_error,
        }
    }
}
