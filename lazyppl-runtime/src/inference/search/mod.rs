//! A look at the model before sampling: what kind it is, and where its mass lies.
//!
//! The search has a seed of its own, so every process of every run comes to the same conclusions
//! without talking to the others. The chains of one process share it.

mod ascent;
mod atlas;
mod branches;
mod bridge;
mod hunt;
mod leaping;
mod mode;
mod necks;
mod ridges;
mod scout;
mod shape;
mod summits;

use super::Chain;
use super::chain::find_start;
pub(super) use atlas::Atlas;
pub(super) use leaping::Leaping;
use scout::Scout;
pub(super) use shape::Shape;
pub(super) use summits::{Peak, most_gain, peak_by_value, peaks};

/// A fit costs the square of its sites, so a model with more than this is not searched.
const MOST_SITES: usize = 64;

/// Says what kind of model this is, and gives the modes that were found.
pub(super) fn survey(chain: &mut Chain<'_>) -> (Shape, Atlas) {
    chain.shared_work(0, search)
}

fn search(chain: &mut Chain<'_>) -> (Shape, Atlas) {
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
}
