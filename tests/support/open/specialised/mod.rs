//! A method made for each model, which shares nothing with lazyppl's samplers. It gives the right
//! answer, and the speed to aim for.

mod blocks;
mod changepoints;
mod gibbs;
mod hidden_chain;
mod mixture;
mod seating;
mod segments;
mod selection;
mod unknown_scales;
pub mod weights;

use rand::SeedableRng;

use super::answer::Answer;
use super::problem::Problem;
use super::{Rng, timed};
use blocks::Blocks;
use gibbs::Sampled;
use hidden_chain::HiddenChain;
use mixture::Mixture;
use selection::Selection;
use unknown_scales::UnknownScales;

/// As many as the default sampler takes.
const EXACT_DRAWS: usize = 4000;
/// Enough to know a chain's speed to about a tenth.
const SAMPLED_DRAWS: f64 = 1000.0;

trait Method {
    /// Samples the count, and gives how many effective draws that made.
    fn sample(&self, rng: &mut Rng) -> f64;
    /// Exact if it can be, and otherwise from at least this many effective draws.
    fn answer(&self, rng: &mut Rng, effective_draws: f64) -> Answer;
}

fn method(problem: &Problem) -> Box<dyn Method + '_> {
    match problem {
        Problem::Steps(data) => Box::new(segments::steps(data, data.rate, data.noise)),
        Problem::StepsUnknown(data) => Box::new(UnknownScales::new(data)),
        Problem::LogCounts(data) => Box::new(segments::log_counts(data)),
        Problem::GammaCounts(data) => Box::new(segments::gamma_counts(data)),
        Problem::HeavyTails(data) => Box::new(segments::heavy_tails(data)),
        Problem::Uneven(data) => Box::new(segments::uneven(data)),
        Problem::Lines(data) => Box::new(segments::lines(data)),
        Problem::Mixture(data) | Problem::MixtureLabels(data) => {
            Box::new(Sampled(Mixture::of_numbers(&data.y)))
        }
        Problem::Mixture2d(data) => Box::new(Sampled(Mixture::of_pairs(&data.y))),
        Problem::Selection(data) => Box::new(Sampled(Selection::new(data))),
        Problem::Regimes(data) => Box::new(HiddenChain::regimes(&data.y)),
        Problem::Blocks(data) => Box::new(Sampled(Blocks::new(&data.links))),
        Problem::Threshold(data) => Box::new(HiddenChain::threshold(&data.y)),
    }
}

pub fn answer(problem: &Problem, effective_draws: f64) -> Answer {
    method(problem).answer(&mut Rng::seed_from_u64(0), effective_draws)
}

/// Effective draws of the count for each CPU second, set-up and warm-up included.
pub fn speed(problem: &Problem) -> f64 {
    let (draws, seconds) = timed(|| method(problem).sample(&mut Rng::seed_from_u64(0)));
    draws / seconds
}
