//! The inputs at which a Gaussian process is drawn exactly.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::REQUIRE;
use crate::Invalid;
use crate::sorting::Arrange;

/// An input of a Gaussian process: an `f64`, or an array, slice or `Vec` of them.
pub trait Input: sealed::Input {}

impl<T: sealed::Input + ?Sized> Input for T {}

mod sealed {
    pub trait Input {
        fn coordinates(&self) -> &[f64];
    }

    impl Input for f64 {
        fn coordinates(&self) -> &[f64] {
            std::slice::from_ref(self)
        }
    }

    impl Input for [f64] {
        fn coordinates(&self) -> &[f64] {
            self
        }
    }

    impl<const N: usize> Input for [f64; N] {
        fn coordinates(&self) -> &[f64] {
            self
        }
    }

    impl Input for Vec<f64> {
        fn coordinates(&self) -> &[f64] {
            self
        }
    }

    impl<T: Input + ?Sized> Input for &T {
        fn coordinates(&self) -> &[f64] {
            T::coordinates(self)
        }
    }
}

/// Checks that a point is finite, and has the `dimension` of the others if there are any.
pub(super) fn check_point(point: &[f64], dimension: Option<usize>) -> Result<(), Invalid> {
    let matches = dimension.is_none_or(|dimension| dimension == point.len());
    REQUIRE.that(
        matches,
        "each input's dimension",
        "that of the first",
        point.len(),
    )?;
    point
        .iter()
        .try_for_each(|x| REQUIRE.finite("each input", x))
}

/// The distinct inputs, in an order that does not depend on the order they were given in.
#[derive(Debug)]
pub(super) struct Anchors {
    /// Each is the farthest from those before. The first seeds then set the function's broad
    /// shape and later ones its detail, which a sampler can scale one by one.
    pub(super) points: Vec<Vec<f64>>,
    /// The positions of the points, in lexicographic order.
    sorted: Vec<usize>,
}

impl Anchors {
    /// Ordering takes time in the square of the inputs, which are usually those of the last run.
    pub(super) fn of(inputs: &[Vec<f64>]) -> Rc<Self> {
        type Remembered = (Vec<Vec<f64>>, Rc<Anchors>);
        thread_local! {
            static LAST: RefCell<Option<Remembered>> = const { RefCell::new(None) };
        }
        LAST.with_borrow_mut(|last| {
            last.take_if(|(known, _)| known != inputs);
            let (_, anchors) =
                last.get_or_insert_with(|| (inputs.to_vec(), Rc::new(Self::new(inputs))));
            Rc::clone(anchors)
        })
    }

    fn new(inputs: &[Vec<f64>]) -> Self {
        let mut distinct: Vec<&Vec<f64>> = inputs.iter().collect();
        distinct.arrange_by(|a, b| compare(a, b));
        distinct.dedup();
        let mut gaps = vec![f64::INFINITY; distinct.len()];
        let (mut points, mut sorted) = (Vec::new(), vec![0; distinct.len()]);
        let mut next = distinct.len() / 2;
        while points.len() < distinct.len() {
            let point = distinct[next];
            (sorted[next], gaps[next]) = (points.len(), -1.0);
            points.push(point.clone());
            for (gap, other) in gaps.iter_mut().zip(&distinct) {
                *gap = gap.min(point.iter().zip(*other).map(|(a, b)| (a - b).powi(2)).sum());
            }
            next = (0..gaps.len())
                .max_by(|&a, &b| gaps[a].total_cmp(&gaps[b]))
                .unwrap_or(0);
        }
        Self { points, sorted }
    }

    pub(super) fn position(&self, point: &[f64]) -> Option<usize> {
        let rank = self
            .sorted
            .binary_search_by(|&position| compare(&self.points[position], point));
        rank.ok().map(|rank| self.sorted[rank])
    }
}

/// Only finite points are compared.
fn compare(a: &[f64], b: &[f64]) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}
