//! Looks for reasons not to trust a run, and words each with a next step.

use super::health::Health;
use super::{SummaryRow, Warning, WarningKind};
use crate::posterior::Ending;
use crate::{Posterior, words};

pub(super) const MOST_R_HAT: f64 = 1.01;
/// From here on, more draws are seldom the cure.
const STUCK_R_HAT: f64 = 1.1;
/// The witnesses mix more slowly than most columns, and nobody needs them precisely.
pub(super) const MOST_WITNESS_R_HAT: f64 = 1.05;
/// Swaps and single-site moves reach where a trajectory cannot, so a few divergences do no harm.
const TEMPERED_DRAWS_PER_DIVERGENCE: usize = 200;
const LEAST_E_BFMI: f64 = 0.3;
/// Rejections are worth a warning from one in this many draws.
const DRAWS_PER_REJECTION: u64 = 1000;

/// The fewest effective draws that R-hat and the error estimates can be trusted with.
pub(super) fn least_ess(posterior: &Posterior) -> f64 {
    let usual = 100 * posterior.chains().min(4);
    usual.min(posterior.run.target_ess.unwrap_or(usual)) as f64
}

/// All that is wrong with a run, the gravest first.
pub(super) fn all(posterior: &Posterior, rows: &[SummaryRow], health: &Health) -> Vec<Warning> {
    let mut warnings = Vec::new();
    warnings.extend(missing_chains(posterior));
    warnings.extend(early_end(posterior));
    warnings.extend(frozen(posterior, health));
    warnings.extend(disagreement(posterior, rows, health));
    warnings.extend(few_draws(posterior, rows));
    warnings.extend(divergences(posterior, health));
    warnings.extend(low_e_bfmi(posterior, health));
    warnings.extend(rejections(posterior));
    for text in posterior.findings().flat_map(|found| &found.warnings) {
        let warning = Warning::new(WarningKind::Kernel, text);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    warnings
}

fn missing_chains(posterior: &Posterior) -> Option<Warning> {
    let missing = posterior.missing_chains();
    let text = format!(
        "The run is incomplete: {} {} missing, with no draws. Run what is missing, with --resume.",
        words::chains(&missing),
        if missing.len() == 1 { "is" } else { "are" },
    );
    (!missing.is_empty()).then(|| Warning::new(WarningKind::Incomplete, text))
}

fn early_end(posterior: &Posterior) -> Option<Warning> {
    let (draws, wanted) = (posterior.draws(), posterior.run.draws);
    let (kind, text) = match (posterior.ending, posterior.run.target_ess) {
        (Ending::Complete, _) => return None,
        (Ending::Incomplete, None) if draws >= wanted => return None,
        (Ending::Incomplete, _) => (
            WarningKind::Incomplete,
            format!(
                "The run is incomplete: its shortest chain has {draws} of {wanted} draws. If it was \
                 saved with --out, continue it with --resume."
            ),
        ),
        (Ending::TimeLimit, None) => (
            WarningKind::Incomplete,
            format!(
                "The time limit ended the run at {draws} of {wanted} draws in each chain. Allow more time."
            ),
        ),
        (Ending::TimeLimit, Some(target)) => (
            WarningKind::TargetMissed,
            format!(
                "The time limit ended the run before it met its target, an effective sample size of \
                 {target} and an R-hat of at most {MOST_R_HAT}. Allow more time, or lower the target."
            ),
        ),
        (Ending::SizeLimit, _) => (
            WarningKind::TargetMissed,
            "The run stopped short of its target precision, as more draws would be too many to \
             diagnose in memory. Try another sampler, or lower the target."
                .to_owned(),
        ),
    };
    Some(Warning::new(kind, text))
}

/// What to try when more draws will not help.
fn stronger_method(posterior: &Posterior) -> &'static str {
    if posterior.round_trips().is_some() {
        "Warm up for much longer and take more draws; if that fails, reparameterise the model."
    } else if posterior.findings().any(|found| found.is_automatic) {
        "If the posterior may have several modes, use --sampler tempering; otherwise warm up for \
         longer, or reparameterise the model."
    } else {
        "Use the default sampler (--sampler auto), or --sampler tempering."
    }
}

fn frozen(posterior: &Posterior, health: &Health) -> Option<Warning> {
    let text = format!(
        "In {}, no proposal was accepted after warm-up, so the draws are one state repeated and do not \
         describe the posterior. {}",
        words::chains(&health.frozen),
        stronger_method(posterior),
    );
    (!health.frozen.is_empty()).then(|| Warning::new(WarningKind::Frozen, text))
}

