//! The Poisson point process, built so that a point can appear, move or vanish by itself.
//!
//! With exponential gaps, adding one point would shift all later ones. Here the line is cut into
//! cells, and each cell overlays a few sparse layers, whose sum has the same law. A layer mostly
//! holds no point or one, so a change to one seed adds, removes or moves just that point.

mod claimed;

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use lazyppl_ad::Real;
use lazyppl_ad::special::normal_cdf;

use crate::model::mix;
use crate::model::require::Require;
use crate::model::script::{Kind, Role};
use crate::{KeptSeeds, Meas, Prob, Seeds, Stream};

const LAYERS: u64 = 4;
/// A layer is empty if its seed is below this, which needs no arithmetic to see.
const EMPTY_BELOW: f64 = 0.5;
/// The mean count that makes it so: -ln Φ(0.5).
const LAYER_MEAN: f64 = 0.368_946_415_288_656_4;

/// A Poisson process with `rate` points for each unit of length, from `from` upwards without end.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn calls_in_an_hour() -> usize {
///     sample!(poisson_process(0, 12)).count_below(1.0)
/// }
/// ```
pub fn poisson_process(from: impl Into<Real>, rate: impl Into<Real>) -> PoissonProcess {
    PoissonProcess {
        from: from.into(),
        rate: rate.into(),
    }
}

/// See [`poisson_process`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct PoissonProcess {
    from: Real,
    rate: Real,
}

impl PoissonProcess {
    /// The stream of points, each with an independent mark that stays with it as others come and go.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model(prob)]
    /// fn claims_in_a_year() -> Real {
    ///     let claims = sample!(poisson_process(0, 5).marked(exponential(0.01)));
    ///     claims.iter().take_while(|&(time, _)| time < 1.0).map(|(_, size)| size).sum()
    /// }
    /// ```
    pub fn marked<M: Prob + 'static>(self, mark: M) -> Marked<M> {
        Marked {
            process: self,
            mark,
        }
    }
}

impl Meas for PoissonProcess {
    type Output = Points;

    fn run(&self, seeds: Seeds<'_>) -> Points {
        let require = Require("poisson_process");
        seeds.require(require.finite("the start", self.from));
        seeds.require(require.positive("the rate", self.rate));
        let mut cells = Cells {
            seeds: seeds.keep(),
            from: self.from,
            width: LAYERS as f64 * LAYER_MEAN / self.rate,
            drawn: Cell::new(0),
            frontier: Cell::new(self.from.value()),
            points: RefCell::new(Vec::with_capacity(8)),
            role: seeds.offer(Kind::Points),
            claimed: usize::MAX,
            attacher: Cell::new(None),
        };
        if let Role::Claimed(phase) = cells.role {
            cells.follow(phase, self.rate.value());
        }
        Points(Rc::new(cells))
    }
}

impl Prob for PoissonProcess {}

/// See [`PoissonProcess::marked`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Marked<M> {
    process: PoissonProcess,
    mark: M,
}

impl<M: Prob<Output: Clone> + 'static> Meas for Marked<M> {
    type Output = Stream<(Real, M::Output)>;

    fn run(&self, seeds: Seeds<'_>) -> Self::Output {
        let points = self.process.run(seeds.part(0));
        let (mark, marks) = (self.mark.clone(), seeds.part(1).keep());
        Stream::from_fn(move |index| {
            let (place, identity) = points.point(index);
            let draw = || mark.run(marks.seeds().element(identity));
            (place, points.attach(marks.seeds(), index + 1, draw))
        })
    }
}

impl<M: Prob<Output: Clone> + 'static> Prob for Marked<M> {}

/// An infinite rising sequence of points, drawn as far as it is read. Clones share the points.
#[derive(Clone)]
pub struct Points(Rc<Cells>);

/// As much of one gap between points as has been drawn.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The number of points below it.
    pub(super) segment: usize,
    pub(super) above: f64,
    pub(super) up_to: f64,
}

struct Cells {
    seeds: KeptSeeds,
    from: Real,
    width: Real,
    drawn: Cell<u64>,
    /// Where the cells drawn so far end.
    frontier: Cell<f64>,
    /// In order, each with an identity that does not depend on the others.
    points: RefCell<Vec<(Real, u64)>>,
    role: Role,
    /// How many of the points a move has claimed.
    claimed: usize,
    /// The address of the pieces or marks that go with the claimed points.
    attacher: Cell<Option<u64>>,
}

