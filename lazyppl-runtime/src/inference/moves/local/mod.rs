//! Moves that need no gradient: one site at a time, or a few from one call site.

mod guide;
mod mix;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::inference::saved::{decode, encode};
use crate::inference::{Chain, Kernel, Point, RestoreError, Transition};
use crate::model::trace::Redirect;
use guide::{Guide, Histograms};
use mix::{Mix, Move};

/// What a move is worth if it changes neither the weight nor the sites read.
const IDLE_WORTH: f64 = 0.02;

/// Metropolis moves on single sites and on blocks of sites, with no gradient.
///
/// One step makes about one move for each site. A move redraws, nudges or reflects one
/// seed, redraws several seeds of one call site, or exchanges two; warm-up finds the mix that
/// suits each call site. Any of them may change the dimension.
///
/// ```
/// # use lazyppl::prelude::*;
/// use lazyppl::kernels::Local;
///
/// let model = lazyppl::model! {
///     let n = sample!(poisson(3));
///     condition!(n >= 2);
///     record!(n);
/// };
/// let posterior = Sampler::new().kernel(Local::new()).seed(1).run(&model)?;
/// assert!(posterior.column("n")?.iter().all(|&n| n >= 2.0));
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Local {
    /// Sorted by family.
    repertoires: Vec<(u64, Mix)>,
    histograms: Histograms,
    guide: Arc<Guide>,
    /// The step at which the guide was last made.
    guided_at: f64,
    /// The mean number of sites during warm-up, and of those that a step would move.
    mean_sites: f64,
    mean_moved: f64,
    steps: f64,
    #[serde(skip)]
    point: Point,
    #[serde(skip)]
    kin: Vec<usize>,
}

impl Local {
    /// Moves of every kind, on every site.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// One step of up to about `most_moves`, in which a chosen site is moved with probability
    /// `attention(family)`.
    pub(crate) fn sweep(
        &mut self,
        chain: &mut Chain<'_>,
        most_moves: f64,
        attention: impl Fn(u64) -> f64,
    ) -> Transition {
        if chain.warmup().is_some() || self.steps == 0.0 {
            self.learn(chain, &attention);
        }
        // The number of moves must not depend on the state, so it is fixed with warm-up.
        let attempts = self.mean_sites * (most_moves / self.mean_moved).min(1.0);
        let (mut acceptance, mut moves) = (0.0, 0.0);
        for _ in 0..(attempts.round() as usize).max(2) {
            let count = chain.state.sites.len();
            if count == 0 {
                break;
            }
            let slot = chain.below(count);
            if chain.uniform() < attention(chain.state.sites[slot].family()) {
                acceptance += self.move_from(chain, slot);
                moves += 1.0;
            }
        }
        Transition::new(if moves > 0.0 { acceptance / moves } else { 1.0 })
    }

    fn learn(&mut self, chain: &Chain<'_>, attention: impl Fn(u64) -> f64) {
        let sites = &chain.state.sites;
        let moved: f64 = sites.iter().map(|site| attention(site.family())).sum();
        self.steps += 1.0;
        let rate = (2.0 / (self.steps + 1.0)).max(0.005);
        self.mean_sites += rate * (sites.len() as f64 - self.mean_sites);
        self.mean_moved += rate * (moved - self.mean_moved);

        sites
            .iter()
            .zip(&chain.state.seeds)
            .for_each(|(&site, &seed)| self.histograms.add(site, seed));
        if self.steps > 1.2 * self.guided_at + 16.0 {
            self.guided_at = self.steps;
            self.guide = Arc::new(self.histograms.make_guide());
        }
    }

