//! Makes one discrete choice differently. No run is spent on leaving a value as it was.

use serde::{Deserialize, Serialize};

use super::census::Census;
use super::fitted::Extent;
use super::session::{Coordinates, Hold, Session, within};
use crate::inference::Chain;
use crate::model::script::{Change, Choice, Nature};

/// A choice is picked by the prior's chance of another value, plus this, so that a branch is tried
/// however rare it is.
const LEAST_SURPRISE: f64 = 0.02;
/// Enough to repay entering and leaving the script, for moves without a fit and with one.
const BATCH: [usize; 2] = [16, 4];

/// What becomes of the other sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(clippy::enum_variant_names, reason = "each says what the others do")]
pub(super) enum Others {
    KeepSeeds,
    /// As in a Markov chain, where the same seeds would change every later state.
    KeepValues,
    /// Only this family is flipped, and each turn of its loop keeps its own seeds.
    KeepTurns(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Flips {
    pub(super) others: Others,
    pub(super) fit: Option<Extent>,
}

impl Others {
    pub(super) fn anchor(self) -> Option<u64> {
        match self {
            Self::KeepTurns(family) => Some(family),
            Self::KeepSeeds | Self::KeepValues => None,
        }
    }
}

impl Flips {
    pub(super) fn step(self, chain: &mut Chain<'_>, census: &Census) {
        let coordinates = Coordinates {
            anchor: self.others.anchor(),
            hold: if self.others == Others::KeepValues {
                Hold::AllBut(&[])
            } else {
                Hold::Nothing
            },
            notes_discrete: true,
            ..Coordinates::default()
        };
        let batch = BATCH[usize::from(self.fit.is_some())].min(1 + 2 * census.discrete_choices());
        within(chain, coordinates, |session| {
            let mut surprises = Vec::new();
            for _ in 0..batch {
                if surprises.is_empty() {
                    let family =
                        |choice: &Choice| session.chain.state.sites[choice.order as usize].family();
                    surprises.extend(
                        session
                            .now
                            .choices
                            .iter()
                            .map(|choice| self.surprise(choice, family(choice))),
                    );
                }
                let total: f64 = surprises.iter().sum();
                let Some(index) = session.chain.choose(total, surprises.iter().copied()) else {
                    return;
                };
                self.flip(session, census, index, surprises[index] / total);
                if session.chain.has_ended(&session.point) {
                    surprises.clear();
                }
            }
        });
    }

    fn surprise(self, choice: &Choice, family: u64) -> f64 {
        let is_ours = choice.nature != Nature::Continuous
            && self.others.anchor().is_none_or(|anchor| anchor == family);
        // Near enough to one minus the probability, and far quicker.
        let doubt = -choice.log_density;
        if is_ours {
            LEAST_SURPRISE + doubt / (1.0 + doubt)
        } else {
            0.0
        }
    }

    fn flip(self, session: &mut Session<'_, '_>, census: &Census, index: usize, chance: f64) {
        let old = session.now.choices[index];
        let slot = old.order as usize;
        let is_count = census
            .family(session.chain.state.sites[slot].family())
            .is_some_and(|family| family.is_count());
        let change = match session.chain.below(if is_count { 4 } else { 2 }) {
            2 => Change::Step(1.0),
            3 => Change::Step(-1.0),
            _ => Change::Other,
        };
        session.begin();
        if self.fit.is_some() {
            session.expect_fit(&census.smooth);
        }
        session.script().choices.change = Some((slot, change));
        let gain = session.weigh();

        let find = |session: &Session<'_, '_>| {
            let script = session.script();
            let new = script
                .choices
                .noted
                .iter()
                .find(|choice| choice.slot as usize == slot);
            new.copied().filter(|new| new.log_density.is_finite())
        };
        let correction = |session: &Session<'_, '_>| {
            let Some(new) = find(session) else {
                return f64::NEG_INFINITY;
            };
            let (script, sites) = (session.script(), session.chain.sites());
            let surprise =
                |choice: &Choice| self.surprise(choice, sites[choice.slot as usize].family());
            let chance_back =
                surprise(&new) / script.choices.noted.iter().map(surprise).sum::<f64>();
            let odds = match change {
                Change::Other => old.log_density.exp_m1() / new.log_density.exp_m1(),
                Change::Step(_) => (new.log_density - old.log_density).exp(),
            };
            (odds * chance_back / chance).ln()
        };
        match self.fit {
            _ if find(session).is_none() => _ = session.chain.judge(f64::NEG_INFINITY, 0.0),
            Some(extent) => session.decide_fitted(extent, &census.smooth, correction),
            None => {
                let correction = correction(session) + session.prior_gain(Some(slot));
                session.decide(gain, correction);
            }
        }
    }
}
