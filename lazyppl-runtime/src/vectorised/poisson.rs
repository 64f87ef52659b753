//! Counts with a rate for each: Poisson regression.

use lazyppl_ad::__private::simd::{Lanes, WIDTH, dispatch, exp, ln};
use lazyppl_ad::__private::{BLOCK, Partials, Pass, blocks, common_length, length_of};
use lazyppl_ad::{Real, Vector};

use super::{Independent, elements, independent};
use crate::distributions::laws::Poisson;
use crate::distributions::{
    Discrete, Integer, Sequence, poisson, poisson_log, small_log_factorials,
};
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// The distribution made by [`poisson_each`] and [`poisson_log_each`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct PoissonEach<'a> {
    rates: Vector<'a>,
    is_log: bool,
}

/// Independent Poisson counts with these rates.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(poisson_each([1.0, 2.0]).log_density([1, 0]), -3.0);
/// ```
#[inline]
pub fn poisson_each<'a>(rates: impl Into<Vector<'a>>) -> PoissonEach<'a> {
    PoissonEach {
        rates: rates.into(),
        is_log: false,
    }
}

/// Independent Poisson counts whose rates have these logarithms.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn claims(log_exposure: &[f64], region: &[usize], counts: &[u32]) {
///     let risks: Vec<Real> = (0..4).map(|_| sample!(normal(0, 1))).collect();
///     observe!(poisson_log_each(gather(&risks, region) + log_exposure), counts);
/// }
/// # let _ = claims(&[0.0], &[3], &[2]);
///
/// assert_eq!(poisson_log_each([0.0, -1000.0]).log_density([0, 1]), -1001.0);
/// ```
#[inline]
pub fn poisson_log_each<'a>(log_rates: impl Into<Vector<'a>>) -> PoissonEach<'a> {
    PoissonEach {
        rates: log_rates.into(),
        is_log: true,
    }
}

impl PoissonEach<'_> {
    #[track_caller]
    fn length(&self, observations: Option<usize>) -> usize {
        common_length([
            ("rates", length_of(&self.rates)),
            ("observations", observations),
        ])
        .unwrap_or(1)
    }

    fn scalar(&self, rate: Real) -> Discrete<Poisson> {
        if self.is_log {
            poisson_log(rate)
        } else {
            poisson(rate)
        }
    }

    /// The same distribution, element by element.
    #[track_caller]
    fn scalars(&self, observations: Option<usize>) -> Independent<Discrete<Poisson>> {
        let rates = elements(&self.rates, self.length(observations));
        independent(rates.into_iter().map(|rate| self.scalar(rate)))
    }

    /// Kept out of line, as the loop that calls it is short and seldom does.
    #[inline(never)]
    fn large_log_mass(&self, rate: f64, count: i64) -> f64 {
        self.scalar(rate.into()).log_density(count).value()
    }
}

dispatch!(
    /// Sums `count ln(rate) - rate` over the counts below `limit`, and leaves every derivative.
    fn block(rates: &'a mut [f64], counts: &'a [f64], is_log: bool, limit: f64) -> f64 = block_lanes
);

#[inline(always)]
fn block_lanes<V: Lanes>(rates: &mut [f64], counts: &[f64], is_log: bool, limit: f64) -> f64 {
    let one = V::splat(1.0);
    let mut total = V::zero();
    for at in (0..rates.len()).step_by(WIDTH) {
        let present = V::first(rates.len() - at);
        let (given, count) = (present.select(V::load(rates, at), one), V::load(counts, at));
        let (term, derivative) = if is_log {
            let rate = exp(given);
            (count * given - rate, count - rate)
        } else {
            (count * ln(given) - given, count / given - one)
        };
        total = total + term.and(present.and(count.less(V::splat(limit))));
        derivative.store(rates, at);
    }
    total.total()
}

impl Meas for PoissonEach<'_> {
    type Output = Vec<usize>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<usize> {
        self.scalars(None).run(seeds)
    }
}

impl Prob for PoissonEach<'_> {}

#[diagnostic::do_not_recommend]
impl<X: Sequence<Item: Integer>> Density<X> for PoissonEach<'_>
where
    Discrete<Poisson>: Density<X::Item>,
{
    fn log_density(&self, x: X) -> Real {
        let (observed, log_factorials) = (x.items(), small_log_factorials());
        let mut rates = Pass::new(&self.rates);
        let [mut values, mut counts] = [[0.0; BLOCK]; 2];
        let mut total = 0.0;
        for rows in blocks(self.length(Some(observed.len()))) {
            let (values, counts) = (&mut values[..rows.len()], &mut counts[..rows.len()]);
            rates.read(rows.start, values);
            for ((count, &rate), k) in counts.iter_mut().zip(&*values).zip(&observed[rows.clone()])
            {
                let k = k.whole();
                *count = k as f64;
                // For a large count the plain formula would cancel most of its digits.
                total += match usize::try_from(k).ok().and_then(|k| log_factorials.get(k)) {
                    Some(log_factorial) => -log_factorial,
                    None => self.large_log_mass(rate, k),
                };
            }
            total += block(values, counts, self.is_log, log_factorials.len() as f64);
            rates.pull(rows.start, values);
        }
        if !total.is_finite() {
            // The scalar form tells invalid parameters from impossible values and from zero rates.
            return self.scalars(Some(observed.len())).log_density(observed);
        }
        let mut partials = Partials::new();
        rates.finish(1.0, &mut partials);
        partials.finish(total)
    }

    fn check(&self) -> Result<(), Invalid> {
        Density::<X>::check(&self.scalars(None))
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        self.scalars(Some(x.items().len())).pointwise(x, terms);
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        self.scalars(Some(x.items().len()))
            .replicate(x, seeds, values);
    }
}
