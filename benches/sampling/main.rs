//! Whole runs of the default sampler: `cargo bench --bench sampling [-- CHECK]`.
//!
//! The checks are `threads` and `hierarchical`; with no name, both run. `fixed [SEEDS] [FORM] [NAME..]`
//! gives speed, accuracy and warnings on the posteriors of fixed size. `peer NAME FORM FILE SEED` is
//! lazyppl's turn in `benches/peers/compare.py`.

mod fixed;
#[path = "../support/hierarchical.rs"]
mod hierarchical;
mod large;
mod peer;
#[path = "../../tests/support/posteriors/mod.rs"]
mod posteriors;
mod threads;

use posteriors::Result;

/// The processor time of all this process's threads, in seconds.
fn cpu_seconds() -> f64 {
    cpu_time::ProcessTime::now().as_duration().as_secs_f64()
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => threads::run().and_then(|()| large::run()),
        ["threads"] => threads::run(),
        [threads::ONE_CHAIN] => threads::sample(1, 1),
        ["hierarchical"] => large::run(),
        ["fixed", ref rest @ ..] => fixed::run(rest),
        ["peer", name, form, file, seed] => peer::run(name, form, file, seed.parse()?),
        _ => {
            Err("expected `threads`, `hierarchical`, `fixed` or `peer NAME FORM FILE SEED`".into())
        }
    }
}