impl Points {
    /// Point `index`, counted from 0.
    #[must_use]
    pub fn get(&self, index: usize) -> Real {
        self.point(index).0
    }

    /// The number of points below `x`.
    #[must_use]
    pub fn count_below(&self, x: impl Into<Real>) -> usize {
        self.locate(x.into().value()).segment
    }

    pub(super) fn locate(&self, x: f64) -> Stretch {
        while self.0.frontier.get() < x {
            self.0.draw_cell();
        }
        let points = self.0.points.borrow();
        let segment = points.partition_point(|(place, _)| place.value() < x);
        let above = points[..segment]
            .last()
            .map_or(f64::NEG_INFINITY, |(place, _)| place.value());
        let up_to = points
            .get(segment)
            .map_or(self.0.frontier.get(), |(place, _)| place.value());
        Stretch {
            segment,
            above,
            up_to,
        }
    }

    /// The points in order. It never ends: stop it with `take`, `take_while` or `find`.
    pub fn iter(&self) -> impl Iterator<Item = Real> + use<> {
        self.stream().into_iter()
    }

    /// The points as a stream.
    #[must_use]
    pub fn stream(&self) -> Stream<Real> {
        let points = self.clone();
        Stream::from_fn(move |index| points.get(index))
    }

    pub(super) fn point(&self, index: usize) -> (Real, u64) {
        while self.0.points.borrow().len() <= index {
            self.0.draw_cell();
        }
        self.0.points.borrow()[index]
    }
}

impl Cells {
    fn draw_cell(&self) {
        let seeds = self.seeds.seeds();
        seeds.structural(self.role, || self.draw_points());
        seeds.describe(self.role, |offer, _| offer.reach = self.frontier.get());
    }

    fn draw_points(&self) {
        let (seeds, cell) = (self.seeds.seeds(), self.drawn.get());
        let (counts, places) = (seeds.part(0), seeds.part(1));
        let mut points = self.points.borrow_mut();
        let first = points.len();
        for layer in cell * LAYERS..(cell + 1) * LAYERS {
            for member in 0..layer_count(counts.element(layer).against(|| EMPTY_BELOW)) {
                let identity = identity(layer, member);
                let share = places.element(identity).normal().normal_cdf();
                points.push((self.from + (cell as f64 + share) * self.width, identity));
            }
        }
        points[first..].sort_unstable_by(|a, b| a.0.value().total_cmp(&b.0.value()));
        self.drawn.set(cell + 1);
        self.frontier
            .set(self.from.value() + (cell + 1) as f64 * self.width.value());
    }
}

#[inline]
fn identity(layer: u64, member: u64) -> u64 {
    mix(layer << 10 | member)
}

/// The Poisson quantile, through the upper tail, which keeps its precision.
#[inline]
fn layer_count(seed: f64) -> u64 {
    if seed < EMPTY_BELOW {
        return 0;
    }
    let tail = normal_cdf(-seed);
    let (mut count, mut next_mass) = (1, (-LAYER_MEAN).exp() * LAYER_MEAN * LAYER_MEAN / 2.0);
    // The chance of more than `count` is the next mass times a quickly converging series.
    let series = |count: u64| {
        (2..14)
            .rev()
            .fold(1.0, |rest, i| 1.0 + rest * LAYER_MEAN / (count + i) as f64)
    };
    while tail < 1.5 * next_mass && tail < next_mass * series(count) {
        count += 1;
        next_mass *= LAYER_MEAN / (count + 1) as f64;
    }
    count
}

/// Shows no points, so that printing draws nothing.
impl fmt::Debug for Points {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Points(..)")
    }
}

#[cfg(test)]
mod tests {
    use lazyppl_ad::special::normal_quantile;

    use super::*;

    #[test]
    fn a_layers_count_steps_up_at_the_poisson_cdf() {
        let (mut mass, mut cdf) = ((-LAYER_MEAN).exp(), 0.0);
        for count in 0..6 {
            cdf += mass;
            mass *= LAYER_MEAN / (count + 1) as f64;
            let seed = normal_quantile(cdf);
            assert_eq!(
                (layer_count(seed - 1e-9), layer_count(seed + 1e-9)),
                (count, count + 1)
            );
        }
        assert!(layer_count(1e300) < 1 << 10);
    }
}