/// The names of the rows whose `badness` is above `limit`, worst first, and the worst value.
fn offenders(
    rows: &[SummaryRow],
    limit: f64,
    badness: impl Fn(&SummaryRow) -> Option<f64>,
) -> Option<(String, f64)> {
    let scored = rows
        .iter()
        .filter_map(|row| Some((row.name.as_str(), badness(row)?)));
    let mut bad: Vec<_> = scored.filter(|&(_, badness)| badness > limit).collect();
    bad.sort_by(|a, b| b.1.total_cmp(&a.1));
    let names: Vec<&str> = bad.iter().map(|&(name, _)| name).collect();
    Some((words::list(&names, 3), bad.first()?.1))
}

fn disagreement(posterior: &Posterior, rows: &[SummaryRow], health: &Health) -> Option<Warning> {
    let above = |rows, limit| offenders(rows, limit, SummaryRow::judged_r_hat);
    let witnesses = health.witnesses.as_slice();
    let (names, worst) = (above(rows, STUCK_R_HAT).or_else(|| above(witnesses, STUCK_R_HAT)))
        .or_else(|| above(rows, MOST_R_HAT))
        .or_else(|| above(witnesses, MOST_WITNESS_R_HAT))?;
    let who = if posterior.chains() == 1 {
        "two halves of the chain"
    } else {
        "chains"
    };
    let r_hat = words::r_hat(worst);
    Some(if worst > STUCK_R_HAT {
        let text = format!(
            "The {who} are stuck apart: they disagree about {names} (R-hat up to {r_hat}). The \
             estimates do not describe the posterior, so do not use them. {}",
            stronger_method(posterior)
        );
        Warning::new(WarningKind::StuckApart, text)
    } else {
        let text = format!(
            "The {who} do not yet agree about {names} (R-hat up to {r_hat}, where {MOST_R_HAT} is \
             wanted). Take more draws, and warm up for longer."
        );
        Warning::new(WarningKind::HighRHat, text)
    })
}

fn few_draws(posterior: &Posterior, rows: &[SummaryRow]) -> Option<Warning> {
    let wanted = least_ess(posterior);
    let text = match offenders(rows, -wanted, |row| Some(-row.judged_ess()?)) {
        Some((names, least)) => format!(
            "There are too few effective draws of {names} (as few as {:.0}, where {wanted} are \
             wanted), so the estimates and their errors are rough. Take more draws, or set \
             --target-ess {wanted}.",
            (-least).floor()
        ),
        None if posterior.draws() < super::FEWEST_DRAWS => {
            "The chains are too short to be diagnosed. Take more draws.".to_owned()
        }
        None => return None,
    };
    Some(Warning::new(WarningKind::LowEss, text))
}

fn divergences(posterior: &Posterior, health: &Health) -> Option<Warning> {
    let is_tempered = posterior.round_trips().is_some();
    let tolerated = if is_tempered {
        posterior.len() / TEMPERED_DRAWS_PER_DIVERGENCE
    } else {
        0
    };
    let remedy = if is_tempered || posterior.evidence().is_ok() {
        "Warm up for longer"
    } else if posterior.findings().any(|found| found.tunes_step_size) {
        "Use --sampler adaptive-nuts --target-acceptance 0.95"
    } else {
        "Use a smaller step size"
    };
    let text = format!(
        "{} of {} draws came from a divergent trajectory, so a narrow part of the posterior may be \
         missed. {remedy}, or reparameterise the model.",
        health.divergences,
        posterior.len(),
    );
    (health.divergences > tolerated).then(|| Warning::new(WarningKind::Divergences, text))
}

fn low_e_bfmi(posterior: &Posterior, health: &Health) -> Option<Warning> {
    let chains = posterior.chains.iter().zip(&health.e_bfmi);
    let low = chains.filter(|(_, value)| value.is_some_and(|value| value < LEAST_E_BFMI));
    let low: Vec<usize> = low.map(|(chain, _)| chain.account.number).collect();
    let text = format!(
        "E-BFMI is below {LEAST_E_BFMI} in {}, so the tails may be poorly explored. Reparameterise \
         the model, or give its scales lighter-tailed priors.",
        words::chains(&low),
    );
    (!low.is_empty()).then(|| Warning::new(WarningKind::LowEBfmi, text))
}

fn rejections(posterior: &Posterior) -> Option<Warning> {
    let mut frequent = posterior.rejections();
    frequent.retain(|one| one.count_after_warmup() * DRAWS_PER_REJECTION >= posterior.len() as u64);
    let places: Vec<_> = frequent
        .iter()
        .map(|one| format!("{}:{}", one.file(), one.line()))
        .collect();
    let text = format!(
        "States were often rejected as invalid at {}, which cuts them out of the posterior. Give the \
         parameter a prior that keeps it valid, or say what you mean with `condition!`.",
        words::list(&places, 3),
    );
    (!places.is_empty()).then(|| Warning::new(WarningKind::Rejections, text))
}
