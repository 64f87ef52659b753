//! Each problem in the BUGS language, with the node `count`.
//!
//! A graph has a fixed size. So every gap of a series has a flag for a change and a piece in
//! reserve, which is exact, and a Dirichlet process is cut off at a number of sticks.

use super::data::Data;
use crate::open::models::{LEVELS, MOVES, Series, places};
use crate::open::more_steps::{
    Counts, DEGREES_OF_FREEDOM, INTENSITY, LOG_INTENSITY, SLOPE_SD, Scatter,
};
use crate::open::problem::Problem;

/// They leave out a weight of about one in a million.
const STICKS: f64 = 20.0;

const CHANGES: &str = "
    level[1] <- reserve[1]
    for (i in 2:N) {
        changes[i - 1] ~ dbern(1 - exp(-rate * (x[i] - x[i - 1])))
        level[i] <- ifelse(changes[i - 1], reserve[i], level[i - 1])
    }
    count <- sum(changes) + 1";
const NORMAL_HEIGHTS: &str = "for (i in 1:N) { reserve[i] ~ dnorm(centre, pow(spread, -2)) }";
const NORMAL_NOISE: &str = "for (i in 1:N) { y[i] ~ dnorm(level[i], pow(noise, -2)) }";
const SLOPES: &str = "
    slope[1] <- tilt[1]
    for (i in 2:N) { slope[i] <- ifelse(changes[i - 1], tilt[i], slope[i - 1]) }
    for (i in 1:N) {
        tilt[i] ~ dnorm(0, pow(slope_sd, -2))
        y[i] ~ dnorm(level[i] + slope[i] * x[i], pow(noise, -2))
    }";
const GROUPS: &str = "
    for (k in 1:(K - 1)) { kept[k] ~ dbeta(1, 1) }
    rest[1] <- 1
    for (k in 2:K) { rest[k] <- rest[k - 1] * kept[k - 1] }
    share <- rest * c(1 - kept, 1)
    for (i in 1:N) { group[i] ~ dcat(share) }
    for (k in 1:K) { is_used[k] <- sum(group == k) > 0 }
    count <- sum(is_used)";
const NUMBERS: &str = "
    for (k in 1:K) {
        precision[k] ~ dgamma(3, 2)
        centre[k] ~ dnorm(0, 0.04 * precision[k])
    }
    for (i in 1:N) { y[i] ~ dnorm(centre[group[i]], precision[group[i]]) }";
/// The second coordinate as a regression on the first. JAGS has no sampler for a Wishart that
/// also scales the mean, and in this form every node is conjugate.
const PAIRS: &str = "
    for (k in 1:K) {
        first[k] ~ dgamma(2, 0.25)
        second[k] ~ dgamma(2.5, 0.25)
        centre[k] ~ dnorm(0, 0.05 * first[k])
        intercept[k] ~ dnorm(0, 0.05 * second[k])
        slope[k] ~ dnorm(0, 0.5 * second[k])
    }
    for (i in 1:N) {
        y[i, 1] ~ dnorm(centre[group[i]], first[group[i]])
        y[i, 2] ~ dnorm(intercept[group[i]] + slope[group[i]] * y[i, 1], second[group[i]])
    }";
const LINKS: &str = "
    for (k in 1:K) { for (l in 1:k) { chance[k, l] ~ dbeta(1, 1) } }
    for (k in 2:K) { for (l in 1:(k - 1)) { chance[l, k] <- chance[k, l] } }
    for (i in 2:N) { for (j in 1:(i - 1)) { links[i, j] ~ dbern(chance[group[i], group[j]]) } }";
const SELECTION: &str = "
    for (j in 1:P) {
        is_in[j] ~ dbern(inclusion)
        reserve[j] ~ dnorm(0, 1)
    }
    fit <- x %*% (is_in * reserve)
    for (i in 1:N) { y[i] ~ dnorm(fit[i], 1) }
    count <- sum(is_in)";
const REGIMES: &str = "
    state[1] ~ dcat(moves[1, ])
    for (t in 2:N) { state[t] ~ dcat(moves[state[t - 1], ]) }
    for (t in 1:N) { y[t] ~ dnorm(levels[state[t]], 1) }
    count <- sum(state[2:N] != state[1:(N - 1)])";
const THRESHOLD: &str = "
    x[1] ~ dnorm(0.1, 4)
    for (t in 2:N) { x[t] ~ dnorm(0.9 * x[t - 1] + ifelse(x[t - 1] > 1, -1, 0.1), 4) }
    for (t in 1:N) { y[t] ~ dnorm(x[t], 4) }
    count <- sum(x > 1)";

