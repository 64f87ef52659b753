//! Hidden Markov and state-space models against enumeration, closed forms and the dense normal.

mod continuing;
mod extremes;
#[path = "../../support/series.rs"]
mod hard;
mod kalman;
mod markov;
mod precise;
mod structural;
