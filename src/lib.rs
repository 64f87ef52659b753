//! Probabilistic programming in plain Rust, for models with no fixed size.

pub mod checking;
#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "cli")]
pub mod data;
pub mod diagnostics;
mod error;
pub mod kernels;
mod macros;
mod posterior;
pub mod prelude;
#[cfg(feature = "cli")]
mod report;
mod sampler;
#[cfg(feature = "cli")]
mod store;
mod summary;
#[cfg(feature = "cli")]
mod zarr;

// The model macros say `::lazyppl`, in this crate too.
extern crate self as lazyppl;

pub use error::{Error, ErrorKind, Result};
pub use lazyppl_ad as ad;
pub use lazyppl_ad::{Matrix, MatrixError, Real, Vector, dot, gather, log_add_exp, log_sum_exp};
pub use lazyppl_runtime::distributions;
pub use lazyppl_runtime::inference::Evidence;
pub use lazyppl_runtime::processes;
pub use lazyppl_runtime::vectorised;
pub use lazyppl_runtime::{Density, Invalid, KeptSeeds, Mapped, Meas, Prob, Record, Seeds, Site};
pub use lazyppl_runtime::{Iid, Lazy, Stream, StreamIter, iid, unfold};
pub use lazyppl_runtime::{condition, lazy, observe, record, sample, score, score_log};
pub use macros::{model, prob};
pub use posterior::{Posterior, Rejection};
pub use sampler::Sampler;
pub use summary::{Summary, SummaryRow, Warning, WarningKind};

/// What the macros expand to. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use lazyppl_runtime::__private::{Frame, measure, probe};
}
