//! Models on which a sampler can be confidently wrong, each with its right answer.
//!
//! Run them with `cargo test --release --test traps -- --ignored --nocapture`, and add part of a
//! test's name to run only that. `LAZYPPL_SEEDS` lowers the number of seeds.

mod cases;
mod posteriors;
mod random;
#[path = "../support/posteriors/mod.rs"]
mod support;
mod verdict;
