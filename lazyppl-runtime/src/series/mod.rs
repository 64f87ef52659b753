//! Time series whose hidden states are summed or integrated out, each as one operation.
//!
//! For a discrete state that does not fit a fixed table of transitions, see [`sum_out!`](crate::sum_out).

mod kalman;
mod markov;

pub use kalman::{Reading, StateSpace, state_space};
pub use markov::{HiddenMarkov, hidden_markov};
