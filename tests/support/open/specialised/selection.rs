//! Spike and slab with the slopes integrated out: each flag in turn is offered a flip.

use std::collections::BTreeMap;
use std::rc::Rc;

use rand::RngExt;

use super::Rng;
use super::gibbs::Gibbs;
use super::weights::{log_normal_density, normalise};
use crate::open::models::Regression;

const SWEEPS_FOR_EVIDENCE: usize = 1000;

struct Model {
    /// The slopes' posterior precision if all were included: XᵀX + I.
    precision: Vec<Vec<f64>>,
    /// Xᵀy.
    projections: Vec<f64>,
    log_odds: f64,
    /// The log weight of including nothing.
    log_empty: f64,
}

/// An included predictor, with its row of the precision's Cholesky factor.
#[derive(Clone, Default)]
struct Included {
    predictor: usize,
    row: Vec<f64>,
    /// Its projection, after solving by the factor.
    whitened: f64,
    /// What it adds to the log weight, given those before it.
    gain: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Model {
    /// Writes into `new`, so that the many refused additions allocate nothing.
    fn extend(&self, earlier: &[Included], predictor: usize, new: &mut Included) {
        let precision = &self.precision[predictor];
        let mut rest = self.projections[predictor];
        new.row.clear();
        for (k, old) in earlier.iter().enumerate() {
            new.row
                .push((precision[old.predictor] - dot(&new.row, &old.row)) / old.row[k]);
            rest -= new.row[k] * old.whitened;
        }
        let pivot = (precision[predictor] - dot(&new.row, &new.row)).sqrt();
        new.row.push(pivot);
        (new.predictor, new.whitened) = (predictor, rest / pivot);
        new.gain = self.log_odds + 0.5 * new.whitened.powi(2) - pivot.ln();
    }
}

#[derive(Clone)]
pub struct Selection {
    model: Rc<Model>,
    included: Vec<Included>,
}

fn total_gain(included: &[Included]) -> f64 {
    included.iter().map(|one| one.gain).sum()
}

impl Selection {
    pub fn new(Regression { x, y, inclusion }: &Regression) -> Self {
        let column = |j| Vec::from_iter((0..x.rows()).map(|i| x[(i, j)]));
        let columns = Vec::from_iter((0..x.columns()).map(column));
        let row = |i: usize| {
            Vec::from_iter(
                (0..x.columns()).map(|j| dot(&columns[i], &columns[j]) + f64::from(i == j)),
            )
        };
        let noise_alone: f64 = y.iter().map(|&y| log_normal_density(y, 0.0, 1.0)).sum();
        let model = Model {
            precision: (0..x.columns()).map(row).collect(),
            projections: columns.iter().map(|column| dot(column, y)).collect(),
            log_odds: (inclusion / (1.0 - inclusion)).ln(),
            log_empty: noise_alone + x.columns() as f64 * (-inclusion).ln_1p(),
        };
        Self {
            model: Rc::new(model),
            included: Vec::new(),
        }
    }

    fn without(&self, position: usize) -> Vec<Included> {
        let mut rest = self.included[..position].to_vec();
        for later in &self.included[position + 1..] {
            let mut again = Included::default();
            self.model.extend(&rest, later.predictor, &mut again);
            rest.push(again);
        }
        rest
    }

    fn subset(&self) -> Vec<usize> {
        let mut subset = Vec::from_iter(self.included.iter().map(|one| one.predictor));
        subset.sort_unstable();
        subset
    }
}

impl Gibbs for Selection {
    fn sweep(&mut self, rng: &mut Rng) {
        let mut new = Included::default();
        for predictor in 0..self.model.projections.len() {
            let threshold = rng.random::<f64>().ln();
            if let Some(position) = self
                .included
                .iter()
                .position(|one| one.predictor == predictor)
            {
                let rest = self.without(position);
                if threshold < total_gain(&rest) - total_gain(&self.included) {
                    self.included = rest;
                }
            } else {
                self.model.extend(&self.included, predictor, &mut new);
                if threshold < new.gain {
                    self.included.push(new.clone());
                }
            }
        }
    }

    fn count(&self) -> usize {
        self.included.len()
    }

    fn tally(&self, events: &mut Vec<f64>) {
        events.resize(self.model.projections.len(), 0.0);
        self.included
            .iter()
            .for_each(|one| events[one.predictor] += 1.0);
    }

    /// The exact weight of the subsets seen in one stretch, over their share of the next.
    fn log_evidence(&self, rng: &mut Rng) -> f64 {
        let (mut chain, mut seen, mut returns) = (self.clone(), BTreeMap::new(), 0.0);
        for _ in 0..SWEEPS_FOR_EVIDENCE {
            chain.sweep(rng);
            seen.insert(chain.subset(), total_gain(&chain.included));
        }
        for _ in 0..SWEEPS_FOR_EVIDENCE {
            chain.sweep(rng);
            returns += f64::from(seen.contains_key(&chain.subset()));
        }
        let log_seen = self.model.log_empty + normalise(&mut Vec::from_iter(seen.into_values()));
        log_seen - (returns / SWEEPS_FOR_EVIDENCE as f64).ln()
    }
}
