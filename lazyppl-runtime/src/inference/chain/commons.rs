//! Work that every chain of a run would repeat with the same result.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use super::Chain;

/// The search, and each of the quick answers.
const TASKS: usize = 4;

/// Holds what is found of one model, for all the chains that were given a clone of it.
#[derive(Clone, Debug, Default)]
pub struct Commons(Arc<[OnceLock<Box<dyn Any + Send + Sync>>; TASKS]>);

impl Chain<'_> {
    /// What `work` makes of a new chain that has a seed of its own. Only the first to ask for this
    /// `task` runs it, and the others wait. Its runs are counted by chain 1.
    pub(crate) fn shared_work<T: Any + Clone + Send + Sync>(
        &mut self,
        task: usize,
        work: impl FnOnce(&mut Chain<'_>) -> T,
    ) -> T {
        let own = &mut self.evaluator;
        let found = self.commons.0[task].get_or_init(|| {
            let mut worker = Chain::new(own.model, own.world.site_limit.get(), 0, u64::MAX);
            let found = work(&mut worker);
            let tally = &worker.evaluator.tally;
            Box::new((found, [tally.runs, tally.gradients]))
        });
        let (found, [runs, gradients]): &(T, [u64; 2]) =
            found.downcast_ref().expect("each task has one type");
        if self.number == 1 {
            own.tally.runs += runs;
            own.tally.gradients += gradients;
        }
        found.clone()
    }
}
