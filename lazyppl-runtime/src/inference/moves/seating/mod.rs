//! Moves on the partition of a restaurant's customers, with the tables' weights summed out.

mod company;
mod singly;
mod split;
mod together;

use serde::{Deserialize, Serialize};

use super::census::Census;
use super::fitted::Extent;
use super::session::{Coordinates, Subject, within};
use super::stride::Stride;
use crate::inference::Chain;
use company::Company;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Reseating {
    /// Every customer at once, where each has terms of their own.
    Together,
    Singly,
    SplitOrMerge(Extent),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Seating {
    pub(super) subject: Subject,
    pub(super) reseating: Reseating,
    company: Company,
    share: Stride,
}

impl Seating {
    pub(super) fn new(subject: Subject, reseating: Reseating) -> Self {
        Self {
            subject,
            reseating,
            company: Company::default(),
            share: Stride::new(1.0),
        }
    }

    pub(super) fn step(&mut self, chain: &mut Chain<'_>, census: &Census) {
        let coordinates = Coordinates {
            subject: Some(self.subject),
            ..Coordinates::default()
        };
        within(chain, coordinates, |session| {
            let partition = &session.now.structure.partition;
            if partition.tables.len() < 2 {
                return;
            }
            if session.chain.warmup().is_some() && self.reseating != Reseating::Together {
                self.company.learn(partition);
            }
            match self.reseating {
                Reseating::Together => together::reseat(session, &mut self.share),
                Reseating::Singly => singly::reseat(session, &self.company),
                Reseating::SplitOrMerge(extent) => {
                    split::split_or_merge(session, &self.company, extent, &census.smooth)
                }
            }
        });
    }
}
