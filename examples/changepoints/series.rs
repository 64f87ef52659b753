//! A series checked, sorted and scaled.

use std::cell::OnceCell;

use lazyppl::data::Date;
use lazyppl::prelude::*;
use lazyppl::{Error, Result};

/// Keeps the noise clear of the rounding in the arithmetic, as a share of the range of y.
const LEAST_NOISE: f64 = 1e-9;

#[derive(serde::Deserialize)]
pub struct Columns {
    x: Option<Vec<Place>>,
    y: Vec<Option<f64>>,
}

#[derive(Clone, Copy, serde::Deserialize)]
#[serde(
    untagged,
    expecting = "this is neither a number nor a date such as 2021-03-04"
)]
enum Place {
    Number(f64),
    Date(Date),
    /// JSON may have its numbers in quotes.
    #[serde(deserialize_with = "quoted")]
    Quoted(f64),
}

fn quoted<'de, D: serde::Deserializer<'de>>(text: D) -> Result<f64, D::Error> {
    let text: String = serde::Deserialize::deserialize(text)?;
    text.trim().parse().map_err(serde::de::Error::custom)
}

pub struct Series {
    /// The `(x, y)` as they were given, from left to right.
    pub rows: Vec<(f64, f64)>,
    /// The dates among the `x`, which counts their days.
    pub dates: Vec<Date>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub scales: Scales,
}

#[derive(Clone, Copy)]
pub struct Scales {
    pub x: Scale,
    pub y: Scale,
    /// The mean step from one scaled y to the next: a first guess at the noise.
    pub roughness: f64,
    /// The error of rounding to the finest step in y. Without it, exact repeats would mean no noise.
    pub rounding: f64,
}

/// Takes the least value to 0, and the greatest to 1.
#[derive(Clone, Copy)]
pub struct Scale {
    pub origin: f64,
    pub unit: f64,
}

impl Scale {
    fn over(name: &str, values: impl Iterator<Item = f64> + Clone) -> Result<Self> {
        let origin = values.clone().fold(f64::INFINITY, f64::min);
        match values.fold(origin, f64::max) - origin {
            0.0 => Err(Error::input(format!(
                "{name} is the same in every row, so there is no change to find"
            ))),
            unit @ 1e-300..1e300 => Ok(Self { origin, unit }),
            _ => Err(Error::input(format!(
                "the range of {name} must be between 1e-300 and 1e300; rescale it"
            ))),
        }
    }

    fn scaled(self, value: f64) -> f64 {
        (value - self.origin) / self.unit
    }

    pub fn restored(self, value: Real) -> f64 {
        self.origin + self.unit * value.value()
    }
}

impl Scales {
    fn of(rows: &[(f64, f64)]) -> Result<Self> {
        if rows.len() < 2 {
            return Err(Error::input(
                "a change needs at least two rows with a value of y",
            ));
        }
        let x = Scale::over("x", rows.iter().map(|row| row.0))?;
        let y = Scale::over("y", rows.iter().map(|row| row.1))?;
        let mut values = Vec::from_iter(rows.iter().map(|row| y.scaled(row.1)));
        let step = |pair: &[f64]| (pair[1] - pair[0]).abs();
        let roughness = values.windows(2).map(step).sum::<f64>() / (rows.len() - 1) as f64;
        values.sort_by(f64::total_cmp);
        values.dedup();
        let finest = values.windows(2).map(step).fold(1.0, f64::min);
        Ok(Self {
            x,
            y,
            roughness,
            rounding: LEAST_NOISE.max(finest / 12_f64.sqrt()),
        })
    }
}

impl Series {
    /// Rows without a y are left out, and with no x the rows are numbered from 1. The first series
    /// sets `scales`, so that held-out data is scaled alike.
    pub fn new(Columns { x, y }: Columns, scales: &OnceCell<Scales>) -> Result<Self> {
        let mut dates = Vec::new();
        let number = |place| match place {
            Place::Number(x) | Place::Quoted(x) => x,
            Place::Date(date) => {
                dates.push(date);
                date.days()
            }
        };
        let x = x.map(|places| Vec::from_iter(places.into_iter().map(number)));
        let x = x.unwrap_or_else(|| (1..=y.len()).map(|row| row as f64).collect());
        if (1..x.len()).contains(&dates.len()) {
            return Err(Error::input("x has both dates and numbers"));
        }
        if x.len() != y.len() {
            return Err(Error::input(format!(
                "x has {} values, and y has {}",
                x.len(),
                y.len()
            )));
        }
        let mut rows = Vec::new();
        for (number, (x, y)) in (1..).zip(x.into_iter().zip(y)) {
            let Some(y) = y.filter(|y| !y.is_nan()) else {
                continue;
            };
            if !x.is_finite() || !y.is_finite() {
                return Err(Error::input(format!(
                    "point {number} is at x = {x}, y = {y}; both must be finite"
                )));
            }
            rows.push((x, y));
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let found = scales
            .get()
            .map_or_else(|| Scales::of(&rows), |&known| Ok(known))?;
        let scales = *scales.get_or_init(|| found);
        let (x, y) = rows
            .iter()
            .map(|&(x, y)| (scales.x.scaled(x), scales.y.scaled(y)))
            .unzip();
        Ok(Self {
            rows,
            dates,
            x,
            y,
            scales,
        })
    }

    /// The level at each row, in the units of the data.
    pub fn fit(&self, level: &Piecewise<Real>) -> Vec<f64> {
        self.x
            .iter()
            .map(|x| self.scales.y.restored(level.at(x)))
            .collect()
    }

    /// The middle of the gap after each row but the last, as points with no data.
    pub fn gaps(&self) -> impl Iterator<Item = (f64, f64)> {
        self.rows
            .windows(2)
            .map(|pair| (pair[0].0.midpoint(pair[1].0), f64::NAN))
    }

    /// Whether the level changes in each gap.
    pub fn changes(&self, level: &Piecewise<Real>) -> impl Iterator<Item = bool> {
        self.x
            .windows(2)
            .map(|pair| level.at(pair[0]) != level.at(pair[1]))
    }
}
