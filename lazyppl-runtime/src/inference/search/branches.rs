//! Goes down a model's branches, the likeliest first, however rare the prior makes them.

use std::collections::BTreeSet;

use super::hunt::Hunt;
use crate::model::script::Change;

const MOST_BRANCHES: usize = 500;
/// In runs of the model.
const MOST_EFFORT: f64 = 100_000.0;
/// A rare branch is often the way to a good one, so only this much of its rarity counts against it.
const RARITY: f64 = 0.3;
/// The changes that are tried on each choice. A count is also doubled.
const STEPS: [f64; 6] = [1.0, -1.0, 2.0, -2.0, 3.0, -3.0];

#[derive(Default)]
pub(super) struct Frontier {
    seen: BTreeSet<u64>,
    /// By mode.
    is_expanded: Vec<bool>,
    effort: f64,
}

impl Frontier {
    /// Climbs on every branch that is one choice away from a known mode's, until none is left.
    pub(super) fn expand(&mut self, hunt: &mut Hunt<'_, '_, '_>) {
        let before = hunt.scout.effort;
        while self.seen.len() < MOST_BRANCHES
            && self.effort + hunt.scout.effort - before < MOST_EFFORT
        {
            self.is_expanded.resize(hunt.modes.len(), false);
            let promise = |&index: &usize| {
                hunt.modes[index].log_mass - (1.0 - RARITY) * hunt.modes[index].log_branch()
            };
            let open = (0..hunt.modes.len()).filter(|&index| !self.is_expanded[index]);
            let Some(index) = open.max_by(|a, b| promise(a).total_cmp(&promise(b))) else {
                break;
            };
            self.is_expanded[index] = true;
            if hunt.modes[index].discrete_slots().next().is_none() {
                continue;
            }
            let top = hunt.modes[index].spot();
            let choices = hunt.scout.draws(&top, false);
            self.seen.extend(hunt.scout.branch());
            for choice in choices {
                let steps = STEPS
                    .into_iter()
                    .chain((choice.value > 3.0).then_some(choice.value));
                let is_possible = |step: &f64| choice.cell[if *step < 0.0 { 0 } else { 2 }] > 0.0;
                for change in steps
                    .filter(is_possible)
                    .map(Change::Step)
                    .chain([Change::Other])
                {
                    if let Some((start, branch)) = hunt.scout.try_change(&top, choice.slot, change)
                        && self.seen.insert(branch)
                    {
                        hunt.climb(start, true);
                    }
                }
            }
        }
        // Branches have an allowance of their own, so that they leave the other searches theirs.
        self.effort += std::mem::replace(&mut hunt.scout.effort, before) - before;
    }
}
