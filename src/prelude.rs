//! Everything that a model and its `main` need: `use lazyppl::prelude::*`.

pub use lazyppl_ad::Real;
pub use lazyppl_runtime::{Density, Meas, Prob};
pub use lazyppl_runtime::distributions::constructors::*;
