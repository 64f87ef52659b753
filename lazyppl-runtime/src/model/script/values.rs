//! Weighs a run by the density of its draws' values, where a plain run uses that of their seeds.
//!
//! The two differ by a Jacobian, and so have different modes. A draw with no density of its own,
//! such as a Gaussian process, keeps its seeds'.

use lazyppl_ad::__private::variable_at;
use lazyppl_ad::Real;

use crate::Seeds;

impl Seeds<'_> {
    #[inline(always)]
    pub(crate) fn weighs_values(self) -> bool {
        self.is_scripted() && {
            let script = self.script();
            script.weighs_values && !script.is_within_a_draw
        }
    }

    /// What `draw` gives. If values are weighed, its `log_density` replaces that of its seeds.
    #[inline]
    pub(crate) fn by_value<T>(
        self,
        draw: impl FnOnce() -> T,
        log_density: impl FnOnce(&T) -> Real,
    ) -> T {
        let first = self.weighs_values().then(|| {
            self.script().is_within_a_draw = true;
            self.reads()
        });
        let value = draw();
        if let Some(first) = first {
            self.script().is_within_a_draw = false;
            self.score_log(log_density(&value) + self.energy_from(first));
        }
        value
    }

    /// Half the sum of the squares of the seeds read, but for the `first` so many.
    #[cold]
    fn energy_from(self, first: usize) -> Real {
        let trace = self.world.trace.borrow();
        let seed = |&slot: &u32| {
            let (node, value) = (trace.marks[slot as usize].node, trace.seeds[slot as usize]);
            match self.wants_gradient() {
                true => variable_at(node, value),
                false => value.into(),
            }
        };
        trace.reads[first..]
            .iter()
            .map(|slot| 0.5 * seed(slot).powi(2))
            .sum()
    }
}
