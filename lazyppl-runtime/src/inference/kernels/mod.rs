//! The kernels that choose or combine others: `auto`, what it chooses from, and compositions.

mod adaptive_nuts;
mod auto;
mod compose;
mod paced;
mod persistence;

pub use adaptive_nuts::AdaptiveNuts;
pub use auto::Auto;
pub use compose::{Cycle, Mixture};
