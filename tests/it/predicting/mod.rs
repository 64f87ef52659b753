//! The library's predictions: their expected values, and the levels of new rows.

mod expected;
mod levels;

use lazyppl::prelude::*;

fn sampler() -> Sampler {
    Sampler::new().chains(1).warmup(150).draws(400).seed(1)
}
