//! Many observations of one family, with a vector for each parameter.

use std::fmt;

use lazyppl_ad::__private::{BLOCK, Pass, Scratch, as_data, blocks, common_length, length_of};
use lazyppl_ad::{Real, Vector};

use super::family::{Family, Shortcut};
use super::{Independent, elements, independent};
use crate::distributions::laws::{Bernoulli, Normal, Poisson};
use crate::distributions::{Continuous, ContinuousLaw, Discrete, DiscreteLaw, Sequence};
use crate::model::culprit;
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// Independent values, each with a distribution of type `D`, whose `N` parameters are vectors.
///
/// A draw is a `Vec`. A continuous one is observed at anything that makes a [`Vector`], and a
/// discrete one at a slice, array or `Vec`.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn claims(age: &[f64], region: &[usize], counts: &[u32]) {
///     let (slope, shape) = (sample!(normal(0, 1)), sample!(gamma(2, 0.1)));
///     let risks = sample!(normal(0, 1).repeat(4));
///     let means = exp(gather(&risks, region) + slope * age);
///     observe!(negative_binomial_mean_each(means, shape), counts);
/// }
/// # let _ = claims(&[0.0], &[3], &[2]);
/// ```
#[derive(Clone)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Each<'a, D, const N: usize> {
    family: &'static Family,
    scalar: fn([Real; N]) -> D,
    parameters: [Vector<'a>; N],
    /// `None` if every parameter is a number.
    length: Option<(&'static str, usize)>,
}

/// The distribution made by [`normal_each`](super::normal_each).
pub type NormalEach<'a> = Each<'a, Continuous<Normal>, 2>;
/// The distribution made by [`bernoulli_logit_each`](super::bernoulli_logit_each).
pub type BernoulliEach<'a> = Each<'a, Discrete<Bernoulli>, 1>;
/// The distribution made by [`poisson_each`](super::poisson_each) and
/// [`poisson_log_each`](super::poisson_log_each).
pub type PoissonEach<'a> = Each<'a, Discrete<Poisson>, 1>;

impl<'a, D, const N: usize> Each<'a, D, N> {
    #[inline]
    #[track_caller]
    pub(super) fn new(
        family: &'static Family,
        scalar: fn([Real; N]) -> D,
        parameters: [Vector<'a>; N],
    ) -> Self {
        let lengths: [_; N] = std::array::from_fn(|k| (family.names[k], length_of(&parameters[k])));
        let _ = common_length(lengths);
        Self {
            family,
            scalar,
            parameters,
            length: lengths
                .iter()
                .find_map(|&(name, length)| Some((name, length?))),
        }
    }

    #[inline]
    #[track_caller]
    fn length(&self, observations: Option<usize>) -> usize {
        let (name, length) = self.length.unzip();
        common_length([(name.unwrap_or(""), length), ("observations", observations)]).unwrap_or(1)
    }

    /// The same distribution, element by element.
    #[track_caller]
    fn scalars(&self, observations: Option<usize>) -> Independent<D> {
        let length = self.length(observations);
        let columns = self
            .parameters
            .each_ref()
            .map(|vector| elements(vector, length));
        independent((0..length).map(|i| (self.scalar)(columns.each_ref().map(|column| column[i]))))
    }

    /// Appends `term` of each element's distribution and index, without derivatives.
    #[inline(always)]
    fn each_term(
        &self,
        length: usize,
        terms: &mut Vec<f64>,
        mut term: impl FnMut(D, usize) -> f64,
    ) {
        let mut passes = self.parameters.each_ref().map(Pass::new);
        let mut values = [[0.0; BLOCK]; N];
        terms.reserve(length);
        for rows in blocks(length) {
            for (pass, values) in passes.iter_mut().zip(&mut values) {
                pass.read(rows.start, &mut values[..rows.len()]);
            }
            let scalar = |i: usize| (self.scalar)(std::array::from_fn(|k| values[k][i].into()));
            terms.extend(rows.enumerate().map(|(i, row)| term(scalar(i), row)));
        }
    }

    #[track_caller]
    fn scalars_at(&self, x: &Vector<'_>) -> (Independent<D>, Vec<Real>) {
        let values = elements(x, self.length(length_of(x)));
        (self.scalars(Some(values.len())), values)
    }
}

impl<D: Meas, const N: usize> Meas for Each<'_, D, N> {
    type Output = Vec<D::Output>;

    fn run(&self, seeds: Seeds<'_>) -> Self::Output {
        let length = self.length(None);
        let columns = self
            .parameters
            .each_ref()
            .map(|vector| elements(vector, length));
        let mut draws = Vec::with_capacity(length);
        for i in 0..length {
            let scalar = (self.scalar)(columns.each_ref().map(|column| column[i]));
            draws.push(scalar.run(seeds.element(i as u64)));
        }
        draws
    }
}

impl<D: Prob, const N: usize> Prob for Each<'_, D, N> {}

#[diagnostic::do_not_recommend]
impl<'x, L: ContinuousLaw, X: Into<Vector<'x>> + Clone, const N: usize> Density<X>
    for Each<'_, Continuous<L>, N>
{
    #[inline]
    fn log_density(&self, x: X) -> Real {
        let x = x.into();
        match (self.family).sum(&self.parameters, &x, self.length(length_of(&x))) {
            Some(total) => total,
            None => {
                let (scalars, x) = self.scalars_at(&x);
                scalars.log_density(x)
            }
        }
    }

    fn check(&self) -> Result<(), Invalid> {
        Density::<&[Real]>::check(&self.scalars(None))
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        let x = x.into();
        let length = self.length(length_of(&x));
        let converted;
        let x = match as_data(&x) {
            Some(floats) => floats,
            None => {
                converted = Scratch::from_iter(elements(&x, length).into_iter().map(Real::value));
                &converted
            }
        };
        if culprit::is_searching() {
            return self.scalars(Some(length)).pointwise(x, terms);
        }
        let quick = |shortcut: Shortcut| (shortcut.terms)(&self.parameters, x, terms);
        if self
            .family
            .shortcut
            .filter(|_| x.len() == length)
            .and_then(quick)
            .is_none()
        {
            self.each_term(length, terms, |own, row| own.log_density(x[row]).value());
        }
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        let x = x.clone().into();
        values.extend(
            elements(&x, self.length(length_of(&x)))
                .into_iter()
                .map(Real::value),
        );
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let (scalars, x) = self.scalars_at(&x.clone().into());
        scalars.replicate(&x, seeds, values);
    }
}

#[diagnostic::do_not_recommend]
impl<L: DiscreteLaw, X: Sequence<Item: Clone>, const N: usize> Density<X>
    for Each<'_, Discrete<L>, N>
where
    Discrete<L>: Density<X::Item>,
{
    fn log_density(&self, x: X) -> Real {
        let length = self.length(Some(x.items().len()));
        let counts = Scratch::from_iter(x.items().iter().map(Discrete::<L>::as_count));
        match (self.family).sum(&self.parameters, &counts.as_slice().into(), length) {
            Some(total) => total,
            None => self.scalars(Some(length)).log_density(x),
        }
    }

    fn check(&self) -> Result<(), Invalid> {
        Density::<X>::check(&self.scalars(None))
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        self.scalars(Some(x.items().len())).pointwise(x, terms);
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        self.scalars(Some(x.items().len())).numbers(x, values);
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        self.scalars(Some(x.items().len()))
            .replicate(x, seeds, values);
    }
}

impl<D, const N: usize> fmt::Debug for Each<'_, D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = self.family.names.iter().zip(&self.parameters);
        f.debug_map().entries(named).finish()
    }
}
