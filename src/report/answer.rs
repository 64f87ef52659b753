//! The sections about the data and the model, as against those about the sampling.

use super::page::Page;
use super::text::{Escaped, Prose, percent, put, with_commas};
use super::{Group, checks, fit, pairs};
use crate::Result;
use crate::checking::survey::{CrossValidation, Outcome, Survey};

impl Page<'_> {
    pub(super) fn data(&mut self, survey: Option<&Survey>) {
        let Some(data) = &self.posterior.run.data else {
            return;
        };
        put!(
            self.html,
            "<p class=\"note\">Data: <code>{}</code>",
            Escaped(&data.name)
        );
        for (count, noun) in [
            (data.rows, "row"),
            (survey.map(|survey| survey.observations), "observation"),
        ] {
            if let Some(count) = count {
                put!(
                    self.html,
                    ", {} {noun}{}",
                    with_commas(count),
                    if count == 1 { "" } else { "s" }
                );
            }
        }
        self.html += ".</p>\n";
        for notice in &data.notices {
            put!(self.html, "<p class=\"notice\">{}</p>\n", Prose(notice));
        }
    }

    pub(super) fn effects(&mut self) {
        let named = Vec::from_iter(self.groups.iter().filter(|group| group.is_named()).copied());
        if !named.is_empty() {
            self.section(
                "Effects",
                "The median and 90% interval for each level, in order of the medians.",
            );
        }
        let summary = self.summary;
        for Group { variable, rows } in named {
            let names = &variable.labels[0];
            self.figure(&variable.name, ("", 0), |(width, _)| {
                fit::named_intervals(&variable.name, names, rows, summary, width)
            });
        }
    }

    fn panels(&mut self, class: &str, panels: impl IntoIterator<Item = (String, String)>) {
        put!(self.html, "<div class=\"card plots {class}\">");
        for (caption, chart) in panels {
            put!(self.html, "<div><p>{}</p>{chart}</div>", Escaped(&caption));
        }
        self.html += "</div>\n";
    }

    fn absence(&mut self, what: &str, reason: &str) {
        put!(
            self.html,
            "<p class=\"note\">{what}: {}.</p>\n",
            Prose(reason.trim_end_matches('.'))
        );
    }

    pub(super) fn checks(&mut self, survey: &Outcome<Survey>) -> Result<()> {
        let survey = match survey {
            Ok(survey) => survey,
            Err(reason) => {
                self.absence("The model is not checked against its data", reason);
                return Ok(());
            }
        };
        self.section(
            "Predictive checks",
            "The data should look like one of the data sets that the posterior simulates. Those of the prior should cover them, and hold nothing absurd.",
        );
        let sources = [
            ("Prior predictive", "prior", survey.from_prior.as_ref().ok()),
            (
                "Posterior predictive",
                "posterior",
                Some(&survey.from_posterior),
            ),
        ];
        let panel = |(caption, source, sets): (&str, &str, Option<&Vec<Vec<f64>>>)| {
            Some((
                caption.to_owned(),
                checks::predictive(&survey.observed, sets?, source),
            ))
        };
        self.panels("halves", sources.into_iter().filter_map(panel));
        if let Err(reason) = &survey.from_prior {
            self.absence("The prior cannot be simulated", reason);
        }
        match &survey.loo {
            Ok(loo) => self.cross_validation(loo),
            Err(reason) => self.absence("There is no cross-validation", reason),
        }
        self.priors(survey)
    }

    fn cross_validation(&mut self, loo: &CrossValidation) {
        let mut note = format!(
            "Each observation is predicted from all the others: {}.",
            loo.verdict
        );
        if loo.stride > 1 {
            put!(
                note,
                " That is for 1 observation in {}; the `compare` command takes them all.",
                loo.stride
            );
        }
        let mut panels = vec![(
            "Influence of each observation".to_owned(),
            checks::pareto_k(loo),
        )];
        if !loo.percentiles.is_empty() {
            let [half, most] =
                [0.5, 0.9].map(|level| percent(checks::coverage(&loo.percentiles, level)));
            put!(
                note,
                " The 50% intervals hold {half} of the observations, and the 90% intervals {most}."
            );
            panels.push((
                "Calibration".to_owned(),
                checks::calibration(&loo.percentiles),
            ));
        }
        self.section("Leave-one-out cross-validation", &note);
        self.panels("halves", panels);
    }

    fn priors(&mut self, survey: &Survey) -> Result<()> {
        let (columns, mut panels) = (&self.posterior.columns, Vec::new());
        for (column, prior) in survey
            .priors
            .iter()
            .filter(|(column, _)| *column < columns.len())
        {
            let name = columns.owner(*column).label(*column);
            let chart =
                checks::prior_and_posterior(&name, prior, &self.posterior.column_at(*column)?);
            panels.extend(chart.map(|chart| (name, chart)));
        }
        if !panels.is_empty() {
            self.section("Prior and posterior", "Where the two look alike, the data have said little. Each is scaled to its own peak.");
            self.panels("thirds", panels);
        }
        Ok(())
    }

    pub(super) fn pairs(&mut self) -> Result<()> {
        let flags = self.posterior.column("divergent__")?;
        let divergent = Vec::from_iter((0..flags.len()).filter(|&draw| flags[draw] == 1.0));
        let mut columns = Vec::new();
        for (column, row) in self.chosen() {
            if row.presence == 1.0 && row.probabilities.is_empty() && row.sd.is_finite() {
                columns.push(pairs::Column::new(
                    &row.name,
                    &self.posterior.column_at(column)?,
                    &divergent,
                ));
            }
        }
        let charts = pairs::charts(&columns, &divergent);
        if !charts.is_empty() {
            let more = if divergent.is_empty() {
                ""
            } else {
                " Divergent draws are marked, and the pair in which they gather most comes first."
            };
            self.section(
                "Pairs",
                &format!("The most correlated of the columns that are plotted below.{more}"),
            );
            self.panels("thirds", charts);
        }
        Ok(())
    }
}
