//! The way from a column's values to the numbers that a model observes, and back.

use std::rc::Rc;

use lazyppl_runtime::__private::engine::Rescale;

/// A value in the file, and the number that was observed for it.
pub(super) type Pair = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Curve {
    Straight,
    /// Of the value plus this.
    Log(f64),
    Power(f64),
    /// Of the value's share of this.
    Logit(f64),
    Asinh,
    ArcsineRoot,
}

pub(super) const CURVES: [Curve; 11] = [
    Curve::Straight,
    Curve::Log(0.0),
    Curve::Log(1.0),
    Curve::Power(0.5),
    Curve::Power(1.0 / 3.0),
    Curve::Power(-1.0),
    Curve::Power(2.0),
    Curve::Logit(1.0),
    Curve::Logit(100.0),
    Curve::Asinh,
    Curve::ArcsineRoot,
];

impl Curve {
    pub(super) fn at(self, y: f64) -> f64 {
        match self {
            Self::Straight => y,
            Self::Log(shift) => (y + shift).ln(),
            Self::Power(power) if power == 1.0 / 3.0 => y.cbrt(),
            Self::Power(_) if y < 0.0 => f64::NAN,
            Self::Power(power) => y.powf(power),
            Self::Logit(whole) => (y / (whole - y)).ln(),
            Self::Asinh => y.asinh(),
            Self::ArcsineRoot => y.sqrt().asin(),
        }
    }

    fn inverse(self, x: f64) -> f64 {
        match self {
            Self::Straight => x,
            Self::Log(shift) => x.exp() - shift,
            Self::Power(0.5) => x * x,
            Self::Power(power) if power == 1.0 / 3.0 => x.powi(3),
            Self::Power(power) => x.max(0.0).powf(power.recip()),
            Self::Logit(whole) => whole / (1.0 + (-x).exp()),
            Self::Asinh => x.sinh(),
            Self::ArcsineRoot => x.sin().powi(2),
        }
    }
}

/// A curve, and then a change of origin and unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Formula {
    curve: Curve,
    /// A height on the curve, and what is observed there.
    origin: Pair,
    /// The change in height for each unit that is observed.
    unit: f64,
}

/// How much a formula may take from the pairs that it is to explain.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Freedom {
    None,
    Unit,
    CurveAndUnit,
    Shape,
}

impl Formula {
    pub(super) const fn plain(curve: Curve) -> Self {
        let (origin, unit) = ([0.0; 2], 1.0);
        Self {
            curve,
            origin,
            unit,
        }
    }

    pub(super) fn through(curve: Curve, low: Pair, high: Pair) -> Self {
        Self {
            curve,
            origin: [curve.at(low[0]), low[1]],
            unit: (curve.at(high[0]) - curve.at(low[0])) / (high[1] - low[1]),
        }
    }

    pub(super) fn observed(self, value: f64) -> f64 {
        self.origin[1] + (self.curve.at(value) - self.origin[0]) / self.unit
    }

    fn restored(self, observed: f64) -> f64 {
        (self.curve).inverse(self.origin[0] + (observed - self.origin[1]) * self.unit)
    }

    /// One that gives every pair, to rounding, and has fewer numbers of its own than they confirm.
    pub(super) fn explaining(pairs: &[Pair], freedom: Freedom) -> Option<Self> {
        let by_value = |a: &&Pair, b: &&Pair| a[0].total_cmp(&b[0]);
        let (&low, &high) = (
            pairs.iter().min_by(by_value)?,
            pairs.iter().max_by(by_value)?,
        );
        let mut inner = pairs
            .iter()
            .filter(|pair| low[0] < pair[0] && pair[0] < high[0]);
        let off_centre = |pair: &&Pair| (pair[1] - low[1].midpoint(high[1])).abs();
        let middle = (inner.clone()).min_by(|a, b| off_centre(a).total_cmp(&off_centre(b)));
        let through = |curve| Self::through(curve, low, high);
        let candidates = match (freedom, middle) {
            (Freedom::None, _) => CURVES.map(Self::plain).to_vec(),
            (Freedom::Unit, _) if pairs.len() > 2 => vec![through(Curve::Straight)],
            (Freedom::CurveAndUnit, Some(_)) => CURVES[1..].iter().copied().map(through).collect(),
            (Freedom::Shape, Some(&middle)) if inner.any(|pair| pair[0] != middle[0]) => {
                let log = |reach: f64| Curve::Log(reach.exp() * (high[0] - low[0]) - low[0]);
                let power_range = [if low[0] > 0.0 { -4.1 } else { 0.01 }, 4.0];
                vec![
                    solve(&|reach| through(log(reach)), [-25.0, 12.0], middle),
                    solve(&|power| through(Curve::Power(power)), power_range, middle),
                ]
            }
            _ => Vec::new(),
        };
        let tolerance = tolerance(low[1], high[1]);
        let gives = |own: &Self, &[value, observed]: &Pair| {
            (own.observed(value) - observed).abs() <= tolerance
        };
        (candidates.into_iter()).find(|own| pairs.iter().all(|pair| gives(own, pair)))
    }
}

/// What rounding may do to numbers between these two.
pub(super) fn tolerance(one: f64, other: f64) -> f64 {
    1e-9 * (one - other).abs() + 1e-13 * one.abs().max(other.abs())
}

/// The member of a family that comes nearest to a pair, by bisection.
fn solve(
    family: &dyn Fn(f64) -> Formula,
    [mut low, mut high]: [f64; 2],
    [value, observed]: Pair,
) -> Formula {
    let is_above = |shape| family(shape).observed(value) > observed;
    let starts_above = is_above(low);
    for _ in 0..64 {
        let middle = low.midpoint(high);
        *(if is_above(middle) == starts_above {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    family(low)
}

/// What is done to a value with another of its row, such as an exposure, before the formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    Over,
    Times,
    Minus,
}

impl Operation {
    pub(super) const ALL: [Self; 3] = [Self::Over, Self::Times, Self::Minus];

    pub(super) fn apply(self, value: f64, other: f64) -> f64 {
        match self {
            Self::Over => value / other,
            Self::Times => value * other,
            Self::Minus => value - other,
        }
    }

    fn undo(self, result: f64, other: f64) -> f64 {
        match self {
            Self::Over => result * other,
            Self::Times => result / other,
            Self::Minus => result + other,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Scale {
    Formula(Formula),
    PerRow(Formula, Operation, &'static str),
    /// A few values, each with a whole number for its code.
    Numbered(Vec<Pair>),
    /// Each code, and the label or range of values that it stands for. The codes are predicted.
    Coded(Vec<(f64, String)>),
    /// The column was named as a response, and no way from it is known.
    Unknown,
}

impl Scale {
    /// The way back, for a row in which the other column of [`Self::PerRow`] has the value `other`.
    pub(super) fn back(&self, other: f64) -> Rescale {
        match self.clone() {
            Self::Formula(formula) => Rc::new(move |x| formula.restored(x)),
            Self::PerRow(formula, operation, _) => {
                Rc::new(move |x| operation.undo(formula.restored(x), other))
            }
            Self::Numbered(pairs) => Rc::new(move |x| {
                let pair = pairs.iter().find(|pair| pair[1] == x);
                pair.map_or(f64::NAN, |pair| pair[0])
            }),
            Self::Coded(_) | Self::Unknown => Rc::new(|x| x),
        }
    }
}
