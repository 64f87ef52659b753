//! Our speed on a row beside that of JAGS and of the specialised method.

use crate::jags::{self, Outcome};
use crate::open::rows::Case;
use crate::open::{Result, specialised};

/// Above this, an effective sample size means little.
const MOST_R_HAT: f64 = 1.05;

/// `ours` is in effective draws of the count for each CPU second. JAGS has `limit` seconds.
pub fn compare(case: &Case, ours: f64, seed: u64, limit: f64) -> Result<()> {
    let beside = |theirs: f64| {
        format!(
            "{theirs:.1} ESS/s; lazyppl is {} times as fast",
            ratio(ours / theirs)
        )
    };
    let jags = match jags::run(&case.problem, seed, limit)? {
        Outcome::NotInstalled => "not installed; Debian's package is `jags`".to_owned(),
        Outcome::TooSlow => format!("no run finished in {limit} s"),
        Outcome::Finished(run) => {
            let speed = match (run.diagnostics.ess_bulk, run.diagnostics.r_hat) {
                (Some(ess), Some(..=MOST_R_HAT)) => beside(ess / run.seconds),
                (_, Some(r_hat)) => format!("not converged, R-hat {:.2}", r_hat.min(99.0)),
                (_, None) => "the count never moved".to_owned(),
            };
            let distance = case
                .right
                .as_ref()
                .map(|right| run.estimate.total_variation(right));
            format!(
                "{speed} ({:.1} s, TV {})",
                run.seconds,
                crate::figure(distance, 3)
            )
        }
    };
    println!("  lazyppl      {ours:.1} ESS/s");
    println!("  JAGS         {jags}");
    println!(
        "  specialised  {}",
        beside(specialised::speed(&case.problem))
    );
    Ok(())
}

/// To two significant digits, or more if it is large.
fn ratio(value: f64) -> String {
    format!(
        "{value:.*}",
        (1.0 - value.log10().floor()).clamp(0.0, 9.0) as usize
    )
}