    fn move_from(&mut self, chain: &mut Chain<'_>, slot: usize) -> f64 {
        let family = chain.state.sites[slot].family();
        let index = self
            .repertoires
            .binary_search_by_key(&family, |known| known.0)
            .unwrap_or_else(|index| {
                self.repertoires.insert(index, (family, Mix::default()));
                index
            });
        let (site, old) = (chain.state.sites[slot], chain.state.seeds[slot]);
        let (kind, angle) = self.repertoires[index].1.choose(chain);
        let (new, odds) = match kind {
            Move::Redraw => {
                let new = self.guide.seed(site, chain.uniform());
                (
                    new,
                    self.guide.excess(site, old) / self.guide.excess(site, new),
                )
            }
            Move::Nudge | Move::Reflect => {
                let (sin, cos) = angle.sin_cos();
                (cos * old + sin * chain.normal(), 1.0)
            }
            Move::Block | Move::Exchange => (chain.normal(), 1.0),
        };
        let is_single = !matches!(kind, Move::Block | Move::Exchange);
        let is_warming_up = chain.warmup().is_some();
        if is_single && chain.uniform() >= self.repertoires[index].1.interest([old, new]) {
            if is_warming_up {
                self.repertoires[index].1.learn(kind, 1.0, 0.0);
            }
            return 0.0;
        }

        chain.begin(&mut self.point);
        let (count, log_weight) = (self.point.seeds.len(), self.point.log_weight);
        if kind != Move::Exchange {
            self.point.seeds[slot] = new;
        }
        let log_ratio = self.propose(chain, slot, kind, odds);
        let is_idle = self.point.log_weight == log_weight && self.point.reads.len() == count;
        let acceptance = chain.metropolis(&self.point, log_ratio).acceptance;

        if is_warming_up {
            let repertoire = &mut self.repertoires[index].1;
            let distance = (self.point.seeds[slot] - old).powi(2).min(1.0);
            repertoire.learn(
                kind,
                acceptance,
                acceptance * distance * if is_idle { IDLE_WORTH } else { 1.0 },
            );
            if is_single {
                repertoire.learn_interest([old, new], is_idle);
            }
        }
        acceptance
    }

    /// Completes the move, and gives the log acceptance ratio. It holds the weights, the guide's
    /// departures from the prior, and the chances of choosing the same sites for the way back.
    fn propose(&mut self, chain: &mut Chain<'_>, slot: usize, kind: Move, mut odds: f64) -> f64 {
        let point = &mut self.point;
        let (count, start) = (point.seeds.len(), chain.log_weight(point));
        let mut partner = slot;
        match kind {
            Move::Redraw | Move::Nudge | Move::Reflect => {}
            Move::Block => {
                // Unread kin are as good as redrawn too, so the choice of block is symmetric.
                let share = chain.uniform().powi(2);
                for &other in find_kin(chain, point, slot, &mut self.kin) {
                    if chain.uniform() < share {
                        point.seeds[other] = chain.normal();
                    }
                }
            }
            Move::Exchange => {
                let kin = find_kin(chain, point, slot, &mut self.kin);
                if kin.is_empty() {
                    return f64::NEG_INFINITY;
                }
                partner = kin[chain.below(kin.len())];
                point.seeds.swap(slot, partner);
            }
        }

        chain.evaluator.trace_mut().redirect = Some(self.guide.clone());
        chain.weigh(point);
        let mut log_ratio = chain.log_weight(point) - start;
        if point.reads.len() != count || point.seeds.len() != count {
            odds *= count as f64 / point.reads.len() as f64;
            log_ratio += log_odds_of_turnover(chain, &self.guide, point);
        }
        // With several seeds changed, the way back may need a site that is no longer read.
        let is_read = |slot: usize| point.reads.contains(&(slot as u32));
        if matches!(kind, Move::Block | Move::Exchange) && !(is_read(slot) && is_read(partner)) {
            return f64::NEG_INFINITY;
        }
        if kind == Move::Exchange {
            let before = self.kin.len() as f64;
            odds *= before / find_kin(chain, point, slot, &mut self.kin).len() as f64;
        }
        log_ratio + odds.ln()
    }
}

/// The guide drew the sites born at `point`, and would have to draw those that died there.
fn log_odds_of_turnover(chain: &Chain<'_>, guide: &Guide, point: &Point) -> f64 {
    let (trace, state) = (chain.evaluator.trace(), &chain.state);
    let dead = (0..state.sites.len()).filter(|&slot| trace.marks[slot].run != trace.run);
    let born = state.sites.len()..point.seeds.len();
    let log_excess = |slot: usize, seeds: &[f64]| guide.excess(trace.sites[slot], seeds[slot]).ln();
    dead.map(|slot| log_excess(slot, &state.seeds)).sum::<f64>()
        - born.map(|slot| log_excess(slot, &point.seeds)).sum::<f64>()
}

/// The other slots of `slot`'s family that the model reads at `point`.
fn find_kin<'kin>(
    chain: &Chain<'_>,
    point: &Point,
    slot: usize,
    kin: &'kin mut Vec<usize>,
) -> &'kin [usize] {
    let sites = chain.sites();
    kin.clear();
    kin.extend(
        point
            .reads()
            .filter(|&other| other != slot && sites[other].family() == sites[slot].family()),
    );
    kin
}

impl Kernel for Local {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        self.sweep(chain, f64::INFINITY, |_| 1.0)
    }

    fn name(&self) -> String {
        "single-site and block moves".into()
    }

    fn save(&self) -> Vec<u8> {
        encode(self)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        *self = decode(saved)?;
        Ok(())
    }
}
