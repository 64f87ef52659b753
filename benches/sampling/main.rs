//! Whole runs of the default sampler: `cargo bench --bench sampling [-- CHECK]`.
//!
//! The checks are `threads` and `hierarchical`; with no name, both run. `peer NAME FILE SEED` is
//! lazyppl's turn in `benches/peers/compare.py`.

#[path = "../../examples/posteriordb/data.rs"]
mod data;
#[path = "../support/hierarchical.rs"]
mod hierarchical;
mod large;
#[path = "../../examples/posteriordb/models.rs"]
mod models;
mod peer;
mod threads;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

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
        ["peer", name, file, seed] => peer::run(name, file, seed.parse()?),
        _ => Err("expected `threads`, `hierarchical` or `peer NAME FILE SEED`".into()),
    }
}
