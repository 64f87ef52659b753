//! Chooses between the explicit and the implicit method as the solution goes.

use super::explicit::STABLE_LENGTH;

/// Stiffness is first looked for after so many explicit steps, and then ever less often.
const PATIENCE: [usize; 2] = [24, 200];
/// The implicit method is left after so many steps in a row that do not pay.
const LOSSES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Method {
    pub(super) is_implicit: bool,
    /// At the very edge of stability, errors would linger in the quick components and their derivatives.
    pub(super) longest: f64,
    is_fixed: bool,
    /// About how many explicit steps cost as much as an implicit one.
    price: f64,
    /// The steps since the last look for stiffness, or since an implicit step last paid.
    steps: usize,
    patience: usize,
}

/// A step that was just taken, and what lies ahead.
pub(super) struct Outlook {
    pub(super) length: f64,
    /// The time to the next stop, and to the last.
    pub(super) ahead: [f64; 2],
    pub(super) steps_left: usize,
}

impl Method {
    pub(super) fn new(is_stiff: bool, components: usize) -> Self {
        Self {
            is_implicit: is_stiff,
            longest: f64::INFINITY,
            is_fixed: is_stiff,
            price: 16.0 + (components * components) as f64 / 4.0,
            steps: 0,
            patience: PATIENCE[0] + components,
        }
    }

    /// Changes the method if that is due, given the system's quickest rate on demand.
    pub(super) fn review(&mut self, outlook: &Outlook, rate: impl FnOnce() -> f64) {
        self.steps += 1;
        if self.is_fixed || !self.is_implicit && self.steps < self.patience {
            return;
        }
        let (stable, [to_next, to_last]) = (STABLE_LENGTH / rate(), outlook.ahead);
        let is_forced = 2.0 * to_last / stable > outlook.steps_left as f64;
        let paying = stable * if is_forced { 1.0 } else { self.price };
        if !self.is_implicit {
            let is_stiff = outlook.length > 0.4 * stable;
            self.is_implicit = is_stiff && (is_forced || to_next > 4.0 * paying);
            self.longest = if is_stiff && !self.is_implicit {
                stable
            } else {
                f64::INFINITY
            };
            (self.steps, self.patience) =
                (0, self.patience.max(PATIENCE[1]).min(self.patience * 3 / 2));
        } else if outlook.length > paying {
            self.steps = 0;
        } else if self.steps >= LOSSES {
            (self.is_implicit, self.steps, self.longest) = (false, 0, stable);
        }
    }
}
