//! Probabilistic programming in plain Rust, for models with no fixed size.
//!
//! Put [`#[model]`](macro@prelude::model) on a function, draw from distributions and infinite
//! processes in it, and give it to a [`Sampler`]. Gradients, tuning and the choice of method are
//! automatic, and nothing is truncated.
//!
//! ```
//! use lazyppl::prelude::*;
//!
//! /// How many terms does the polynomial have?
//! #[model]
//! fn polynomial(points: &[(f64, f64)]) {
//!     let coefficients = sample!(iid(normal(0, 2))); // infinitely many
//!     let terms = 1 + sample!(geometric(0.5));
//!     for &(x, y) in points {
//!         let fit: Real = (0..terms).map(|i| coefficients.get(i) * x.powi(i as i32)).sum();
//!         observe!(normal(fit, 0.3), y);
//!     }
//!     record!(terms);
//! }
//!
//! let points = [(-2.0, 4.1), (-1.0, 0.9), (0.0, 0.1), (1.0, 1.2), (2.0, 3.8)];
//! let posterior = Sampler::new().chains(2).warmup(300).seed(1).run(&polynomial(&points))?;
//! println!("{}", posterior.summary());
//! assert!(posterior.column("terms")?.iter().all(|&terms| terms >= 3.0));
//! # Ok::<(), lazyppl::Error>(())
//! ```
//!
//! Signatures on these pages spell [`Real`] as `Nagata<f64>`, which is the same type.
//! Build with `--release`: an unoptimised sampler is many times slower.
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | import all that a model needs | [`prelude`] |
//! | write a model | [`sample!`], [`observe!`], [`record!`], [`condition!`], [`score!`], [`Real`] |
//! | choose priors and likelihoods | [`distributions`], and [`vectorised`] for much data |
//! | sum out discrete draws or hidden states | [`sum_out!`], [`series`] |
//! | solve differential equations | [`ode`] |
//! | draw something infinite | [`Stream`], [`lazy!`], [`processes`] |
//! | sample, and read the result | [`Sampler`], [`Posterior`], [`Summary`], [`diagnostics`] |
//! | choose or write a method | [`kernels`] |
//! | check and compare models | [`checking`] |
//! | differentiate outside a model | [`ad`] |
//!
//! The manual, with a tutorial, is the `docs` folder of this package.
//!
//! # Features
//!
//! `cli`, on by default, adds the modules `cli` and `data`, saved runs, Zarr and the HTML report.
//! `parquet` lets `data` read Parquet files.
//!
//! # Credit
//!
//! The method is that of Crăciun, Ong, Schrijvers and Staton, *LazyHMC*, ICFP 2026.

pub mod checking;
#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "cli")]
pub mod data;
pub mod diagnostics;
mod error;
pub mod kernels;
mod macros;
#[cfg(all(doctest, feature = "cli"))]
mod manual;
mod posterior;
pub mod prelude;
#[cfg(feature = "cli")]
mod report;
mod sampler;
#[cfg(feature = "cli")]
mod store;
mod summary;
mod words;
#[cfg(feature = "cli")]
mod zarr;

// The model macros say `::lazyppl`, in this crate too.
extern crate self as lazyppl;

pub use error::{Error, ErrorKind, Result};
#[doc(inline)]
pub use lazyppl_ad as ad;
pub use lazyppl_ad::{Matrix, MatrixError, Real, Vector, dot, gather, log_add_exp, log_sum_exp};
pub use lazyppl_ad::{exp, inv_logit, ln, softplus, sqrt, square};
pub use lazyppl_runtime::distributions;
pub use lazyppl_runtime::inference::Evidence;
pub use lazyppl_runtime::vectorised;
pub use lazyppl_runtime::{ByLevel, Factor, PerLevel};
pub use lazyppl_runtime::{Cholesky, RealMatrix, ToMatrix};
pub use lazyppl_runtime::{
    Density, Invalid, KeptSeeds, Mapped, Meas, Prob, Record, Repeated, Seeds, Site,
};
pub use lazyppl_runtime::{Iid, Lazy, Stream, StreamIter, iid, unfold};
pub use lazyppl_runtime::{
    condition, lazy, observe, or_reject, record, sample, score, score_log, sum_out,
};
pub use lazyppl_runtime::{ode, processes, series};
pub use macros::{model, prob};
pub use posterior::{Posterior, Rejection};
pub use sampler::Sampler;
pub use summary::{Summary, SummaryRow, Warning, WarningKind};

/// What the macros expand to. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use lazyppl_ad::__private::{Operands, PlainArithmetic};
    pub use lazyppl_runtime::__private::{Frame, measure, probe};
}
