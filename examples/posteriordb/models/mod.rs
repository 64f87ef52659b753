//! Posteriors of fixed size, most of them from the Stan developers' posteriordb.

mod groups;
mod regressions;
mod series;

use super::data;

pub use groups::*;
pub use regressions::*;
pub use series::*;
