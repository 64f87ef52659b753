//! The paper's three lazy HMC methods: one trajectory of fixed length, under three integrators.

use std::f64::consts::FRAC_PI_2;

use super::startup::{describe_startup, improve_start, is_starting_up, jittered};
use crate::inference::kernel::require;
use crate::inference::nuts::DIVERGENCE;
use crate::inference::slices::sum_of_squares;
use crate::inference::{Chain, Flow, Kernel, Point, Transition};
use crate::model::trace::rotation;

/// One leapfrog step: kick, drift, kick.
#[derive(Clone, Copy, Debug)]
struct Integrator {
    kick: f64,
    /// 1 if the kick includes the seeds' prior, and 0 if the drift takes care of it.
    prior_pull: f64,
    drift: [[f64; 2]; 2],
}

impl Integrator {
    /// Leapfrog with its constants chosen so that a site with no gradient turns by `angle`.
    fn rotating_leapfrog(angle: f64) -> Self {
        Self {
            kick: (0.5 * angle).tan(),
            ..Self::leapfrog(angle.sin())
        }
    }

    fn split(angle: f64) -> Self {
        Self {
            kick: 0.5 * angle,
            prior_pull: 0.0,
            drift: rotation(angle),
        }
    }

    fn leapfrog(step: f64) -> Self {
        Self {
            kick: 0.5 * step,
            prior_pull: 1.0,
            drift: [[1.0, step], [0.0, 1.0]],
        }
    }

    #[inline(always)]
    fn kicked(&self, seed: f64, momentum: f64, slope: f64) -> f64 {
        momentum + self.kick * (slope - self.prior_pull * seed)
    }

    #[inline(always)]
    fn kick_and_drift(&self, seed: f64, momentum: f64, slope: f64) -> [f64; 2] {
        let momentum = self.kicked(seed, momentum, slope);
        self.drift.map(|row| row[0] * seed + row[1] * momentum)
    }

    /// `unread` holds where the unit seed and the unit momentum have gone with no gradient. By
    /// linearity that gives every unread site.
    fn step(&self, chain: &mut Chain<'_>, point: &mut Point, unread: &mut [[f64; 2]; 2]) {
        let (seeds, momenta, gradient) = point.phase_mut();
        for ((seed, momentum), &slope) in seeds.iter_mut().zip(momenta).zip(gradient) {
            [*seed, *momentum] = self.kick_and_drift(*seed, *momentum, slope);
        }
        let [a, b] = unread.map(|[seed, momentum]| self.kick_and_drift(seed, momentum, 0.0));
        chain.differentiate(point, Flow::linear([[a[0], b[0]], [a[1], b[1]]]));
        let (seeds, momenta, gradient) = point.phase_mut();
        for ((&mut seed, momentum), &slope) in seeds.iter_mut().zip(momenta).zip(gradient) {
            *momentum = self.kicked(seed, *momentum, slope);
        }
        *unread = [a, b].map(|[seed, momentum]| [seed, self.kicked(seed, momentum, 0.0)]);
    }
}

#[derive(Clone, Debug)]
struct Hmc {
    step: f64,
    steps: u32,
    startup: usize,
    point: Point,
}

impl Hmc {
    fn transition(
        &mut self,
        chain: &mut Chain<'_>,
        integrator: fn(f64) -> Integrator,
    ) -> Transition {
        improve_start(chain, self.startup);
        let step_size = jittered(chain, self.step);
        let (integrator, point) = (integrator(step_size), &mut self.point);
        chain.lift(point);
        let (start, start_sites) = (chain.log_density(point), point.seeds.len());
        let start_kinetic = 0.5 * sum_of_squares(&point.momenta);

        let mut unread = [[1.0, 0.0], [0.0, 1.0]];
        let mut leapfrog_steps = 0;
        // An overflow can never be accepted, and would feed the model infinities.
        while leapfrog_steps < self.steps && point.seeds.iter().all(|seed| seed.abs() < 1e100) {
            integrator.step(chain, point, &mut unread);
            leapfrog_steps += 1;
        }

        let end = chain.log_density(point);
        let mut log_ratio = end - start;
        if is_starting_up(chain, self.startup) {
            log_ratio += 0.5 * sum_of_squares(&point.momenta[..start_sites]) - start_kinetic;
        }
        let is_lost = (end - start).is_nan() || start - end > DIVERGENCE;
        let mut transition = chain.metropolis(point, log_ratio);
        transition.energy = if chain.has_ended(point) { -end } else { -start };
        transition.divergent =
            is_lost && point.log_weight.is_finite() && point.reads().eq(0..start_sites);
        Transition {
            step_size,
            leapfrog_steps,
            ..transition
        }
    }
}

macro_rules! hmc_kernel {
    ($(#[$doc:meta])* $kernel:ident, $name:literal, $integrator:ident, $largest_step:expr) => {
        $(#[$doc])*
        ///
        /// ```
        /// # use lazyppl::prelude::*;
        #[doc = concat!("let sampler = Sampler::new().kernel(", stringify!($kernel), "::new(0.1, 15)).seed(1);")]
        /// let posterior = sampler.run(&lazyppl::model! { record!(x = sample!(normal(0, 1))) })?;
        /// assert_eq!(posterior.column("x")?.len(), 4000);
        /// # Ok::<(), lazyppl::Error>(())
        /// ```
        #[derive(Clone, Debug)]
        pub struct $kernel(Hmc);

        impl $kernel {
            /// Trajectories of `steps` steps. Each iteration draws its step size uniformly between
            /// half and one and a half times `step`.
            #[must_use]
            pub fn new(step: f64, steps: u32) -> Self {
                Self(Hmc { step, steps, startup: 0, point: Point::default() })
            }

            /// The paper's start-up heuristic: the first `iterations` of warm-up leave the
            /// momentum out of the acceptance ratio, and so climb quickly.
            #[must_use]
            pub fn startup(self, iterations: usize) -> Self {
                Self(Hmc { startup: iterations, ..self.0 })
            }
        }

        impl Kernel for $kernel {
            fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
                let Hmc { step, steps, .. } = self.0;
                require(step > 0.0 && steps > 0, self, "the step size and the steps must be positive");
                require(step < $largest_step, self, "the step size is too large");
                self.0.transition(chain, Integrator::$integrator)
            }

            fn name(&self) -> String {
                let Hmc { step, steps, startup, .. } = self.0;
                format!("{} ({steps} steps of {step}{})", $name, describe_startup(startup))
            }
        }
    };
}

hmc_kernel!(
    /// The paper's lazyHMC1: leapfrog, with constants that rotate every site without a gradient.
    /// The step size is an angle, below π/2.
    Hmc1, "lazyHMC1", rotating_leapfrog, FRAC_PI_2
);
hmc_kernel!(
    /// The paper's lazyHMC2: an exact rotation for the prior between two kicks from the likelihood.
    Hmc2, "lazyHMC2", split, f64::INFINITY
);
hmc_kernel!(
    /// The paper's lazyHMC3: the usual leapfrog, on the sites read anywhere along the trajectory.
    Hmc3, "lazyHMC3", leapfrog, f64::INFINITY
);