fn observed(y: &[f64]) -> Data {
    Data::default()
        .number("N", y.len() as f64)
        .vector("y", y.iter().copied())
}

fn heights(data: Data, prior: &Series) -> Data {
    data.number("centre", prior.mean).number("spread", prior.sd)
}

fn known(data: Data, prior: &Series) -> Data {
    heights(data, prior)
        .number("rate", prior.rate)
        .number("noise", prior.noise)
}

fn even(series: &Series) -> Data {
    observed(&series.y).vector("x", places(&series.y))
}

fn scattered(scatter: &Scatter) -> Data {
    let (x, y) = scatter.sorted();
    known(observed(&y).vector("x", x), &scatter.series)
}

fn counted(counts: &Counts, (first, second): (f64, f64), names: [&str; 2]) -> Data {
    let y = Vec::from_iter(counts.y.iter().map(|&y| f64::from(y)));
    let data = observed(&y)
        .vector("x", counts.places())
        .number("rate", counts.rate);
    data.number(names[0], first).number(names[1], second)
}

/// The text of the model, and its data.
pub fn translate(problem: &Problem) -> (String, Data) {
    let (parts, data): (&[&str], Data) = match problem {
        Problem::Steps(series) => (
            &[CHANGES, NORMAL_HEIGHTS, NORMAL_NOISE],
            known(even(series), series),
        ),
        Problem::StepsUnknown(series) => (
            &[
                CHANGES,
                NORMAL_HEIGHTS,
                NORMAL_NOISE,
                "rate ~ dlnorm(log(usual_rate), 1)",
                "noise ~ dlnorm(log(usual_noise), 4)",
            ],
            heights(even(series), series)
                .number("usual_rate", series.rate)
                .number("usual_noise", series.noise),
        ),
        Problem::LogCounts(counts) => (
            &[
                CHANGES,
                NORMAL_HEIGHTS,
                "for (i in 1:N) { y[i] ~ dpois(exp(level[i])) }",
            ],
            counted(counts, LOG_INTENSITY, ["centre", "spread"]),
        ),
        Problem::GammaCounts(counts) => (
            &[
                CHANGES,
                "for (i in 1:N) { reserve[i] ~ dgamma(shape, decay) }",
                "for (i in 1:N) { y[i] ~ dpois(level[i]) }",
            ],
            counted(counts, INTENSITY, ["shape", "decay"]),
        ),
        Problem::HeavyTails(series) => (
            &[
                CHANGES,
                NORMAL_HEIGHTS,
                "for (i in 1:N) { y[i] ~ dt(level[i], pow(noise, -2), freedom) }",
            ],
            known(even(series), series).number("freedom", DEGREES_OF_FREEDOM),
        ),
        Problem::Uneven(scatter) => (&[CHANGES, NORMAL_HEIGHTS, NORMAL_NOISE], scattered(scatter)),
        Problem::Lines(scatter) => (
            &[CHANGES, NORMAL_HEIGHTS, SLOPES],
            scattered(scatter).number("slope_sd", SLOPE_SD),
        ),
        Problem::Mixture(points) | Problem::MixtureLabels(points) => {
            (&[GROUPS, NUMBERS], observed(&points.y).number("K", STICKS))
        }
        Problem::Mixture2d(pairs) => (
            &[GROUPS, PAIRS],
            Data::default()
                .number("N", pairs.y.len() as f64)
                .number("K", STICKS)
                .matrix("y", (pairs.y.len(), 2), |i, j| pairs.y[i][j]),
        ),
        Problem::Selection(data) => (
            &[SELECTION],
            observed(&data.y)
                .number("P", data.x.columns() as f64)
                .number("inclusion", data.inclusion)
                .matrix("x", (data.x.rows(), data.x.columns()), |i, j| {
                    data.x[(i, j)]
                }),
        ),
        Problem::Regimes(points) => (
            &[REGIMES],
            observed(&points.y)
                .vector("levels", LEVELS)
                .matrix("moves", (3, 3), |i, j| MOVES[i][j]),
        ),
        Problem::Blocks(network) => {
            let size = network.links.len();
            let data = Data::default().number("N", size as f64).number("K", STICKS);
            (
                &[GROUPS, LINKS],
                data.matrix("links", (size, size), |i, j| network.links[i][j].into()),
            )
        }
        Problem::Threshold(points) => (&[THRESHOLD], observed(&points.y)),
    };
    (format!("model {{\n{}\n}}\n", parts.join("\n")), data)
}
