//! Looks for reasons not to trust a run, and words each with a next step.

use std::collections::BTreeSet;

use lazyppl_runtime::__private::Arrange;

use super::health::{Health, has_other_moves};
use super::{SummaryRow, Warning, WarningKind};
use crate::posterior::Ending;
use crate::{Posterior, words};

pub(super) const MOST_R_HAT: f64 = 1.01;
/// From here on, more draws are seldom the cure.
const STUCK_R_HAT: f64 = 1.1;
/// The witnesses mix more slowly than most columns, and nobody needs them precisely.
pub(super) const MOST_WITNESS_R_HAT: f64 = 1.05;
/// Swaps and single-site moves reach where a trajectory cannot, so a few divergences do no harm.
const DRAWS_PER_HARMLESS_DIVERGENCE: usize = 200;
const LEAST_E_BFMI: f64 = 0.3;
/// Rejections are worth a warning from one in this many draws.
const DRAWS_PER_REJECTION: u64 = 1000;
/// With less warm-up or fewer draws than these, chains may disagree only for being short.
const AMPLE_WARMUP: usize = 500;
const AMPLE_DRAWS: usize = 100;
/// What "reparameterise" means, in the case that most often calls for it.
const REPARAMETERISE: &str = "draw each effect from its own distribution, as in \
     `sample!(normal(mean, scale))`, which the default sampler centres as far as the data need, and \
     keep each scale's prior away from zero and light in the tail";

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
    warnings.extend(unread_data(posterior, health));
    if let Some(warning) = improper(posterior) {
        // All else follows from it, and no step that the others name would help.
        warnings.insert(0, warning);
        return warnings;
    }
    if !posterior.is_mode() {
        warnings.extend(frozen(posterior, health));
        warnings.extend(disagreement(posterior, rows, health));
        let is_stuck = warnings.iter().any(Warning::is_grave);
        warnings.extend(few_draws(posterior, rows, is_stuck));
    }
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
                "The time limit ended the run at {draws} of {wanted} draws in each chain. Raise --time-limit."
            ),
        ),
        (Ending::TimeLimit, Some(target)) => (
            WarningKind::TargetMissed,
            format!(
                "The time limit ended the run before it met its target, an effective sample size of \
                 {target} and an R-hat of at most {MOST_R_HAT}. Raise --time-limit, or lower --target-ess."
            ),
        ),
        (Ending::SizeLimit, _) => (
            WarningKind::TargetMissed,
            "The run stopped short of its target precision, as more draws would be too many to \
             diagnose in memory. Record fewer columns, or lower --target-ess."
                .to_owned(),
        ),
    };
    Some(Warning::new(kind, text))
}

fn unread_data(posterior: &Posterior, health: &Health) -> Vec<Warning> {
    let Some(data) = &posterior.run.data else {
        return Vec::new();
    };
    let unobserved = health.is_unweighted.then(|| {
        format!("The model was given {} but observed nothing, so these are draws from its prior, within any `condition!`. Check that it reaches its `observe!`, and that the response is not missing throughout.", data.name)
    });
    data.warnings
        .iter()
        .cloned()
        .chain(unobserved)
        .map(|text| Warning::new(WarningKind::Data, text))
        .collect()
}

fn improper(posterior: &Posterior) -> Option<Warning> {
    let places: BTreeSet<_> = posterior
        .findings()
        .flat_map(|found| &found.unpinned)
        .collect();
    let text = format!(
        "The posterior is improper: the data do not pin down what is drawn from a flat prior at {}, so \
         its mass is infinite and the estimates mean nothing. Use a proper prior there, such as \
         `normal` for `flat` and `log_normal` for `half_flat`.",
        words::list(&Vec::from_iter(&places), 3),
    );
    (!places.is_empty()).then(|| Warning::new(WarningKind::Improper, text))
}

/// The frequent rejections, each as its place and cause, and its remedy.
fn frequent_rejections(posterior: &Posterior) -> Vec<(String, &str)> {
    let mut frequent = posterior.rejections();
    frequent.retain(|one| one.count_after_warmup() * DRAWS_PER_REJECTION >= posterior.len() as u64);
    let with_remedy = |one: &crate::Rejection| {
        let all = posterior.findings().flat_map(|found| &found.rejections);
        let mut same = all.filter(|own| (own.file.as_str(), own.line) == (one.file(), one.line()));
        let place = format!("{}:{} ({})", one.file(), one.line(), one.cause());
        Some((place, same.find_map(|own| own.remedy.as_deref())?))
    };
    frequent.iter().filter_map(with_remedy).collect()
}

