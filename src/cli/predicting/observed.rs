//! The numbers that a model observes.

use std::panic::Location;

use lazyppl_runtime::__private::engine::{self, Answers, Simulation, Snapshot, inquire};

use crate::Result;
use crate::checking::new_rows::NewRows;
use crate::cli::new_rows::{Fitted, PROBES};

pub(super) type Statement = &'static Location<'static>;

/// The numbers that one run observes, each with its statement.
#[derive(Default)]
pub(super) struct Observed {
    pub(super) numbers: Vec<f64>,
    pub(super) statements: Vec<Statement>,
}

impl Observed {
    fn new(numbers: Vec<f64>, answers: &Answers) -> Self {
        let mut statements = Vec::with_capacity(numbers.len());
        for &(statement, end) in &answers.statements {
            statements.resize(end, statement);
        }
        Self {
            numbers,
            statements,
        }
    }

    /// What is the same in all `runs`. A number that the model computes from its draws, such as a
    /// residual, is no datum.
    pub(super) fn common_to(mut runs: impl Iterator<Item = Self>) -> Option<Self> {
        let first = runs.next()?;
        let others = Vec::from_iter(runs.filter(|run| run.numbers.len() == first.numbers.len()));
        let is_fixed = |&place: &usize| {
            let bits = |run: &Self| run.numbers[place].to_bits();
            others.iter().all(|run| bits(run) == bits(&first))
        };
        let places = (0..first.numbers.len()).filter(is_fixed);
        let (numbers, statements) = places
            .map(|place| (first.numbers[place], first.statements[place]))
            .unzip();
        Some(Self {
            numbers,
            statements,
        })
    }

    /// What a model observes on draws from its prior, which can be had before any sampling.
    pub(super) fn under_prior(fitted: Fitted) -> Option<Self> {
        let runs = (0..2 * PROBES as u64).filter_map(|index| {
            let (model, snapshot) = (&*fitted.loaded.model, Snapshot::from_prior(0, index));
            let simulate = || engine::simulate(model, snapshot, engine::DEFAULT_SITE_LIMIT);
            match inquire(&[].into(), false, simulate) {
                (Ok(Simulation::Drawn(drawn, None)), answers) => {
                    Some(Self::new(drawn.observations.observed, &answers))
                }
                _ => None,
            }
        });
        Self::common_to(runs.take(PROBES))
    }

    pub(super) fn on_draws(rows: &NewRows, draws: usize) -> Result<Vec<Self>> {
        let found = rows.observations(draws)?.into_iter();
        Ok(found
            .map(|(found, answers)| Self::new(found.observed, &answers))
            .collect())
    }

    pub(super) fn on_first_draw(rows: &NewRows) -> Result<Self> {
        Ok(Self::on_draws(rows, 1)?.swap_remove(0))
    }
}
