//! A look at the model before sampling: what kind it is, and where its mass lies.
//!
//! The search has a seed of its own, so every chain of every run comes to the same conclusions
//! without talking to the others.

mod ascent;
mod atlas;
mod branches;
mod bridge;
mod hunt;
mod mode;
mod scout;
mod shape;

use super::Chain;
use super::chain::{State, find_start, seeded_rng};
pub(super) use atlas::Atlas;
use scout::Scout;
pub(super) use shape::Shape;

/// A fit costs the square of its sites, so a model with more than this is not searched.
const MOST_SITES: usize = 64;

/// Says what kind of model this is, and gives the modes that were found.
pub(super) fn survey(chain: &mut Chain<'_>) -> (Shape, Atlas) {
    let own_rng = std::mem::replace(&mut chain.rng, seeded_rng(0, u64::MAX));
    let found = chain.visit(&mut State::default(), 1.0, |chain| {
        if find_start(chain).is_err() {
            return (Shape::Constraints, Atlas::default());
        }
        let mut scout = Scout::new(chain);
        let in_prior = shape::look_at_prior(&mut scout);
        let is_searched = !scout.has_processes && scout.chain.state.sites.len() <= MOST_SITES;
        let modes = if is_searched {
            hunt::modes(&mut scout)
        } else {
            Vec::new()
        };
        let atlas = Atlas::new(&mut scout, modes);
        (shape::judge(&mut scout, in_prior, &atlas), atlas)
    });
    chain.rng = own_rng;
    found
}
