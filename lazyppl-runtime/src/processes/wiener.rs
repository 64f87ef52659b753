//! The Wiener process, by Lévy's construction: double outwards, then bisect.

use std::fmt;
use std::rc::Rc;

use lazyppl_ad::Real;

use super::cache::Cache;
use crate::model::body::from_seeds;
use crate::model::mix;
use crate::model::require::Require;
use crate::{Invalid, KeptSeeds, Prob};

/// Beyond this many steps, a float cannot tell one step from the next.
const MOST_STEPS: f64 = (1_u64 << 53) as f64;
/// About what it costs to read the path at one time, in nanoseconds.
const WORK_PER_TIME: f64 = 80.0;

/// Standard Brownian motion on the whole line, through 0 at time 0.
///
/// It is exact at the multiples of `resolution`, and straight between them, where the variance is
/// short by at most `resolution` / 4. Reading time t takes about 2 log₂(t / `resolution`) seeds,
/// which nearby times share. For regular data, use their spacing.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn share_price(volatility: f64) -> impl Fn(f64) -> Real {
///     let w = sample!(wiener(0.001));
///     move |t: f64| (volatility * w.at(t) - 0.5 * volatility.powi(2) * t).exp()
/// }
/// ```
pub fn wiener(resolution: impl Into<f64>) -> impl Prob<Output = WienerPath> {
    let resolution = resolution.into();
    from_seeds(move |seeds| {
        seeds.require(Require("wiener").positive("the resolution", resolution));
        WienerPath(Rc::new(Grid {
            seeds: seeds.keep(),
            resolution,
            values: Cache::new(),
        }))
    })
}

/// One path of Brownian motion, drawn where it is read.
#[derive(Clone)]
pub struct WienerPath(Rc<Grid>);

struct Grid {
    seeds: KeptSeeds,
    resolution: f64,
    values: Cache<Real>,
}

impl WienerPath {
    /// The position at `time`.
    #[must_use]
    pub fn at(&self, time: impl Into<Real>) -> Real {
        let (grid, time) = (&*self.0, time.into());
        grid.seeds.seeds().add_work(WORK_PER_TIME);
        let steps = time / grid.resolution;
        if steps.is_nan() || steps.abs() > MOST_STEPS {
            let requirement = "within 2^53 times the resolution of 0";
            grid.seeds.seeds().reject(Invalid::new(
                "wiener",
                "the time",
                requirement,
                time.value(),
            ));
        }
        // 0.3 / 0.1 is not quite 3, but is meant to be, and should read no further seeds.
        let nearest = steps.value().round();
        if steps.is_constant() && (steps - nearest).abs() <= 4.0 * f64::EPSILON * nearest.abs() {
            return grid.value(nearest as i64);
        }
        let below = steps.value().floor();
        let (from, to) = (grid.value(below as i64), grid.value(below as i64 + 1));
        from + (steps - below) * (to - from)
    }
}

impl Grid {
    fn value(&self, step: i64) -> Real {
        if step == 0 {
            return Real::constant(0.0);
        }
        self.values.get_or(mix(step as u64), || {
            // Each scale is a role of its own, because the data hold the coarse ones more tightly.
            let level = step.trailing_zeros();
            let seed = |role| self.seeds.seeds().part(role).element(step as u64).normal();
            let deviation = |steps: f64| (steps * self.resolution).sqrt();
            let reach = 1_i64 << level;
            if step.abs() == reach {
                let inner = step / 2;
                self.value(inner) + deviation((step - inner).abs() as f64) * seed(64 + level)
            } else {
                let ends = self.value(step - reach) + self.value(step + reach);
                0.5 * ends + deviation(reach as f64 / 2.0) * seed(level)
            }
        })
    }
}

impl fmt::Debug for WienerPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("WienerPath(..)")
    }
}
