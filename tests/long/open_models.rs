//! With no setting, the default sampler is right on models of no fixed size, and does not warn.
//!
//! A few cheap rows run on one seed. With `LAZYPPL_ALL_ROWS` set, every row runs on three seeds, and
//! on fresh data too.

use lazyppl::Sampler;

use crate::open::rows::{Case, Row};
use crate::open::trial::Trial;

const CHEAP_ROWS: [&str; 6] = [
    "outlier_500",
    "unknown_300",
    "gamma_counts_500",
    "mixture_100",
    "selection_200",
    "regimes_200",
];

pub fn runs_all_rows() -> bool {
    std::env::var_os("LAZYPPL_ALL_ROWS").is_some()
}

fn misses(row: &Row, fresh: Option<u64>, seed: u64, case: &Case) -> Option<String> {
    let trial = Trial::run(&case.problem, &Sampler::new().seed(seed)).unwrap();
    let right = case.right.as_ref().expect("a usual row has an answer");
    let figures = format!(
        "{}{}, seed {seed}: distance {:.3}, worst event {:.3?}, evidence off by and stated {:.2?}, ESS {:.0?}",
        row.name,
        fresh.map_or(String::new(), |data| format!(" on fresh data {data}")),
        trial.estimate.total_variation(right),
        trial.estimate.worst_event_error(right),
        trial.evidence_error(right),
        trial.ess,
    );
    println!("{figures}");
    let faults = trial.faults(Some(right));
    (!faults.is_empty()).then(|| format!("{figures}: {faults:?}\n{}", trial.summary))
}

#[test]
#[ignore = "long: run in release mode"]
fn the_default_sampler_is_right_and_does_not_warn() {
    let mut rows = Vec::from(CHEAP_ROWS.map(|name| Row::named(name).unwrap()));
    let mut plans = vec![(None, 1..=1)];
    if runs_all_rows() {
        rows = Row::usual().collect();
        plans = vec![(None, 1..=3), (Some(1), 1..=1)];
    }
    let mut all = Vec::new();
    for row in rows {
        for (fresh, seeds) in plans.clone() {
            if let Some(case) = row.case(fresh).unwrap() {
                all.extend(seeds.filter_map(|seed| misses(row, fresh, seed, &case)));
            }
        }
    }
    assert!(all.is_empty(), "{}", all.join("\n\n"));
}
