//! Infinite sequences whose elements are computed when first read.

use std::fmt;
use std::iter::FusedIterator;
use std::rc::Rc;

use super::source::{Indexed, Sequential, Source};
use super::{Lazy, Link, with_stack};

/// An infinite sequence. Each element is computed when first read, once; clones share them.
///
/// [`iid`](super::iid) and [`unfold`](super::unfold) draw random streams, and [`Stream::cons`]
/// builds one by recursion.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn random_walk() -> Stream<Real> {
///     let steps = sample!(iid(normal(0, 1)));
///     steps.scan(Real::from(0.0), |position, step| position + step)
/// }
/// ```
pub struct Stream<T>(Shape<T>);

enum Shape<T> {
    /// The elements of a source, from an index on.
    From(Link<dyn Source<T>>, usize),
    Cons(Rc<(T, Lazy<Stream<T>>)>),
}

impl<T: Clone + 'static> Stream<T> {
    /// The stream that starts with `head` and goes on as `tail`.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model(prob)]
    /// fn arrivals(from: Real, rate: f64) -> Stream<Real> {
    ///     let next = from + sample!(exponential(rate));
    ///     Stream::cons(next, lazy!(arrivals(next, rate)))
    /// }
    /// ```
    pub fn cons(head: T, tail: impl Into<Lazy<Self>>) -> Self {
        Self(Shape::Cons(Rc::new((head, tail.into()))))
    }

    /// The stream whose element `i` is `element(i)`.
    ///
    /// ```
    /// let squares = lazyppl::Stream::from_fn(|i| i * i);
    /// assert_eq!(squares.get(1000), 1_000_000);
    /// ```
    pub fn from_fn(element: impl Fn(usize) -> T + 'static) -> Self {
        Self::indexed(move |index| with_stack(|| element(index)))
    }

    /// The stream of the values that `step` gives as it goes from each state to the next.
    /// For random steps, see [`unfold`](super::unfold).
    ///
    /// ```
    /// let fibonacci = lazyppl::Stream::unfold((0, 1), |(a, b)| (a, (b, a + b)));
    /// assert_eq!(fibonacci.get(10), 55);
    /// ```
    pub fn unfold<S: 'static>(start: S, mut step: impl FnMut(S) -> (T, S) + 'static) -> Self {
        let mut state = Some(start);
        Self::sequential(move || {
            let (value, next) = step(state.take().expect("an earlier step of this stream failed"));
            state = Some(next);
            value
        })
    }

    /// As [`Stream::from_fn`], for an `element` that looks after its own stack.
    pub(crate) fn indexed(element: impl Fn(usize) -> T + 'static) -> Self {
        Self(Shape::From(Link::new(Rc::new(Indexed::new(element))), 0))
    }

    pub(crate) fn sequential(next: impl FnMut() -> T + 'static) -> Self {
        Self(Shape::From(Link::new(Rc::new(Sequential::new(next))), 0))
    }

    /// Element `index`, counted from 0. Of an `iid` stream, this draws no other element.
    pub fn get(&self, mut index: usize) -> T {
        let mut rest = self;
        loop {
            match &rest.0 {
                Shape::From(source, start) => return source.get(offset(*start, index)),
                Shape::Cons(cell) if index == 0 => return cell.0.clone(),
                Shape::Cons(cell) => (rest, index) = (cell.1.force(), index - 1),
            }
        }
    }

    /// The stream without its first `count` elements.
    #[must_use]
    pub fn skip(&self, mut count: usize) -> Self {
        let mut rest = self;
        loop {
            match &rest.0 {
                Shape::From(source, start) => {
                    return Self(Shape::From(source.clone(), offset(*start, count)));
                }
                Shape::Cons(_) if count == 0 => return rest.clone(),
                Shape::Cons(cell) => (rest, count) = (cell.1.force(), count - 1),
            }
        }
    }

    /// The elements in order, by value. It never ends: stop it with `take`, `take_while` or `find`.
    pub fn iter(&self) -> StreamIter<T> {
        self.clone().into_iter()
    }

    /// The stream of `f` of each element. Reading one element calls `f` on that one alone.
    #[must_use]
    pub fn map<U: Clone + 'static>(&self, f: impl Fn(T) -> U + 'static) -> Stream<U> {
        let source = self.with_fast_access();
        Stream::from_fn(move |index| f(source.get(index)))
    }

    /// The stream of pairs of corresponding elements.
    #[must_use]
    pub fn zip<U: Clone + 'static>(&self, other: &Stream<U>) -> Stream<(T, U)> {
        let (left, right) = (self.with_fast_access(), other.with_fast_access());
        Stream::from_fn(move |index| (left.get(index), right.get(index)))
    }

    /// The running results of a fold: `f(start, x0)`, then `f` of that and `x1`, and so on.
    ///
    /// ```
    /// let totals = lazyppl::Stream::from_fn(|i| i + 1).scan(0, |total, x| total + x);
    /// assert_eq!(totals.iter().take(4).collect::<Vec<_>>(), [1, 3, 6, 10]);
    /// ```
    #[must_use]
    pub fn scan<U: Clone + 'static>(
        &self,
        start: U,
        mut f: impl FnMut(U, T) -> U + 'static,
    ) -> Stream<U> {
        let mut elements = self.iter();
        Stream::unfold(start, move |state| {
            let next = f(state, elements.advance());
            (next.clone(), next)
        })
    }

    /// The same elements, with no walk from the head to reach one that has been read.
    fn with_fast_access(&self) -> Self {
        match self.0 {
            Shape::From(..) => self.clone(),
            Shape::Cons(_) => {
                let mut elements = self.iter();
                Self::sequential(move || elements.advance())
            }
        }
    }
}

