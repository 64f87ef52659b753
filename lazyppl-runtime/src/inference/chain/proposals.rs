//! A running count of proposals, from which each kind of move is given its acceptance.

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Proposals {
    pub(crate) tries: f64,
    /// The sum of the probabilities of acceptance.
    pub(crate) accepted: f64,
    /// The fault that the test of invariance plants, to show that it would find one.
    pub(crate) omits_corrections: bool,
}

impl Proposals {
    /// Counts a proposal and gives its probability of acceptance. The log ratio is the `gain` in
    /// weight, and a `correction` for the prior and the proposal; NaN rejects.
    #[inline]
    pub(crate) fn count(&mut self, gain: f64, correction: f64) -> f64 {
        let is_omitted = self.omits_corrections && correction.is_finite();
        let log_ratio = if is_omitted { gain } else { gain + correction };
        let acceptance = if log_ratio >= 0.0 {
            1.0
        } else if log_ratio > -40.0 {
            log_ratio.exp()
        } else {
            0.0
        };
        self.tries += 1.0;
        self.accepted += acceptance;
        acceptance
    }
}
