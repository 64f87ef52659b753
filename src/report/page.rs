//! The sections of the report, in the order in which they are read.

use lazyppl_runtime::__private::Arrange;
use lazyppl_runtime::__private::record::Kind;

use super::draws::{COLOURS, Draws};
use super::estimates::{Attempt, stride_of};
use super::fit::{self, NARROW, WIDE};
use super::text::{Escaped, Prose, percent, put, with_commas};
use super::{CHART_STYLE, Figures, Group, rows_of, table};
use crate::{Posterior, Result, Summary, SummaryRow, WarningKind};

/// At most this many columns, and this many vectors, are plotted.
const MOST_PLOTS: usize = 40;
/// A vector is long if it has more elements than this.
const SHORT: usize = 6;
/// How many elements of a long vector are plotted: those that mixed worst.
const WORST_ELEMENTS: usize = 2;
/// An element that exists in a smaller share of the draws has too few to plot.
const RARE: f64 = 0.05;

pub(super) fn write(
    posterior: &Posterior,
    summary: &Summary,
    figures: &Figures,
    fits: &[Attempt],
) -> Result<[String; 2]> {
    let groups = posterior.columns.recorded().iter().map(|variable| Group {
        variable,
        rows: rows_of(summary, variable),
    });
    let groups = groups.filter(|group| !group.rows.is_empty()).collect();
    let mut page = Page {
        posterior,
        summary,
        groups,
        html: String::new(),
    };
    page.head(&figures.title);
    page.data(figures.survey.iter().flatten().next());
    page.verdict();
    let opening = std::mem::take(&mut page.html);
    page.estimates();
    page.effects();
    page.fits(fits);
    figures
        .survey
        .iter()
        .try_for_each(|survey| page.checks(survey))?;
    page.pairs()?;
    page.columns()?;
    page.vectors(fits);
    page.moves();
    page.run();
    Ok([opening, page.html])
}

pub(super) struct Page<'a> {
    pub(super) posterior: &'a Posterior,
    pub(super) summary: &'a Summary,
    pub(super) groups: Vec<Group<'a>>,
    pub(super) html: String,
}

