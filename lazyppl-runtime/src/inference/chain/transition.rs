//! What one transition did.

/// What one transition did, for the sampler columns of the output.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition {
    /// The probability of accepting, averaged if there were several proposals.
    pub acceptance: f64,
    /// The step size; NaN without a trajectory.
    pub step_size: f64,
    /// The number of leapfrog steps.
    pub leapfrog_steps: u32,
    /// The number of times that the trajectory doubled.
    pub tree_depth: u32,
    /// Whether the integrator lost the trajectory.
    pub divergent: bool,
    /// The Hamiltonian at the new state; NaN without a trajectory.
    pub energy: f64,
}

impl Transition {
    /// A transition with no trajectory.
    #[must_use]
    pub fn new(acceptance: f64) -> Self {
        let (step_size, energy) = (f64::NAN, f64::NAN);
        Self {
            acceptance,
            step_size,
            leapfrog_steps: 0,
            tree_depth: 0,
            divergent: false,
            energy,
        }
    }

    /// The two in turn, as one: the last trajectory speaks for both, but no divergence is lost.
    pub(crate) fn then(self, next: Self) -> Self {
        let last = if next.leapfrog_steps > 0 || self.leapfrog_steps == 0 {
            next
        } else {
            self
        };
        Self {
            leapfrog_steps: self.leapfrog_steps.saturating_add(next.leapfrog_steps),
            divergent: self.divergent || next.divergent,
            ..last
        }
    }
}
