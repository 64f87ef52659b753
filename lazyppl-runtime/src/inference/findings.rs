//! What a chain has to say besides its draws.

use serde::{Deserialize, Serialize};

use super::Evidence;
use super::chain::Rejection;
use crate::factor::KnownLevels;
use crate::model::KnownInputs;
use crate::model::continuation::FittedSeries;

/// How parallel tempering went after warm-up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ladder {
    /// The number of temperatures, prior and posterior included.
    pub rungs: usize,
    /// How many states travelled from the prior to the posterior and back.
    pub round_trips: u64,
}

/// What one kind of move cost and achieved after warm-up.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct MoveAccount {
    /// The kind of move, in a few plain words.
    pub name: String,
    /// How many were proposed.
    pub tries: f64,
    /// The sum of their probabilities of acceptance.
    pub accepted: f64,
    /// Their cost, counted in the model's statements and not in time, so that it is reproducible.
    pub work: f64,
    /// The sum of their squared jumps in the log weight.
    pub progress: f64,
}

/// A way to a quick answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum QuickMethod {
    /// The top of the density.
    Mode,
    /// A normal at each top.
    Laplace,
    /// Normals along climbs.
    Pathfinder,
}

/// What a quick answer says of itself.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quick {
    /// How it was found.
    pub method: QuickMethod,
    /// Known once there is a draw.
    pub pareto_k: Option<f64>,
}

/// A chain's account of itself.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Findings {
    /// The method in plain words; for `auto`, what it chose and why.
    pub method: String,
    /// Whether the default sampler chose the method.
    pub is_automatic: bool,
    /// Whether the method finds its own step size.
    pub tunes_step_size: bool,
    /// Runs of the model, warm-up included.
    pub runs: u64,
    /// How many of them took a gradient.
    pub gradients: u64,
    /// Invalid states, by statement.
    pub rejections: Vec<Rejection>,
    /// From this chain alone; pool with [`pool_evidence`](super::evidence::pool_evidence).
    pub evidence: Option<Evidence>,
    /// Why there is no evidence, if the method would otherwise give it.
    pub evidence_refused: Option<String>,
    /// Present under parallel tempering.
    pub ladder: Option<Ladder>,
    /// Present for a quick answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quick: Option<Quick>,
    /// By kind, under a method that shares its work among several.
    pub moves: Vec<MoveAccount>,
    /// What held-out data must leave as it was.
    pub inputs: KnownInputs,
    /// What the levels of new rows are compared with.
    #[serde(skip_serializing_if = "KnownLevels::is_empty")]
    pub levels: KnownLevels,
    /// What new rows may continue.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub series: Option<FittedSeries>,
    /// The places of flat priors along which the posterior has infinite mass.
    pub unpinned: Vec<String>,
    /// Reasons for distrust that only the kernel can see, each with a next step.
    pub warnings: Vec<String>,
}

impl Findings {
    /// Adds to the account of this name, unless no such move was proposed.
    pub fn add_moves(&mut self, name: &str, more: &MoveAccount) {
        if more.tries == 0.0 {
            return;
        }
        let known = self.moves.iter().position(|account| account.name == name);
        let index = known.unwrap_or_else(|| {
            let name = name.to_owned();
            self.moves.push(MoveAccount {
                name,
                ..MoveAccount::default()
            });
            self.moves.len() - 1
        });
        let account = &mut self.moves[index];
        account.tries += more.tries;
        account.accepted += more.accepted;
        account.work += more.work;
        account.progress += more.progress;
    }
}
