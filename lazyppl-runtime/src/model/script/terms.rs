//! The log weight of a run term by term, and which step of a loop each term belongs to.

use std::panic::Location;

/// The owner of a term that was scored before the first step.
pub(crate) const UNOWNED: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    pub(crate) are_noted: bool,
    /// Whether to note what [`owners`](Self::owners) needs as well.
    pub(crate) notes_statements: bool,
    pub(crate) values: Vec<f64>,
    /// How many of them a statement scored singly, with no quick form.
    pub(crate) slow: usize,
    statements: Vec<&'static Location<'static>>,
    /// A factor and its logarithm. Most loops score the same one again and again.
    last_factor: (f64, f64),
}

impl Terms {
    pub(crate) fn note_all(&mut self) {
        (self.are_noted, self.notes_statements) = (true, true);
    }

    pub(crate) fn reset(&mut self) {
        (self.are_noted, self.notes_statements) = (false, false);
    }

    pub(super) fn start_run(&mut self) {
        self.values.clear();
        self.slow = 0;
        self.statements.clear();
        self.last_factor = (1.0, 0.0);
    }

    #[inline]
    pub(crate) fn log_of(&mut self, factor: f64) -> f64 {
        if factor != self.last_factor.0 {
            std::hint::cold_path();
            self.last_factor = (factor, factor.ln());
        }
        self.last_factor.1
    }

    /// Puts the terms not yet accounted for down to this statement.
    #[inline]
    pub(crate) fn close(&mut self, statement: &'static Location<'static>) {
        if self.notes_statements {
            self.statements.resize(self.values.len(), statement);
        }
    }

    /// The step that each term probably depends on, given how many terms preceded each step.
    ///
    /// That is the latest step, unless its statement began after the last and scored equally many
    /// terms for each: a second loop, or a vector. A wrong guess costs a move speed, and no more.
    pub(crate) fn owners(&self, steps: &[u32]) -> Vec<u32> {
        let mut step = 0;
        let latest = |term| {
            step += steps[step..].iter().take_while(|&&at| at <= term).count();
            step.checked_sub(1).map_or(UNOWNED, |step| step as u32)
        };
        let mut owners: Vec<u32> = (0..self.values.len() as u32).map(latest).collect();
        let Some(&last) = steps.last() else {
            return owners;
        };
        let (early, late) = self.statements.split_at(last as usize);
        let mut seen = Vec::new();
        for &statement in late {
            if seen.contains(&statement) {
                continue;
            }
            seen.push(statement);
            let is_own = |other: &&Location<'_>| std::ptr::eq(*other, statement);
            let count = late.iter().filter(|other| is_own(other)).count();
            if count.is_multiple_of(steps.len()) && !early.iter().any(is_own) {
                let own = owners[early.len()..].iter_mut().zip(late);
                for (rank, (owner, _)) in own.filter(|(_, other)| is_own(other)).enumerate() {
                    *owner = (rank / (count / steps.len())) as u32;
                }
            }
        }
        owners
    }
}
