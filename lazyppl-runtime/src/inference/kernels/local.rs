//! Moves that need no gradient: one site at a time, or a few from one call site.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use crate::inference::kernel::{decode, encode};
use crate::inference::{Chain, Kernel, Point, RestoreError, Transition};

const BLOCK_SHARE: f64 = 0.1;
const SWAP_SHARE: f64 = 0.1;
/// The share of single-site moves that redraw from the prior, whatever warm-up has learnt.
const REDRAW_SHARE: f64 = 0.5;
const TARGET_ACCEPTANCE: f64 = 0.4;
/// A sweep runs the whole model for each move, so on a large model it covers only some sites.
const MOST_MOVES: f64 = 48.0;

/// Metropolis moves on single sites and on blocks of sites, with no gradient.
///
/// One step makes about as many moves as the model reads sites, up to 48. A move redraws one seed
/// or nudges it, by an amount tuned for its call site; or redraws a few seeds of one call site; or
/// exchanges two. Any of them may change the dimension.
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
    nudges: Vec<Nudge>,
    /// The mean number of sites during warm-up, and of those that a sweep would move.
    mean_sites: f64,
    mean_moves: f64,
    sweeps: f64,
    #[serde(skip)]
    point: Point,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Nudge {
    family: u64,
    log_angle: f64,
    updates: f64,
}

impl Local {
    /// Moves of every kind, on every site.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// One sweep, in which a site is moved with probability `attention(family)`.
    pub(crate) fn sweep(
        &mut self,
        chain: &mut Chain<'_>,
        attention: impl Fn(u64) -> f64,
    ) -> Transition {
        // The number of moves must not depend on the state, so it is fixed with warm-up.
        if chain.warmup().is_some() || self.sweeps == 0.0 {
            let sites = &chain.state.sites;
            let moves: f64 = sites.iter().map(|site| attention(site.family())).sum();
            self.sweeps += 1.0;
            let rate = (2.0 / (self.sweeps + 1.0)).max(0.005);
            self.mean_sites += rate * (sites.len() as f64 - self.mean_sites);
            self.mean_moves += rate * (moves - self.mean_moves);
        }
        let attempts = self.mean_sites * (MOST_MOVES / self.mean_moves).min(1.0);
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

    /// Every proposal keeps the prior, so the ratio holds only the weights and the chance of
    /// choosing `slot` again from the new state.
    fn move_from(&mut self, chain: &mut Chain<'_>, slot: usize) -> f64 {
        let (count, site) = (chain.state.sites.len(), chain.state.sites[slot]);
        let is_kin = |chain: &Chain<'_>, other: usize| {
            other != slot && chain.site(other).family() == site.family()
        };
        chain.begin(&mut self.point);
        let start = chain.log_weight(&self.point);
        let (kind, mut partner, mut nudge) = (chain.uniform(), None, None);

        if kind < SWAP_SHARE {
            let kin = (0..count).filter(|&other| is_kin(chain, other)).count();
            if kin == 0 {
                return 0.0;
            }
            let rank = chain.below(kin);
            let other = (0..count)
                .filter(|&other| is_kin(chain, other))
                .nth(rank)
                .unwrap_or(slot);
            self.point.seeds.swap(slot, other);
            partner = Some((other, kin));
        } else if kind < SWAP_SHARE + BLOCK_SHARE {
            // Unread sites of the family are as good as redrawn too, so the block is symmetric.
            let share = chain.uniform().powi(2);
            for other in 0..count {
                if other == slot || is_kin(chain, other) && chain.uniform() < share {
                    self.point.seeds[other] = chain.normal();
                }
            }
        } else if chain.uniform() < REDRAW_SHARE {
            self.point.seeds[slot] = chain.normal();
        } else {
            let index = self.nudge_for(site.family());
            let angle = (self.nudges[index].log_angle + 0.5 - 2.0 * chain.uniform())
                .exp()
                .min(FRAC_PI_2);
            let (sin, cos) = angle.sin_cos();
            self.point.seeds[slot] = cos * self.point.seeds[slot] + sin * chain.normal();
            nudge = Some(index);
        }

        chain.weigh(&mut self.point);
        let point = &self.point;
        let mut log_ratio = chain.log_weight(point) - start;
        if point.reads.len() != count {
            log_ratio += (count as f64 / point.reads.len() as f64).ln();
        }
        // With more than one seed changed, the sites that the reverse move needs may go unread.
        if kind < SWAP_SHARE + BLOCK_SHARE && !point.reads().any(|read| read == slot) {
            return 0.0;
        }
        if let Some((other, kin)) = partner {
            if !point.reads().any(|read| read == other) {
                return 0.0;
            }
            log_ratio += (kin as f64
                / point.reads().filter(|&read| is_kin(chain, read)).count() as f64)
                .ln();
        }
        let acceptance = chain.metropolis(point, log_ratio).acceptance;

        if let (Some(index), Some(_)) = (nudge, chain.warmup()) {
            let nudge = &mut self.nudges[index];
            nudge.updates += 1.0;
            let gain = (2.0 / nudge.updates.sqrt()).max(0.05);
            nudge.log_angle =
                (nudge.log_angle + gain * (acceptance - TARGET_ACCEPTANCE)).clamp(-25.0, 0.5);
        }
        acceptance
    }

    fn nudge_for(&mut self, family: u64) -> usize {
        self.nudges
            .binary_search_by_key(&family, |nudge| nudge.family)
            .unwrap_or_else(|index| {
                self.nudges.insert(
                    index,
                    Nudge {
                        family,
                        log_angle: -0.5,
                        updates: 0.0,
                    },
                );
                index
            })
    }
}

impl Kernel for Local {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        self.sweep(chain, |_| 1.0)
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
