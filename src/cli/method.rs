//! From `--sampler` and its settings to a kernel.

use clap::ArgMatches;

use crate::kernels::{
    AdaptiveNuts, AnyKernel, Approximation, Auto, Hmc1, Hmc2, Hmc3, Importance, Lmh, Nuts, Smc,
    Tempering,
};
use crate::sampler::memory;
use crate::{Error, Result};

/// The name and description of each sampler.
pub(super) const SAMPLERS: [(&str, &str); 13] = [
    ("auto", "Looks at the model, then uses what it needs"),
    ("adaptive-nuts", "Lazy NUTS that tunes itself"),
    (
        "tempering",
        "Parallel tempering; finds separate modes, and the evidence",
    ),
    (
        "smc",
        "Tempered sequential Monte Carlo; also gives the evidence",
    ),
    (
        "nuts",
        "lazyNUTS at --step-size; without that flag, adaptive-nuts",
    ),
    ("hmc1", "lazyHMC1"),
    ("hmc2", "lazyHMC2"),
    ("hmc3", "lazyHMC3"),
    ("lmh", "Lazy lightweight Metropolis-Hastings"),
    ("importance", "Importance sampling from the prior"),
    ("mode", "The posterior mode of a smooth model"),
    ("laplace", "A Laplace approximation, checked by Pareto k"),
    ("pathfinder", "Pathfinder, checked by Pareto k"),
];
const SETTINGS: [&str; 6] = [
    "step-size",
    "steps",
    "startup",
    "redraw",
    "particles",
    "target-acceptance",
];
pub(super) const IMPORTANCE_PARTICLES: u32 = 100;
pub(super) const SMC_PARTICLES: u32 = 1000;
/// Two populations exist at once, while one is resampled from the other.
const LEAST_BYTES_IN_A_PARTICLE: f64 = 400.0;

/// The default settings of the samplers that do not tune themselves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    pub(super) step_size: f64,
    pub(super) steps: u32,
    pub(super) startup: usize,
    pub(super) redraw: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            step_size: 0.1,
            steps: 10,
            startup: 0,
            redraw: 0.2,
        }
    }
}

/// The flags, with a note of those that the sampler has read.
struct Settings<'a> {
    matches: &'a ArgMatches,
    used: Vec<&'static str>,
}

impl Settings<'_> {
    fn get<T: Copy + Send + Sync + 'static>(&mut self, flag: &'static str) -> Option<T> {
        self.used.push(flag);
        self.matches.get_one(flag).copied()
    }

    fn trajectory(&mut self, tuning: Tuning) -> (f64, u32, usize) {
        (
            self.get("step-size").unwrap_or(tuning.step_size),
            self.get("steps").unwrap_or(tuning.steps),
            self.get("startup").unwrap_or(tuning.startup),
        )
    }
}

/// The depth of a tree with at least this many states.
fn depth(states: u32) -> u32 {
    u64::from(states).next_power_of_two().ilog2().max(1)
}

/// The kernel that the flags ask for, if they ask for one.
pub(super) fn kernel(matches: &ArgMatches, tuning: Tuning) -> Result<Option<AnyKernel>> {
    let name = matches.get_one::<String>("sampler").map(String::as_str);
    if let (Some("smc"), Some(&particles)) = (name, matches.get_one::<u32>("particles")) {
        let what = || format!("{particles} particles");
        memory::require(
            f64::from(particles) * LEAST_BYTES_IN_A_PARTICLE,
            what,
            "ask for fewer",
        )?;
    }
    let mut settings = Settings {
        matches,
        used: Vec::new(),
    };
    let kernel = name.map(|name| match name {
        "hmc1" | "hmc2" | "hmc3" => {
            let (step, steps, startup) = settings.trajectory(tuning);
            match name {
                "hmc1" => AnyKernel::new(Hmc1::new(step, steps).startup(startup)),
                "hmc2" => AnyKernel::new(Hmc2::new(step, steps).startup(startup)),
                _ => AnyKernel::new(Hmc3::new(step, steps).startup(startup)),
            }
        }
        "nuts" if matches.contains_id("step-size") => {
            let (step, steps, startup) = settings.trajectory(tuning);
            AnyKernel::new(Nuts::new(step, depth(steps)).startup(startup))
        }
        "nuts" | "adaptive-nuts" => {
            let mut nuts = AdaptiveNuts::new();
            if let Some(steps) = settings.get("steps") {
                nuts = nuts.max_depth(depth(steps));
            }
            if let Some(acceptance) = settings.get("target-acceptance") {
                nuts = nuts.target_acceptance(acceptance);
            }
            AnyKernel::new(nuts)
        }
        "lmh" => AnyKernel::new(Lmh::new(settings.get("redraw").unwrap_or(tuning.redraw))),
        "importance" => AnyKernel::new(Importance::new(
            settings.get("particles").unwrap_or(IMPORTANCE_PARTICLES),
        )),
        "smc" => AnyKernel::new(Smc::new(settings.get("particles").unwrap_or(SMC_PARTICLES))),
        "mode" => AnyKernel::new(Approximation::mode()),
        "laplace" => AnyKernel::new(Approximation::laplace()),
        "pathfinder" => AnyKernel::new(Approximation::pathfinder()),
        "tempering" => AnyKernel::new(Tempering::new()),
        _ => AnyKernel::new(Auto::new()),
    });

    let is_ignored = |flag: &&str| matches.contains_id(flag) && !settings.used.contains(flag);
    let Some(flag) = SETTINGS.into_iter().find(is_ignored) else {
        return Ok(kernel);
    };
    let sampler = match name {
        None => "the default sampler".to_owned(),
        Some("nuts") if matches.contains_id("step-size") => {
            "--sampler nuts with --step-size".to_owned()
        }
        Some("nuts") => "--sampler nuts without --step-size".to_owned(),
        Some(name) => format!("--sampler {name}"),
    };
    Err(Error::input(format!(
        "{sampler} would ignore --{flag}; leave it out, or choose a --sampler that uses it (see --help)"
    )))
}
