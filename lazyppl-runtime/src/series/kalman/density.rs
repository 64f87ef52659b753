//! A state-space model as the distribution of a series.

use lazyppl_ad::__private::{LN_SQRT_TAU, Partials};
use lazyppl_ad::Real;

use super::backward::{Aim, Backward};
use super::filter::{Filtered, Request};
use super::root::Order;
use super::{Reading, StateSpace, reading};
use crate::distributions::expectation::answer_each;
use crate::distributions::{Sequence, normal};
use crate::model::continuation::OpenSeries;
use crate::model::culprit;
use crate::model::require::Checked;
use crate::{Density, Seeds};

/// A reading's precision given the others is trusted down to this share of its terms.
const LEAST_SHARE: f64 = 1e-7;

#[diagnostic::do_not_recommend]
impl<X: Sequence<Item: Reading>> Density<X> for StateSpace {
    fn log_density(&self, x: X) -> Real {
        let known = self.with_values(x.items(), 0, Order::ForSlopes);
        let (Ok(parts), Ok((system, values))) = (&self.0, known) else {
            return f64::NAN.into();
        };
        let readings = reading::flatten(x.items(), system.width());
        culprit::inspect(readings.iter().flatten().copied());
        let varies = |numbers: &[Real]| numbers.iter().any(|number| !number.is_constant());
        let request = Request {
            keeps_moves: varies(parts.transition.values()),
            keeps_readings: varies(parts.loadings.values()),
            ..Request::default()
        };
        let filtered = Filtered::new(&system, &values, request);
        let (log_density, mut partials) = (filtered.log_density(), Partials::new());
        let has_slopes = parts.all().into_iter().any(varies)
            || readings.iter().flatten().any(|y| !y.is_constant());
        if log_density.is_finite() && has_slopes {
            let pass = Backward::new(&filtered, values.len(), Aim::Slopes);
            for (numbers, slopes) in parts.all().into_iter().zip(pass.by.all()) {
                (numbers.iter().zip(slopes))
                    .for_each(|(&number, &slope)| partials.add(number, slope));
            }
            for (reading, surprise) in readings.iter().zip(&pass.surprises) {
                reading.inspect(|&reading| partials.add(reading, -surprise.pull));
            }
        }
        partials.finish(log_density)
    }

    fn check(&self) -> Checked {
        self.system(Order::ForSlopes).map(drop)
    }

    fn work(&self, x: &X) -> f64 {
        let entries = self.0.as_ref().map_or(0, |parts| parts.covariance.len());
        (x.items().len() * (50 + 6 * entries)) as f64
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        match self.with_values(x.items(), 0, Order::ForSlopes) {
            Ok((system, values)) => {
                terms.extend_from_slice(&Filtered::new(&system, &values, Request::default()).terms);
            }
            Err(_) => terms.push(f64::NAN),
        }
    }

    fn leave_one_out(&self, x: X, terms: &mut Vec<f64>) -> f64 {
        let Ok((system, values)) = self.with_values(x.items(), 0, Order::ForSlopes) else {
            terms.push(f64::NAN);
            return f64::NAN;
        };
        let filtered = Filtered::new(&system, &values, Request::default());
        let total = filtered.log_density();
        if !total.is_finite() {
            terms.extend_from_slice(&filtered.terms);
            return total;
        }
        // A redundant reading counts as no reading at all, for the others too.
        let mut informative = values.clone();
        filtered
            .redundant
            .iter()
            .for_each(|&place| informative[place] = None);
        let surprises = Backward::new(&filtered, values.len(), Aim::Surprises).surprises;
        let present = (0..values.len()).filter(|&place| values[place].is_some());
        terms.extend(present.map(|place| {
            let (own, Some(value)) = (surprises[place], informative[place]) else {
                return 0.0;
            };
            let term = 0.5 * (own.precision.ln() - own.pull * (own.pull / own.precision));
            if own.precision > LEAST_SHARE * own.bulk && own.precision.is_normal() {
                return term - LN_SQRT_TAU;
            }
            // The others leave it vague, so filter again without it.
            informative[place] = None;
            let without = Filtered::new(&system, &informative, Request::default()).log_density();
            informative[place] = Some(value);
            total - without
        }));
        total
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        let known = self.with_values(x.items(), 0, Order::ForSlopes);
        values.extend(known.into_iter().flat_map(|known| known.1).flatten());
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let (system, observed) = seeds.require(self.with_values(x.items(), 0, Order::ForSeeds));
        let series = OpenSeries::new(seeds, values.len());
        for step in observed.chunks_exact(system.width()) {
            series.step(step.iter().flatten().copied());
        }
        let readings = if series.seen == 0 {
            system.simulate(x.items().len(), seeds)
        } else {
            let mut seen = observed.clone();
            (seen.iter_mut().skip(series.seen * system.width())).for_each(|y| *y = None);
            (seeds.require(system.draw_readings_given(&seen, 0, seeds))).concat()
        };
        let pairs = observed.iter().zip(readings);
        let drawn = Vec::from_iter(pairs.filter_map(|(y, fresh)| y.and(Some(fresh))));
        answer_each(values.len(), drawn.len(), |i, of| match drawn[i].sd {
            0.0 => (of(drawn[i].mean), 0.0),
            sd => normal(drawn[i].mean, sd).mean_of(of),
        });
        values.extend(drawn.iter().map(|reading| reading.value));
    }
}
