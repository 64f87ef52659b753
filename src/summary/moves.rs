//! What each kind of move cost and achieved, over all chains.

use std::collections::BTreeMap;
use std::fmt;

use lazyppl_runtime::__private::Arrange;
use lazyppl_runtime::__private::engine::Findings;

/// With the widest figures, this fills 80 columns.
const LONGEST_NAME: usize = 40;

/// The cells of a row for each kind of move, the costliest first.
#[derive(Clone, Debug)]
pub(crate) struct Moves(pub(crate) Vec<[String; 5]>);

#[derive(Default)]
struct Totals {
    tries: f64,
    accepted: f64,
    work: f64,
    progress: f64,
}

impl Moves {
    pub(super) fn pool<'a>(chains: impl Iterator<Item = &'a Findings>) -> Self {
        let mut kinds: BTreeMap<&str, Totals> = BTreeMap::new();
        for one in chains.flat_map(|found| &found.moves) {
            let totals = kinds.entry(&one.name).or_default();
            totals.tries += one.tries;
            totals.accepted += one.accepted;
            totals.work += one.work;
            totals.progress += one.progress;
        }
        let work: f64 = kinds.values().map(|kind| kind.work).sum();
        let progress: f64 = kinds.values().map(|kind| kind.progress).sum();
        let mut kinds = Vec::from_iter(kinds);
        kinds.arrange_by(|(_, a), (_, b)| b.work.total_cmp(&a.work));
        let cells = |(name, kind): (&str, Totals)| {
            [
                name.to_owned(),
                percent(kind.work / work),
                match kind.tries {
                    ..1e9 => format!("{:.0}", kind.tries),
                    tries => format!("{tries:.2e}"),
                },
                percent(kind.accepted / kind.tries),
                percent(kind.progress / progress),
            ]
        };
        Self(kinds.into_iter().map(cells).collect())
    }
}

fn percent(share: f64) -> String {
    match 100.0 * share {
        percent if !percent.is_finite() => "-".into(),
        0.0 => "0%".into(),
        ..0.1 => "<0.1%".into(),
        percent => format!("{percent:.1}%"),
    }
}

/// A table after a blank line, or nothing if there are no moves.
impl fmt::Display for Moves {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(longest) = self.0.iter().map(|[name, ..]| name.chars().count()).max() else {
            return Ok(());
        };
        let headings = [
            "Moves after warm-up",
            "work",
            "tries",
            "accepted",
            "progress",
        ]
        .map(String::from);
        let width = longest.clamp(headings[0].len(), LONGEST_NAME);
        writeln!(f)?;
        for [name, work, tries, accepted, progress] in [&headings].into_iter().chain(&self.0) {
            writeln!(
                f,
                "{name:<width$.width$}  {work:>6}  {tries:>10}  {accepted:>8}  {progress:>8}"
            )?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::prelude::*;

    /// A run whose two chains have these moves: name, tries, accepted, work and progress.
    fn run_with(moves: [&[(&str, [f64; 4])]; 2]) -> Posterior {
        let model = crate::model! { record!(x = sample!(normal(0, 1))) };
        let mut posterior = Sampler::new().chains(2).seed(1).run(&model).unwrap();
        for (chain, moves) in posterior.chains.iter_mut().zip(moves) {
            let accounts = &mut chain.account.findings.moves;
            *accounts = vec![Default::default(); moves.len()];
            for (one, &(name, figures)) in accounts.iter_mut().zip(moves) {
                one.name = name.into();
                [one.tries, one.accepted, one.work, one.progress] = figures;
            }
        }
        posterior
    }

    #[test]
    fn moves_are_pooled_by_name_and_listed_by_cost_within_80_columns() {
        let long = "long ".repeat(20);
        let posterior = run_with([
            &[
                ("<flip>", [10.0, 1.0, 5.0, 3.0]),
                ("leap", [1e12, 1e6, 80.0, 0.0]),
            ],
            &[(&long, [0.0; 4]), ("<flip>", [30.0, 9.0, 15.0, 1.0])],
        ]);
        let text = posterior.summary().to_string();
        let lines = text.lines().skip_while(|line| !line.starts_with("Moves"));
        let lines = Vec::from_iter(lines.take(4));
        let words = |line: usize| Vec::from_iter(lines[line].split_whitespace());
        assert_eq!(words(1), ["leap", "80.0%", "1.00e12", "<0.1%", "0%"]);
        assert_eq!(words(2), ["<flip>", "20.0%", "40", "25.0%", "100.0%"]);
        assert!(words(3).ends_with(&["0%", "0", "-", "0%"]));
        assert!(lines.iter().all(|line| line.len() == 80), "{text}");
        #[cfg(feature = "cli")]
        assert!(
            posterior
                .html_report("")
                .unwrap()
                .contains("<th>&lt;flip&gt;</th><td>20.0%</td><td>40</td>")
        );
    }

    #[test]
    fn no_moves_show_nothing_and_a_refused_evidence_is_a_plain_line() {
        let mut posterior = run_with([&[], &[]]);
        posterior.chains[1].account.findings.evidence_refused = Some("it would take long".into());
        let summary = posterior.summary();
        assert!(summary.warnings().is_empty());
        #[cfg(feature = "cli")]
        let texts = [summary.to_string(), posterior.html_report("").unwrap()];
        #[cfg(not(feature = "cli"))]
        let texts = [summary.to_string()];
        for text in texts {
            assert!(
                text.contains("No log evidence: it would take long.") && !text.contains("Moves")
            );
        }
    }
}
