//! What the sampler's own columns say of a run.

use lazyppl_runtime::__private::record::Kind;

use super::SummaryRow;
use crate::diagnostics::e_bfmi;
use crate::{Posterior, Result};

/// A chain this short may stand still by chance.
const FEWEST_DRAWS_TO_FREEZE: usize = 10;

#[derive(Clone, Debug, Default)]
pub(super) struct Health {
    pub(super) divergences: usize,
    /// The mean probability of accepting a proposal.
    pub(super) acceptance: f64,
    /// For each chain; `None` where the energy is missing or not comparable between draws.
    pub(super) e_bfmi: Vec<Option<f64>>,
    /// The numbers of the chains that never moved.
    pub(super) frozen: Vec<usize>,
    /// The log weight and the number of sites, which show chains that are apart in something that
    /// the model does not record.
    pub(super) witnesses: Vec<SummaryRow>,
    /// Whether every draw has a weight of 1, as if it were from the prior.
    pub(super) is_unweighted: bool,
}

impl Health {
    pub(super) fn of(posterior: &Posterior) -> Result<Self> {
        let draws = posterior.draws();
        let witness =
            |name: &str, values| SummaryRow::of(name.to_owned(), Kind::Real, values, draws);
        let divergences = posterior.column("divergent__")?.iter().sum::<f64>() as usize;
        let acceptance = posterior.column("accept_stat__")?.iter().sum::<f64>();

        let sites = posterior.column("sites__")?;
        let has_sites: Vec<bool> = sites
            .iter()
            .step_by(draws)
            .map(|&count| count > 0.0)
            .collect();
        // The energy sums over the sites read, so it jumps for no fault when their number does.
        let has_fixed_size = is_constant(&sites);
        let mut witnesses = vec![witness("sites__", sites)];
        let log_weights = posterior.column("log_weight__")?;
        let is_unweighted = log_weights
            .iter()
            .all(|log_weight| log_weight.abs() < 1e-12);
        witnesses.push(witness("log_weight__", log_weights));

        let is_comparable = has_fixed_size && !has_other_moves(posterior);
        let of_chain = |energy: &[f64]| e_bfmi(energy).filter(|_| is_comparable);
        let e_bfmi = posterior
            .column("energy__")?
            .chunks(draws)
            .map(of_chain)
            .collect();

        // Every seed that the likelihood reads enters `lp__`, so it is constant only if they all are.
        let mut frozen = Vec::new();
        for (index, density) in posterior.column("lp__")?.chunks(draws).enumerate() {
            if draws >= FEWEST_DRAWS_TO_FREEZE && has_sites[index] && is_constant(density) {
                frozen.push(posterior.chains[index].account.number);
            }
        }
        Ok(Self {
            divergences,
            acceptance: acceptance / posterior.len() as f64,
            e_bfmi,
            frozen,
            witnesses,
            is_unweighted,
        })
    }
}

/// Whether swaps or moves of other kinds come between the trajectories.
pub(super) fn has_other_moves(posterior: &Posterior) -> bool {
    posterior.round_trips().is_some() || posterior.findings().any(|found| !found.moves.is_empty())
}

fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&x| x == values[0])
}
