//! Nudges a parameter while all that was drawn from it keeps its value.
//!
//! On seeds, a rate moves all its points and a scale all its effects, which the data forbid. This
//! is the centred move, and alternating the two is interweaving (Yu and Meng, 2011).

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use super::census::Census;
use super::nudges::turn;
use super::session::{Coordinates, Hold, Subject, within};
use super::stride::Strides;
use crate::inference::Chain;

const ACCEPTANCE: f64 = 0.4;
const NUDGES_EACH: usize = 4;
const MOST_NUDGES: usize = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Parents {
    /// The process whose structure is kept. Without one, the values of the other draws are.
    pub(super) subject: Option<Subject>,
    angles: Strides,
}

impl Parents {
    pub(super) fn new(subject: Option<Subject>) -> Self {
        Self {
            subject,
            angles: Strides::default(),
        }
    }

    pub(super) fn step(&mut self, chain: &mut Chain<'_>, census: &Census) {
        let parents = census.parents();
        let coordinates = Coordinates {
            subject: self.subject,
            hold: if self.subject.is_some() {
                Hold::Nothing
            } else {
                Hold::AllBut(&parents)
            },
            ..Coordinates::default()
        };
        within(chain, coordinates, |session| {
            for _ in 0..MOST_NUDGES.min(NUDGES_EACH * parents.len()) {
                let family = parents[session.chain.below(parents.len())];
                let sites = session.chain.state.sites.iter().enumerate();
                let slots: Vec<usize> = sites
                    .filter(|(_, site)| site.family() == family)
                    .map(|(slot, _)| slot)
                    .collect();
                if slots.is_empty() {
                    continue;
                }
                let (slot, angle) = (
                    slots[session.chain.below(slots.len())],
                    self.angles.of(family),
                );
                session.begin();
                session.point.seeds[slot] = turn(session.point.seeds[slot], *angle, session.chain);
                let gain = session.weigh();
                let is_kin = |&slot: &usize| session.chain.site(slot).family() == family;
                let odds = slots.len() as f64 / session.point.reads().filter(is_kin).count() as f64;
                let acceptance = session.decide(gain, session.prior_gain(None) + odds.ln());
                angle.learn(session.chain, acceptance - ACCEPTANCE, FRAC_PI_2);
            }
        });
    }
}
