//! Models of no fixed size on data of realistic size, with their right answers.

pub mod answer;
pub mod models;
pub mod problem;
pub mod rows;
pub mod trial;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The processor time of all this process's threads, in seconds.
pub fn cpu_seconds() -> f64 {
    cpu_time::ProcessTime::now().as_duration().as_secs_f64()
}
