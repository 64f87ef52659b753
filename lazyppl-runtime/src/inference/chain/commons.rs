//! Work that every chain of a run would repeat with the same result.

use std::any::Any;
use std::sync::{Arc, OnceLock};

/// Holds the search of one model, for all the chains that were given a clone of it.
#[derive(Clone, Debug, Default)]
pub struct Commons(Arc<OnceLock<Box<dyn Any + Send + Sync>>>);

impl Commons {
    /// What `find` gives. Only the first to ask runs it, and the others wait.
    pub(crate) fn get<T: Any + Send + Sync>(&self, find: impl FnOnce() -> T) -> &T {
        let found = self.0.get_or_init(|| Box::new(find()));
        found.downcast_ref().expect("only the search is shared")
    }
}
