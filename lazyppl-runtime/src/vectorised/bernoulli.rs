//! Trials with log odds for each: logistic regression.

use lazyppl_ad::__private::simd::{Lanes, WIDTH, dispatch, exp_nonpositive};
use lazyppl_ad::__private::{BLOCK, Partials, Pass, blocks, common_length, length_of};
use lazyppl_ad::{Real, Vector};

use super::{Independent, elements, independent};
use crate::distributions::laws::Bernoulli;
use crate::distributions::{Discrete, Outcome, Sequence, bernoulli_logit};
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// The distribution made by [`bernoulli_logit_each`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct BernoulliEach<'a> {
    logits: Vector<'a>,
}

/// Independent trials with these log odds. It observes `bool`s, or the integers 0 and 1.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn dose_response(dose: &[f64], cured: &[bool]) {
///     let (base, slope) = (sample!(normal(0, 2)), sample!(normal(0, 2)));
///     observe!(bernoulli_logit_each(base + slope * dose), cured);
/// }
/// # let _ = dose_response(&[1.0], &[true]);
///
/// assert_eq!(bernoulli_logit_each([1000.0, -1000.0]).log_density([true, true]), -1000.0);
/// ```
#[inline]
pub fn bernoulli_logit_each<'a>(logits: impl Into<Vector<'a>>) -> BernoulliEach<'a> {
    let logits = logits.into();
    BernoulliEach { logits }
}

impl BernoulliEach<'_> {
    #[track_caller]
    fn length(&self, observations: Option<usize>) -> usize {
        common_length([
            ("logits", length_of(&self.logits)),
            ("observations", observations),
        ])
        .unwrap_or(1)
    }

    /// The same distribution, element by element.
    #[track_caller]
    fn scalars(&self, observations: Option<usize>) -> Independent<Discrete<Bernoulli>> {
        independent(
            elements(&self.logits, self.length(observations))
                .into_iter()
                .map(bernoulli_logit),
        )
    }
}

dispatch!(
    /// Sums the log probabilities, and leaves their derivatives. A sign is 1 for a success, else -1.
    fn block(logits: &'a mut [f64], signs: &'a [f64]) -> f64 = block_lanes
);

#[inline(always)]
fn block_lanes<V: Lanes>(logits: &mut [f64], signs: &[f64]) -> f64 {
    let (zero, one) = (V::zero(), V::splat(1.0));
    // A block needs one logarithm, of the product of 1 + odds. Holding it less one keeps small odds.
    let (mut linear, mut product_less_one) = (zero, zero);
    for at in (0..logits.len()).step_by(WIDTH) {
        let sign = V::load(signs, at);
        let margin = V::load(logits, at) * sign;
        let odds = exp_nonpositive(margin.negative_abs()).and(V::first(logits.len() - at));
        linear = linear + zero.min(margin);
        product_less_one = product_less_one.mul_add(one + odds, odds);
        (sign * margin.less(zero).select(one, odds) / (one + odds)).store(logits, at);
    }
    let [a, b, c, d] = product_less_one.to_array();
    let (ab, cd) = (a + b + a * b, c + d + c * d);
    linear.total() - (ab + cd + ab * cd).ln_1p()
}

impl Meas for BernoulliEach<'_> {
    type Output = Vec<bool>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<bool> {
        self.scalars(None).run(seeds)
    }
}

impl Prob for BernoulliEach<'_> {}

#[diagnostic::do_not_recommend]
impl<X: Sequence<Item: Outcome>> Density<X> for BernoulliEach<'_>
where
    Discrete<Bernoulli>: Density<X::Item>,
{
    fn log_density(&self, x: X) -> Real {
        let outcomes = x.items();
        let mut logits = Pass::new(&self.logits);
        let [mut values, mut signs] = [[0.0; BLOCK]; 2];
        let (mut total, mut all_bits) = (0.0, 0);
        for rows in blocks(self.length(Some(outcomes.len()))) {
            let (values, signs) = (&mut values[..rows.len()], &mut signs[..rows.len()]);
            for (sign, outcome) in signs.iter_mut().zip(&outcomes[rows.clone()]) {
                all_bits |= outcome.widen();
                *sign = f64::from(2 * (outcome.widen() & 1) as i32 - 1);
            }
            logits.read(rows.start, values);
            total += block(values, signs);
            logits.pull(rows.start, values);
        }
        if !total.is_finite() || all_bits & !1 != 0 {
            // The scalar form tells invalid parameters from impossible values.
            return self.scalars(Some(outcomes.len())).log_density(outcomes);
        }
        let mut partials = Partials::new();
        logits.finish(1.0, &mut partials);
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
