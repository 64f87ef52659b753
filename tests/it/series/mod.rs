//! Hidden Markov and state-space models against enumeration and the dense normal.

mod continuing;
mod kalman;
mod markov;
mod precise;