fn offset(start: usize, index: usize) -> usize {
    start
        .checked_add(index)
        .expect("a stream's index is beyond usize::MAX")
}

impl<T> Clone for Stream<T> {
    fn clone(&self) -> Self {
        Self(match &self.0 {
            Shape::From(source, start) => Shape::From(source.clone(), *start),
            Shape::Cons(cell) => Shape::Cons(Rc::clone(cell)),
        })
    }
}

/// Shows no elements, so that printing draws nothing.
impl<T> fmt::Debug for Stream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Stream(..)")
    }
}

/// The endless iterator of [`Stream::iter`].
#[derive(Clone, Debug)]
#[must_use = "an iterator reads nothing until it is consumed"]
pub struct StreamIter<T> {
    rest: Stream<T>,
    /// The head of `rest` has been given out. Its tail is forced only when the next is asked for.
    past_head: bool,
}

impl<T: Clone + 'static> StreamIter<T> {
    fn advance(&mut self) -> T {
        if self.past_head {
            match &mut self.rest.0 {
                Shape::From(_, start) => *start = offset(*start, 1),
                Shape::Cons(cell) => self.rest = cell.1.get(),
            }
        }
        self.past_head = true;
        self.rest.get(0)
    }
}

impl<T: Clone + 'static> Iterator for StreamIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        Some(self.advance())
    }

    fn nth(&mut self, count: usize) -> Option<T> {
        self.rest = self.rest.skip(offset(count, usize::from(self.past_head)));
        self.past_head = false;
        self.next()
    }

    // `size_hint` stays at its default. With the true one, `collect` would abort on allocation
    // instead of stopping at the sampler's limit on sites.
}

impl<T: Clone + 'static> FusedIterator for StreamIter<T> {}

impl<T: Clone + 'static> IntoIterator for Stream<T> {
    type Item = T;
    type IntoIter = StreamIter<T>;

    fn into_iter(self) -> StreamIter<T> {
        StreamIter {
            rest: self,
            past_head: false,
        }
    }
}

impl<T: Clone + 'static> IntoIterator for &Stream<T> {
    type Item = T;
    type IntoIter = StreamIter<T>;

    fn into_iter(self) -> StreamIter<T> {
        self.iter()
    }
}
