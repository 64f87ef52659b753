//! Random functions made of pieces between random points.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use lazyppl_ad::__private::{decide, is_listening};
use lazyppl_ad::Real;

use super::Changepoints;
use super::poisson::Stretch;
use crate::model::require::Require;
use crate::{KeptSeeds, Meas, Prob, Seeds};

/// Cuts the line at the points of a point process, and gives each segment its own draw of `piece`.
///
/// A piece may be a number, for a step function, or anything else, such as a line's coefficients.
/// A point belongs to the segment on its left.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn steps(data: &[(f64, f64)]) -> Piecewise<Real> {
///     let f = sample!(splice(poisson_process(0, 0.2), normal(0, 3)));
///     for &(x, y) in data {
///         observe!(normal(f.at(x), 0.1), y);
///     }
///     f
/// }
/// ```
pub fn splice<C, P>(changepoints: C, piece: P) -> Splice<C, P>
where
    C: Prob<Output: Changepoints>,
    P: Prob<Output: Clone> + 'static,
{
    Splice {
        changepoints,
        piece,
    }
}

/// See [`splice`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Splice<C, P> {
    changepoints: C,
    piece: P,
}

impl<C, P> Meas for Splice<C, P>
where
    C: Prob<Output: Changepoints>,
    P: Prob<Output: Clone> + 'static,
{
    type Output = Piecewise<P::Output>;

    fn run(&self, seeds: Seeds<'_>) -> Self::Output {
        let pieces = Spliced {
            changepoints: self.changepoints.run(seeds.part(0)),
            piece: self.piece.clone(),
            seeds: seeds.part(1).keep(),
            drawn: RefCell::new(Vec::with_capacity(8)),
        };
        Piecewise(Rc::new(Remembering {
            last: RefCell::new(None),
            pieces,
        }))
    }
}

impl<C, P> Prob for Splice<C, P>
where
    C: Prob<Output: Changepoints>,
    P: Prob<Output: Clone> + 'static,
{
}

/// A random function of infinitely many segments, each drawn when first read.
pub struct Piecewise<T>(Rc<Remembering<T, dyn Pieces<T>>>);

/// Data mostly come in order, so the next read is usually of the last segment again.
struct Remembering<T, P: ?Sized> {
    last: RefCell<Option<(Stretch, T)>>,
    pieces: P,
}

impl<T: Clone> Piecewise<T> {
    /// The piece of the segment that holds `x`.
    #[inline]
    pub fn at(&self, x: impl Into<Real>) -> T {
        let x = x.into();
        if is_listening() {
            self.tell_segment(x.chain(x.value(), 1.0));
        }
        let x = x.value();
        if let Some((stretch, piece)) = &*self.0.last.borrow()
            && stretch.above < x
            && x <= stretch.up_to
        {
            return piece.clone();
        }
        let found = self.0.pieces.at(x);
        self.0.last.borrow_mut().insert(found).1.clone()
    }

    /// Lets a differential equation stop at the changepoints, and follow how they move.
    #[cold]
    fn tell_segment(&self, x: Real) {
        let segment = self.segment(x);
        let start = |left| self.changepoint(left);
        let start = || {
            segment
                .checked_sub(1)
                .map_or(f64::NEG_INFINITY.into(), start)
        };
        decide(segment as u64, || (x, start()));
    }

    /// Which segment holds `x`, counted from 0.
    pub fn segment(&self, x: impl Into<Real>) -> usize {
        self.0.pieces.locate(x.into().value()).segment
    }

    /// How many segments hold at least one of `xs`.
    pub fn segments_holding(&self, xs: impl IntoIterator<Item: Into<Real>>) -> usize {
        let mut segments: Vec<usize> = xs.into_iter().map(|x| self.segment(x)).collect();
        segments.sort_unstable();
        segments.dedup();
        segments.len()
    }

    /// The point between segments `index` and `index + 1`.
    #[must_use]
    pub fn changepoint(&self, index: usize) -> Real {
        self.0.pieces.changepoint(index)
    }
}

impl<T> Clone for Piecewise<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

/// Shows no pieces, so that printing draws nothing.
impl<T> fmt::Debug for Piecewise<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Piecewise(..)")
    }
}

trait Pieces<T> {
    fn at(&self, x: f64) -> (Stretch, T);
    fn locate(&self, x: f64) -> Stretch;
    fn changepoint(&self, index: usize) -> Real;
}

struct Spliced<C, P: Prob> {
    changepoints: C,
    piece: P,
    seeds: KeptSeeds,
    drawn: RefCell<Vec<Option<P::Output>>>,
}

impl<C: Changepoints, P: Prob<Output: Clone>> Spliced<C, P> {
    #[inline(never)]
    fn draw(&self, segment: usize) -> P::Output {
        let identity = segment
            .checked_sub(1)
            .map_or(u64::MAX, |left| self.changepoints.point(left).1);
        let seeds = self.seeds.seeds();
        let draw = || self.piece.run(seeds.element(identity));
        let piece = self.changepoints.attach(seeds, segment, draw);
        let mut drawn = self.drawn.borrow_mut();
        if drawn.len() <= segment {
            drawn.resize(segment + 1, None);
        }
        drawn[segment].insert(piece).clone()
    }
}

impl<C: Changepoints, P: Prob<Output: Clone>> Pieces<P::Output> for Spliced<C, P> {
    fn at(&self, x: f64) -> (Stretch, P::Output) {
        let mut stretch = self.locate(x);
        if self.changepoints.note_input(self.seeds.seeds(), x) {
            // An empty stretch is never remembered, so the next read comes here too.
            stretch.above = f64::INFINITY;
        }
        let known = self.drawn.borrow().get(stretch.segment).cloned().flatten();
        (stretch, known.unwrap_or_else(|| self.draw(stretch.segment)))
    }

    fn locate(&self, x: f64) -> Stretch {
        let seeds = self.seeds.seeds();
        seeds.require(Require("splice").that(
            !x.is_nan(),
            "the function's argument",
            "a number",
            x,
        ));
        seeds.require(self.changepoints.locate(x))
    }

    fn changepoint(&self, index: usize) -> Real {
        self.changepoints.point(index).0
    }
}
