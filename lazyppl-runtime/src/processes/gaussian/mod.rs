//! Gaussian processes: exact at the inputs named in advance, and readable at all others.

mod covariance;
mod factor;
mod inputs;
mod path;
mod tabulate;
mod waves;

use std::panic::Location;

use lazyppl_ad::Real;

pub use covariance::Covariance;
pub use inputs::Input;
pub use path::GaussianPath;

use crate::distributions::{MultivariateNormal, Numbers};
use crate::model::require::Require;
use crate::{Density, Invalid, Meas, Prob, Seeds};
use factor::Gram;
use path::Path;

const REQUIRE: Require = Require("gaussian_process");

/// A Gaussian process with mean zero. Name as `inputs` all the places that the likelihood reads.
///
/// At those the draw is exactly Gaussian, at a cost cubic in their number. It can then be read
/// anywhere else, in any order, during the run or after it. There the mean and covariance given
/// the values at `inputs` are exact, and the shape is that of a sum of 256 random waves.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn smooth_rate(years: &[f64], counts: &[u32]) {
///     let length = sample!(log_normal(2, 0.5));
///     let f = sample!(gaussian_process(Covariance::matern52(length), years));
///     for (&year, &count) in years.iter().zip(counts) {
///         observe!(poisson_log(f.at(year)), count);
///     }
///     record!(rate_in_2050 = f.at(2050.0).exp());
/// }
/// ```
pub fn gaussian_process(
    covariance: Covariance,
    inputs: impl IntoIterator<Item: Input>,
) -> GaussianProcess {
    fn to_vec(input: impl Input) -> Vec<f64> {
        input.coordinates().to_vec()
    }
    GaussianProcess {
        covariance,
        inputs: inputs.into_iter().map(to_vec).collect(),
    }
}

/// See [`gaussian_process`].
#[derive(Clone, Debug)]
#[must_use]
pub struct GaussianProcess {
    covariance: Covariance,
    inputs: Vec<Vec<f64>>,
}

impl GaussianProcess {
    /// The distribution of the values at the inputs plus normal errors of standard deviation
    /// `noise`. Observing it integrates the function out, which leaves a sampler far less to do.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model]
    /// fn regression(xs: &[f64], ys: &[f64]) {
    ///     let (length, noise) = (sample!(log_normal(0, 1)), sample!(half_normal(1)));
    ///     let prior = gaussian_process(Covariance::squared_exponential(length), xs);
    ///     observe!(prior.readings(noise), ys);
    ///     record!(at_zero = sample!(prior.given(ys, noise)).at(0.0));
    /// }
    /// ```
    #[track_caller]
    pub fn readings(&self, noise: impl Into<Real>) -> Readings {
        let (noise, gram) = (noise.into(), self.gram(Location::caller()));
        Readings(self.check(noise).and_then(|()| {
            let lower = gram.for_readings(noise.powi(2))?.lower;
            Ok(MultivariateNormal::new(
                REQUIRE,
                &vec![0.0; lower.rows()],
                Ok(lower),
            ))
        }))
    }

    /// The process given that its [`readings`](Self::readings) came out as `values`, one for each
    /// input. It does not score: observe the readings too, for the hyperparameters to learn.
    pub fn given(&self, values: impl Numbers, noise: impl Into<Real>) -> Conditioned {
        let values = values.items().iter().map(|&value| value.into()).collect();
        Conditioned {
            prior: self.clone(),
            values,
            noise: noise.into(),
        }
    }

    fn gram(&self, location: &'static Location<'static>) -> Gram<'_> {
        Gram {
            form: &self.covariance.0,
            points: &self.inputs,
            location,
        }
    }

    fn check(&self, noise: Real) -> Result<(), Invalid> {
        self.covariance.0.check()?;
        REQUIRE.non_negative("the noise", noise)?;
        let dimension = self.inputs.first().map(Vec::len);
        self.inputs
            .iter()
            .try_for_each(|input| inputs::check_point(input, dimension))
    }
}

impl Meas for GaussianProcess {
    type Output = GaussianPath;

    fn run(&self, seeds: Seeds<'_>) -> GaussianPath {
        seeds.require(self.check(Real::constant(0.0)));
        let path = seeds.deeper(|| Path::new(&self.covariance.0, &self.inputs, 1.0, seeds));
        seeds.require(path).share()
    }
}

impl Prob for GaussianProcess {}

/// See [`GaussianProcess::given`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Conditioned {
    prior: GaussianProcess,
    values: Vec<Real>,
    noise: Real,
}

impl Conditioned {
    fn draw(&self, seeds: Seeds<'_>) -> Result<Path, Invalid> {
        let Self {
            prior,
            values,
            noise,
        } = self;
        prior.check(*noise)?;
        let matches = values.len() == prior.inputs.len();
        REQUIRE.that(
            matches,
            "the number of values",
            "the number of inputs",
            values.len(),
        )?;
        values
            .iter()
            .try_for_each(|value| REQUIRE.finite("each value", value))?;
        let factor = prior.gram(seeds.location()).for_readings(noise.powi(2))?;
        let mut path = Path::new(&prior.covariance.0, &prior.inputs, factor.share, seeds)?;
        path.condition(&prior.inputs, values, *noise, &factor)?;
        Ok(path)
    }
}

impl Meas for Conditioned {
    type Output = GaussianPath;

    fn run(&self, seeds: Seeds<'_>) -> GaussianPath {
        seeds.require(seeds.deeper(|| self.draw(seeds))).share()
    }
}

impl Prob for Conditioned {}

/// See [`GaussianProcess::readings`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Readings(Result<MultivariateNormal, Invalid>);

impl Meas for Readings {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        self.0
            .as_ref()
            .unwrap_or_else(|&invalid| seeds.reject(invalid))
            .run(seeds)
    }
}

impl Prob for Readings {}

#[diagnostic::do_not_recommend]
impl<X: Numbers> Density<X> for Readings {
    fn log_density(&self, x: X) -> Real {
        match &self.0 {
            Ok(normal) => normal.log_density(x),
            Err(_) => Real::constant(f64::NAN),
        }
    }

    fn check(&self) -> Result<(), Invalid> {
        self.0.as_ref().map_err(|&invalid| invalid)?.check()
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.items().iter().map(|&y| Into::<Real>::into(y).value()));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let normal = seeds.require(self.0.as_ref().map_err(|&invalid| invalid));
        normal.replicate(x, seeds, values);
    }
}