impl<'a> Page<'a> {
    fn head(&mut self, title: &str) {
        put!(
            self.html,
            r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}: lazyppl report</title>
<style>
{CHART_STYLE}{page_style}</style></head><body><main>
<header><h1>{title}</h1><p>{heading}</p></header>
"#,
            title = Escaped(title),
            heading = Escaped(&self.summary.heading),
            page_style = include_str!("page.css"),
        );
    }

    fn verdict(&mut self) {
        let warnings = self.summary.warnings();
        let (class, verdict) = if warnings.is_empty() {
            ("good", "The diagnostics found no problem")
        } else if warnings
            .iter()
            .any(|warning| warning.is_grave() || warning.kind() == WarningKind::Unreadable)
        {
            ("bad", "Do not use these results")
        } else {
            ("doubtful", "Read these results with caution")
        };
        put!(
            self.html,
            r#"<section class="verdict {class}"><h2>{verdict}</h2>"#
        );
        if warnings.is_empty() {
            let rows = self.summary.rows();
            self.html += "<p>";
            if let Some((r_hat, ess)) =
                SummaryRow::greatest_r_hat(rows).zip(SummaryRow::least_ess(rows))
            {
                let ess = with_commas(ess.round() as usize);
                put!(
                    self.html,
                    "The greatest R-hat is {r_hat:.3}, and the least effective sample size {ess}. "
                );
            }
            self.html +=
                "This speaks for the sampling, not for how well the model suits the data.</p>";
        } else {
            self.html += "<ul>";
            for warning in warnings {
                put!(self.html, "<li>{}</li>", Prose(&warning.to_string()));
            }
            self.html += "</ul>";
        }
        self.html += "</section>\n";
    }

    pub(super) fn section(&mut self, heading: &str, note: &str) {
        put!(
            self.html,
            "<h2>{heading}</h2>\n<p class=\"note\">{}</p>\n",
            Prose(note)
        );
    }

    fn estimates(&mut self) {
        if self.groups.is_empty() {
            return self.section(
                "Summary",
                "There are no columns to show. Name what you want with `record!`.",
            );
        }
        let mut note =
            "MCSE is the Monte Carlo error of the mean, and ESS the effective sample size. \
                        R-hat is near 1 when the chains agree."
                .to_owned();
        if self.summary.rows().iter().any(|row| row.presence < 1.0) {
            note += " A column that only some draws have is summarised over those draws.";
        }
        self.section("Summary", &note);
        self.html += &table::tables(self.summary, &self.groups);
    }

    /// A chart drawn twice, so that its text is legible on a phone too.
    pub(super) fn figure(
        &mut self,
        name: &str,
        (kept, points): (&str, usize),
        chart: impl Fn((f64, f64)) -> String,
    ) {
        put!(
            self.html,
            "<figure class=\"card\"><figcaption><code>{}</code>",
            Escaped(name)
        );
        if stride_of(points) > 1 {
            put!(
                self.html,
                " <span>{kept} in {} of {}</span>",
                stride_of(points),
                with_commas(points)
            );
        }
        let (wide, narrow) = (chart(WIDE), chart(NARROW));
        put!(
            self.html,
            "</figcaption><div class=\"wide\">{wide}</div><div class=\"narrow\">{narrow}</div></figure>\n"
        );
    }

    fn fits(&mut self, fits: &[Attempt]) {
        if !fits.is_empty() {
            self.section(
                "Fit",
                "The band is the uncertainty of the curve itself. The data scatter more widely.",
            );
        }
        for fit in fits {
            match fit {
                Ok(fit) => {
                    let kept = if fit.is_bars {
                        "the tallest bar"
                    } else {
                        "1 point"
                    };
                    self.figure(&fit.name, (kept, fit.size), |size| fit.chart(size));
                }
                Err(error) => put!(
                    self.html,
                    "<p class=\"verdict doubtful\">A curve cannot be drawn: {}.</p>\n",
                    Prose(error)
                ),
            }
        }
    }

    /// The columns to plot, each with its index. If there are too many, those with a fault come first.
    pub(super) fn chosen(&self) -> Vec<(usize, &'a SummaryRow)> {
        let mut chosen = Vec::new();
        let is_sound = |row: &SummaryRow| !self.summary.is_suspect(row);
        for Group { variable, rows } in &self.groups {
            let mut own = Vec::from_iter(variable.columns.clone().zip(*rows));
            own.retain(|(_, row)| row.presence > 0.0 && row.sd != 0.0);
            own.retain(|(_, row)| row.presence >= RARE || rows.len() == 1);
            if own.len() > SHORT {
                let ess = |row: &SummaryRow| row.judged_ess().unwrap_or(f64::INFINITY);
                own.arrange_by(|(_, a), (_, b)| {
                    is_sound(a)
                        .cmp(&is_sound(b))
                        .then(ess(a).total_cmp(&ess(b)))
                });
                own.truncate(WORST_ELEMENTS);
            }
            chosen.extend(own);
        }
        chosen.arrange_by_key(|(_, row)| (is_sound(row), row.column.contains('.')));
        chosen.truncate(MOST_PLOTS);
        chosen.arrange_by_key(|&(column, _)| column);
        chosen
    }

    fn columns(&mut self) -> Result<()> {
        let (chosen, total) = (self.chosen(), self.summary.rows().len());
        if chosen.is_empty() {
            return Ok(());
        }
        let mut note =
            "When the chains have mixed, their densities agree, their traces overlap, and \
                        their ranks lie level with the dashed lines."
                .to_owned();
        if chosen.len() < total {
            let (shown, total) = (chosen.len(), with_commas(total));
            put!(
                note,
                " {shown} of {total} columns are shown. Left out are constants, rare elements, and all but the worst-mixed of a long vector."
            );
        }
        self.section("Distributions and chains", &note);
        self.legend();
        for (column, row) in chosen {
            let values = self.posterior.column_at(column)?;
            let chains: Vec<&[f64]> = values.chunks(self.posterior.draws()).collect();
            if let Some(draws) = Draws::new(&row.name, &chains, row.kind != Kind::Real) {
                self.column(row, &draws);
            }
        }
        Ok(())
    }

    fn legend(&mut self) {
        self.html += r#"<p class="legend">"#;
        let chains = &self.posterior.chains;
        for (index, chain) in chains.iter().take(COLOURS).enumerate() {
            put!(
                self.html,
                r#"<span class="c{index}">chain {}</span> "#,
                chain.account.number
            );
        }
        if chains.len() > COLOURS {
            put!(
                self.html,
                "and {} more, in the same colours",
                with_commas(chains.len() - COLOURS)
            );
        }
        self.html += "</p>\n";
    }

    fn column(&mut self, row: &SummaryRow, draws: &Draws) {
        put!(
            self.html,
            "<figure class=\"card\"><figcaption><code>{}</code>",
            Escaped(&row.name)
        );
        if row.kind == Kind::Boolean {
            self.html += " <span>1 is true</span>";
        }
        if row.presence < 1.0 {
            put!(
                self.html,
                " <span>in {} of draws</span>",
                Escaped(&percent(row.presence))
            );
        }
        if self.summary.is_suspect(row) {
            self.html += r#" <b class="flag">not mixed enough</b>"#;
        }
        self.html += r#"</figcaption><div class="plots">"#;
        let trace = match draws.stride() {
            1 => "Trace".to_owned(),
            stride => format!("Trace, 1 draw in {}", with_commas(stride)),
        };
        for (caption, chart) in [
            draws.distribution(),
            (&trace, draws.trace()),
            ("Ranks, as percentiles", draws.ranks()),
        ] {
            put!(self.html, "<div><p>{caption}</p>{chart}</div>");
        }
        self.html += "</div></figure>\n";
    }

    fn vectors(&mut self, fits: &[Attempt]) {
        let is_curve = |group: &Group| {
            fits.iter()
                .flatten()
                .any(|fit| fit.name == group.variable.name)
        };
        let mut vectors = std::mem::take(&mut self.groups);
        vectors.retain(|group| group.rows.len() > SHORT && !is_curve(group) && !group.is_named());
        if !vectors.is_empty() {
            self.section(
                "Vectors",
                "The median and 90% interval of each element. A matrix runs column by column.",
            );
        }
        let summary = self.summary;
        for Group { variable, rows } in vectors.into_iter().take(MOST_PLOTS) {
            self.figure(&variable.name, ("1 point", rows.len()), |size| {
                fit::intervals(&variable.name, rows, summary, size)
            });
        }
    }

    fn moves(&mut self) {
        if self.summary.moves.0.is_empty() {
            return;
        }
        self.section(
            "Moves",
            "What each kind of move cost and achieved after warm-up. Work and progress are shares of \
             the whole run; progress is how far the move carried the chains.",
        );
        self.html += &table::moves(&self.summary.moves);
    }

    fn run(&mut self) {
        self.html += "<h2>The run</h2>\n<ul class=\"run\">";
        put!(
            self.html,
            "<li>Method: {}</li>",
            Prose(&self.summary.method)
        );
        for note in &self.summary.notes {
            put!(self.html, "<li>{}</li>", Prose(note));
        }
        for (name, description) in &self.posterior.run.inputs {
            put!(
                self.html,
                "<li class=\"input\">{}: {}</li>",
                Escaped(name),
                Escaped(description)
            );
        }
        let version = env!("CARGO_PKG_VERSION");
        put!(
            self.html,
            "</ul>\n<footer>Written by lazyppl {version}.</footer>\n</main></body></html>\n"
        );
    }
}
