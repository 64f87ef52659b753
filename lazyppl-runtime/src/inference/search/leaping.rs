//! The leaps between modes as a kernel by themselves, for the test of invariance.

use super::{Atlas, survey};
use crate::inference::findings::Findings;
use crate::inference::{Chain, Kernel, Transition};

#[derive(Clone, Debug)]
pub(crate) struct Leaping {
    atlas: Option<Atlas>,
    omits_corrections: bool,
}

impl Leaping {
    pub(crate) fn new(omits_corrections: bool) -> Self {
        Self {
            atlas: None,
            omits_corrections,
        }
    }
}

impl Kernel for Leaping {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let atlas = self.atlas.get_or_insert_with(|| survey(chain).1);
        chain.proposals.omits_corrections = self.omits_corrections;
        atlas.leap(chain, 2);
        atlas.note_draw(chain);
        Transition::new(1.0)
    }

    fn report(&self, findings: &mut Findings) {
        self.atlas
            .iter()
            .for_each(|atlas| atlas.report(None, findings));
    }
}
