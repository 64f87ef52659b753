//! The sequences of points at which a function can be spliced.

use lazyppl_ad::Real;

use super::Points;
use super::poisson::Stretch;
use crate::model::require::Require;
use crate::{Invalid, Seeds, Stream};

/// An infinite rising sequence that [`splice`](super::splice()) can cut at: [`Points`], or a `Stream<Real>`.
///
/// Prefer `Points`. A piece stays with its point there, but with its position in a stream, where
/// a new changepoint would hand every later segment its neighbour's piece. A stream holds
/// places, not gaps: a point below the one before it rejects the run.
pub trait Changepoints: sealed::Changepoints {}

impl Changepoints for Points {}

impl Changepoints for Stream<Real> {}

mod sealed {
    use super::{Invalid, Points, Real, Require, Seeds, Stream, Stretch};

    pub trait Changepoints: 'static {
        fn locate(&self, x: f64) -> Result<Stretch, Invalid>;
        /// A point's place and identity.
        fn point(&self, index: usize) -> (Real, u64);

        /// Runs `draw`, which makes the piece of `segment` from a subtree of `seeds`.
        fn attach<T>(&self, _seeds: Seeds<'_>, _segment: usize, draw: impl FnOnce() -> T) -> T {
            draw()
        }

        /// Notes a read at `x`, and says whether every later read is to be noted too.
        fn note_input(&self, _seeds: Seeds<'_>, _x: f64) -> bool {
            false
        }
    }

    impl Changepoints for Points {
        fn locate(&self, x: f64) -> Result<Stretch, Invalid> {
            Ok(Self::locate(self, x))
        }

        fn point(&self, index: usize) -> (Real, u64) {
            Self::point(self, index)
        }

        fn attach<T>(&self, seeds: Seeds<'_>, segment: usize, draw: impl FnOnce() -> T) -> T {
            Self::attach(self, seeds, segment, draw)
        }

        fn note_input(&self, seeds: Seeds<'_>, x: f64) -> bool {
            Self::note_input(self, seeds, x)
        }
    }

    impl Changepoints for Stream<Real> {
        fn locate(&self, x: f64) -> Result<Stretch, Invalid> {
            let mut stretch = Stretch {
                segment: 0,
                above: f64::NEG_INFINITY,
                up_to: x,
            };
            for point in self {
                stretch.up_to = point.value();
                let (rises, requirement) =
                    (stretch.up_to >= stretch.above, "at least the one before it");
                Require("splice").that(rises, "each changepoint", requirement, point)?;
                if stretch.up_to >= x {
                    break;
                }
                (stretch.segment, stretch.above) = (stretch.segment + 1, stretch.up_to);
            }
            Ok(stretch)
        }

        fn point(&self, index: usize) -> (Real, u64) {
            (self.get(index), index as u64)
        }
    }
}