/// What to try when the chains do not mix. `otherwise` is for when no setting is to blame.
fn stronger_method(posterior: &Posterior, otherwise: &str) -> String {
    let is_short = posterior.run.warmup < AMPLE_WARMUP || posterior.draws() < AMPLE_DRAWS;
    if !posterior.findings().any(|found| found.is_automatic) && posterior.round_trips().is_none() {
        let length = if is_short {
            ", with at least 1000 iterations of warm-up and 1000 draws"
        } else {
            ""
        };
        format!("Use the default sampler (--sampler auto){length}.")
    } else if is_short {
        "The run is too short for the sampler to settle: use at least --warmup 1000 --draws 1000."
            .to_owned()
    } else {
        otherwise.to_owned()
    }
}

fn frozen(posterior: &Posterior, health: &Health) -> Option<Warning> {
    let remedy = "The weight is too sharp or too rough there for any step: give exact conditions \
                  and observations some noise, and narrow the priors to where the model is stable.";
    let text = format!(
        "In {}, no proposal was accepted after warm-up, so the draws are one state repeated and do not \
         describe the posterior. {}",
        words::chains(&health.frozen),
        stronger_method(posterior, remedy),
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
    bad.arrange_by(|a, b| b.1.total_cmp(&a.1));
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
        let first = if posterior.round_trips().is_some() {
            "Take ten times the warm-up and the draws"
        } else {
            "Use --sampler tempering, which crosses between modes"
        };
        let remedy = format!(
            "{first}. If the chains differ only in the labels or signs of interchangeable parts, \
             fix those with `ordered` or a positive prior."
        );
        let text = format!(
            "The {who} are stuck apart: they disagree about {names} (R-hat up to {r_hat}). The \
             estimates do not describe the posterior, so do not use them. {}",
            stronger_method(posterior, &remedy)
        );
        Warning::new(WarningKind::StuckApart, text)
    } else {
        let text = format!(
            "The {who} do not yet agree about {names} (R-hat up to {r_hat}, where {MOST_R_HAT} is \
             wanted). Take four times the draws, or set --target-ess {}, which goes on until they agree.",
            least_ess(posterior)
        );
        Warning::new(WarningKind::HighRHat, text)
    })
}

fn few_draws(posterior: &Posterior, rows: &[SummaryRow], is_stuck: bool) -> Option<Warning> {
    let wanted = least_ess(posterior);
    let remedy = if is_stuck {
        "That follows from the chains not mixing, so cure that first.".to_owned()
    } else {
        format!("Set --target-ess {wanted}, which takes as many more draws as are needed.")
    };
    let text = match offenders(rows, -wanted, |row| Some(-row.judged_ess()?)) {
        Some((names, least)) => format!(
            "There are too few effective draws of {names} (as few as {:.0}, where {wanted} are \
             wanted), so the estimates and their errors are rough. {remedy}",
            (-least).floor()
        ),
        None if posterior.draws() < super::FEWEST_DRAWS => {
            "The chains are too short to be diagnosed. Take at least 1000 draws.".to_owned()
        }
        None => return None,
    };
    Some(Warning::new(WarningKind::LowEss, text))
}

fn divergences(posterior: &Posterior, health: &Health) -> Option<Warning> {
    let has_other_moves = has_other_moves(posterior);
    let tolerated = if has_other_moves {
        posterior.len() / DRAWS_PER_HARMLESS_DIVERGENCE
    } else {
        0
    };
    let has_own_steps = has_other_moves || posterior.evidence().is_ok();
    let is_tuned = posterior.findings().any(|found| found.tunes_step_size);
    let rejections = posterior.rejections();
    let rejected: u64 = rejections.iter().map(|one| one.count_after_warmup()).sum();
    // A trajectory that meets an invalid state is lost at any step size.
    let meets_invalid =
        2 * rejected > health.divergences as u64 && !frequent_rejections(posterior).is_empty();
    let remedy = if !has_own_steps && !is_tuned {
        "Use a smaller step size, or the default sampler, which finds its own".to_owned()
    } else if meets_invalid {
        "Remove the invalid states first, as the warning about them says".to_owned()
    } else if has_own_steps || health.acceptance > 0.985 {
        format!("Reparameterise the model: {REPARAMETERISE}")
    } else {
        let target = if health.acceptance < 0.9 { 0.95 } else { 0.995 };
        format!(
            "Use --sampler adaptive-nuts --target-acceptance {target}. If some remain, {REPARAMETERISE}"
        )
    };
    let text = format!(
        "{} of {} draws came from a divergent trajectory, so a narrow part of the posterior may be \
         missed. {remedy}.",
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
         the model: {REPARAMETERISE}.",
        words::chains(&low),
    );
    (!low.is_empty()).then(|| Warning::new(WarningKind::LowEBfmi, text))
}

fn rejections(posterior: &Posterior) -> Option<Warning> {
    let (places, remedies): (Vec<_>, BTreeSet<_>) =
        frequent_rejections(posterior).into_iter().unzip();
    let text = format!(
        "States were often rejected as invalid at {}, which cuts them out of the posterior. {}",
        words::list(&places, 3),
        Vec::from_iter(remedies).join(" "),
    );
    (!places.is_empty()).then(|| Warning::new(WarningKind::Rejections, text))
}
