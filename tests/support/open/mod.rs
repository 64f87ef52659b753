//! Models of no fixed size on data of realistic size, with their right answers.

pub mod answer;
pub mod models;
pub mod more_steps;
pub mod problem;
pub mod rows;
mod simulate;
pub mod specialised;
pub mod trial;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Rng = rand_pcg::Pcg64Mcg;

/// What `work` gives, and the processor time that it took on all threads, in seconds.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = cpu_time::ProcessTime::now();
    (work(), start.elapsed().as_secs_f64())
}
