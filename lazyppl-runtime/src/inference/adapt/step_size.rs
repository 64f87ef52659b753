//! Stochastic approximation of the step size that gives a target acceptance.

use serde::{Deserialize, Serialize};

/// Three steps of this angle just pass a half turn, which is all that a normal posterior needs.
const LARGEST_ANGLE: f64 = 1.12;
const SMALLEST_ANGLE: f64 = 1e-12;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StepSize {
    log_angle: f64,
    mean_log_angle: f64,
    /// The gain falls with this.
    age: f64,
    /// Updates since the metric last changed.
    updates: f64,
}

impl Default for StepSize {
    fn default() -> Self {
        Self {
            log_angle: -1.0,
            mean_log_angle: -1.0,
            age: 0.0,
            updates: 0.0,
        }
    }
}

impl StepSize {
    pub(crate) fn current(&self, is_adapting: bool) -> f64 {
        if is_adapting {
            self.log_angle
        } else {
            self.mean_log_angle
        }
        .exp()
    }

    /// `surplus` is the acceptance less its target.
    pub(crate) fn learn(&mut self, surplus: f64) {
        self.age += 1.0;
        self.updates += 1.0;
        // A large step is cheap to find out about, and a small one dear, so rise as fast as fall.
        let gain = if self.age < 4.0 && surplus > 0.0 {
            3.0
        } else {
            1.5
        } / self.age.sqrt();
        let log_angle = self.log_angle + gain * surplus;
        self.log_angle = log_angle.clamp(SMALLEST_ANGLE.ln(), LARGEST_ANGLE.ln());
        self.mean_log_angle += (self.log_angle - self.mean_log_angle) * 2.0 / (self.updates + 1.0);
    }

    /// Lets the step size move quickly again, after the metric has changed.
    pub(crate) fn loosen(&mut self) {
        self.age = (0.05 * self.updates).min(20.0);
        self.updates = 0.0;
    }
}
