//! Dirichlet process mixtures of normals in one or two dimensions, under a normal-inverse-Wishart
//! base: collapsed Gibbs, with splits and merges by sequential allocation (Dahl, 2003).

use std::f64::consts::PI;
use std::rc::Rc;

use lazyppl::ad::special::{lgamma, softplus};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::Rng;
use super::gibbs::Gibbs;
use super::seating::Seating;

const SPLITS_EACH_SWEEP: usize = 2;

/// The base measure, with mean zero and a scale matrix that is `scale` times the identity.
struct Base {
    dimensions: usize,
    /// How many points the prior on a cluster's mean is worth.
    strength: f64,
    freedom: f64,
    scale: f64,
}

struct Model {
    base: Base,
    /// The second coordinate is zero in one dimension.
    points: Vec<[f64; 2]>,
    /// The part of a cluster's log weight that depends on its size alone.
    by_size: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Cluster {
    size: usize,
    /// The sums of a, b, a², ab and b² over its points (a, b).
    sums: [f64; 5],
    /// Its marginal likelihood, times its factor in the restaurant's law.
    log_weight: f64,
}

impl Model {
    fn cluster(&self, size: usize, sums: [f64; 5]) -> Cluster {
        if size == 0 {
            return Cluster::default();
        }
        let (base, [a, b, aa, ab, bb]) = (&self.base, sums);
        let shrink = (base.strength + size as f64).recip();
        let mut determinant = base.scale + aa - shrink * a * a;
        if base.dimensions == 2 {
            determinant *= base.scale + bb - shrink * b * b;
            determinant -= (ab - shrink * a * b).powi(2);
        }
        let log_weight = self.by_size[size] - 0.5 * (base.freedom + size as f64) * determinant.ln();
        Cluster {
            size,
            sums,
            log_weight,
        }
    }

    /// The cluster with the item put in, for a `change` of 1, or taken out, for -1.
    fn changed(&self, cluster: &Cluster, item: usize, change: isize) -> Cluster {
        let [a, b] = self.points[item];
        let terms = [a, b, a * a, a * b, b * b];
        let sums = std::array::from_fn(|k| cluster.sums[k] + change as f64 * terms[k]);
        self.cluster(cluster.size.strict_add_signed(change), sums)
    }
}

#[derive(Clone)]
pub struct Mixture {
    model: Rc<Model>,
    clusters: Vec<Cluster>,
    labels: Vec<Option<u16>>,
}

impl Mixture {
    /// A variance of inverse_gamma(3, 2), and a mean five times as wide as the cluster.
    pub fn of_numbers(y: &[f64]) -> Self {
        let base = Base {
            dimensions: 1,
            strength: 1.0 / 25.0,
            freedom: 6.0,
            scale: 4.0,
        };
        Self::new(base, y.iter().map(|&y| [y, 0.0]).collect())
    }

    pub fn of_pairs(y: &[[f64; 2]]) -> Self {
        Self::new(
            Base {
                dimensions: 2,
                strength: 0.05,
                freedom: 5.0,
                scale: 0.5,
            },
            y.to_vec(),
        )
    }

    fn new(base: Base, points: Vec<[f64; 2]>) -> Self {
        let of_size = |size: f64| {
            let of_dimension = |k: usize| {
                let half = (base.freedom - k as f64) / 2.0;
                let shrinkage = (size / base.strength).ln_1p();
                lgamma(half + size / 2.0) - lgamma(half)
                    + 0.5 * (base.freedom * base.scale.ln() - shrinkage - size * PI.ln())
            };
            lgamma(size.max(1.0)) + (0..base.dimensions).map(of_dimension).sum::<f64>()
        };
        let by_size = (0..=points.len())
            .map(|size| of_size(size as f64))
            .collect();
        Self {
            labels: vec![None; points.len()],
            clusters: Vec::new(),
            model: Rc::new(Model {
                base,
                points,
                by_size,
            }),
        }
    }

    fn vacancy(&mut self) -> usize {
        let empty = self.clusters.iter().position(|cluster| cluster.size == 0);
        empty.unwrap_or_else(|| {
            self.clusters.push(Cluster::default());
            self.clusters.len() - 1
        })
    }

    /// Splits the cluster of two items between them if they share one, and otherwise merges theirs.
    fn split_or_merge(&mut self, rng: &mut Rng, anchors: [usize; 2]) {
        let (model, homes) = (&self.model, anchors.map(|item| self.labels[item]));
        let is_split = homes[0] == homes[1];
        let is_involved =
            |item: &usize| homes.contains(&self.labels[*item]) && !anchors.contains(item);
        let mut others = Vec::from_iter((0..self.items()).filter(is_involved));
        others.shuffle(rng);

        let mut halves = anchors.map(|item| model.changed(&Cluster::default(), item, 1));
        let (mut second_half, mut log_proposal) = (vec![anchors[1]], 0.0);
        for item in others {
            let grown = halves.each_ref().map(|half| model.changed(half, item, 1));
            let gains = [0, 1].map(|side| grown[side].log_weight - halves[side].log_weight);
            let log_chance = |side: usize| -softplus(gains[1 - side] - gains[side]);
            let side = usize::from(match is_split {
                true => rng.random::<f64>().ln() < log_chance(1),
                false => self.labels[item] == homes[1],
            });
            log_proposal += log_chance(side);
            halves[side] = grown[side];
            second_half.extend((side == 1).then_some(item));
        }
        let sums = std::array::from_fn(|k| halves[0].sums[k] + halves[1].sums[k]);
        let whole = model.cluster(halves[0].size + halves[1].size, sums);
        let for_split =
            halves[0].log_weight + halves[1].log_weight - whole.log_weight - log_proposal;
        if rng.random::<f64>().ln() < if is_split { for_split } else { -for_split } {
            let first = usize::from(homes[0].expect("every item is seated"));
            let target = if is_split { self.vacancy() } else { first };
            for item in second_half {
                self.remove(item);
                self.add(item, target);
            }
        }
    }
}

impl Seating for Mixture {
    fn items(&self) -> usize {
        self.labels.len()
    }

    fn remove(&mut self, item: usize) {
        if let Some(label) = self.labels[item].take() {
            let cluster = &mut self.clusters[usize::from(label)];
            *cluster = self.model.changed(cluster, item, -1);
        }
    }

    fn add(&mut self, item: usize, group: usize) {
        self.labels[item] = Some(group as u16);
        self.clusters[group] = self.model.changed(&self.clusters[group], item, 1);
    }

    fn options(&mut self, item: usize, weights: &mut Vec<f64>) {
        let vacancy = self.vacancy();
        weights.extend(self.clusters.iter().enumerate().map(|(group, cluster)| {
            if cluster.size == 0 && group != vacancy {
                return f64::NEG_INFINITY;
            }
            self.model.changed(cluster, item, 1).log_weight - cluster.log_weight
        }));
    }
}

impl Gibbs for Mixture {
    fn sweep(&mut self, rng: &mut Rng) {
        self.reseat_all(rng);
        for _ in 0..SPLITS_EACH_SWEEP {
            let anchors = [(); 2].map(|()| rng.random_range(0..self.items()));
            if anchors[0] != anchors[1] {
                self.split_or_merge(rng, anchors);
            }
        }
    }

    fn count(&self) -> usize {
        self.clusters
            .iter()
            .filter(|cluster| cluster.size > 0)
            .count()
    }

    fn tally(&self, _: &mut Vec<f64>) {}

    fn log_evidence(&self, rng: &mut Rng) -> f64 {
        self.filter_evidence(rng)
    }
}
