//! Regressions whose response is a category, ordered or not.

use lazyppl_ad::__private::simd::slices::exp_in_place;
use lazyppl_ad::__private::{BLOCK, Partials, Pass, Scratch, blocks, common_length, length_of};
use lazyppl_ad::{Real, Vector};

use super::{Independent, elements, independent};
use crate::distributions::{
    Discrete, DiscreteLaw, Integer, Numbers, Sequence, categorical_logit, ordered_logistic,
    ordered_probit, reals,
};
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// Scores and cuts within this of zero have exponentials whose products are safe.
const MODERATE: f64 = 100.0;

/// Made by [`ordered_logistic_each`], [`ordered_probit_each`] and [`categorical_logit_each`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct CategoryEach<'a> {
    link: Link,
    scores: Vec<Vector<'a>>,
    cuts: Vec<Real>,
    length: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
enum Link {
    Logistic,
    Probit,
    Softmax,
}

/// An [`ordered_logistic`] for each score, all with the same cuts.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn stars(price: &[f64], ratings: &[usize]) {
///     let (slope, cuts) = (sample!(normal(0, 1)), sample!(ordered(4, normal(0, 3))));
///     observe!(ordered_logistic_each(slope * price, &cuts), ratings);
/// }
/// # let _ = stars(&[1.0], &[4]);
/// ```
pub fn ordered_logistic_each<'a>(
    scores: impl Into<Vector<'a>>,
    cuts: impl Numbers,
) -> CategoryEach<'a> {
    CategoryEach::new(Link::Logistic, vec![scores.into()], reals(&cuts).collect())
}

/// An [`ordered_probit`] for each score, all with the same cuts.
pub fn ordered_probit_each<'a>(
    scores: impl Into<Vector<'a>>,
    cuts: impl Numbers,
) -> CategoryEach<'a> {
    CategoryEach::new(Link::Probit, vec![scores.into()], reals(&cuts).collect())
}

/// Categorical regression: a [`categorical_logit`] for each row, given a vector of logits for each category.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn species(x: &Matrix, kinds: &[usize]) {
///     let coefficients = sample!(normal(0, 2).repeat(x.columns()).repeat(3));
///     observe!(categorical_logit_each(coefficients.iter().map(|own| x * own)), kinds);
/// }
/// ```
#[track_caller]
pub fn categorical_logit_each<'a>(
    logits: impl IntoIterator<Item: Into<Vector<'a>>>,
) -> CategoryEach<'a> {
    CategoryEach::new(
        Link::Softmax,
        logits.into_iter().map(Into::into).collect(),
        Vec::new(),
    )
}

/// Does `$body` with the same distribution element by element, whose type depends on the link.
macro_rules! with_scalars {
    ($each:expr, $observations:expr, |$scalars:ident| $body:expr) => {{
        let length = $each.length($observations);
        let columns = Vec::from_iter($each.scores.iter().map(|own| elements(own, length)));
        let cuts = $each.cuts.as_slice();
        match $each.link {
            Link::Logistic => {
                let $scalars = by_row(length, |i| ordered_logistic(columns[0][i], cuts));
                $body
            }
            Link::Probit => {
                let $scalars = by_row(length, |i| ordered_probit(columns[0][i], cuts));
                $body
            }
            Link::Softmax => {
                let row = |i: usize| Vec::from_iter(columns.iter().map(|column| column[i]));
                let $scalars = by_row(length, |i| categorical_logit(row(i)));
                $body
            }
        }
    }};
}

fn by_row<L: DiscreteLaw>(
    length: usize,
    row: impl Fn(usize) -> Discrete<L>,
) -> Independent<Discrete<L>> {
    independent((0..length).map(row))
}

impl<'a> CategoryEach<'a> {
    #[track_caller]
    fn new(link: Link, scores: Vec<Vector<'a>>, cuts: Vec<Real>) -> Self {
        let mut length = None;
        for own in &scores {
            length = common_length([
                ("one category's logits", length),
                ("the next's", length_of(own)),
            ]);
        }
        Self {
            link,
            scores,
            cuts,
            length,
        }
    }

    #[track_caller]
    fn length(&self, observations: Option<usize>) -> usize {
        common_length([("scores", self.length), ("observations", observations)]).unwrap_or(1)
    }

    /// `None` if any number is invalid or extreme.
    ///
    /// A category's probability is `σ(upper - score) σ(score - lower) (1 - exp(lower - upper))`.
    fn sum_logistic(&self, categories: &[i64]) -> Option<Real> {
        let cuts = Scratch::from_iter(self.cuts.iter().map(|cut| cut.value()));
        let is_moderate = |x: &f64| x.abs() < MODERATE;
        (cuts.iter().all(is_moderate) && cuts.is_sorted_by(|a, b| a < b)).then_some(())?;
        // For each category: exp(lower), exp(-upper), its count, and the slopes for those two cuts.
        let ends = |k: usize| {
            let lower = k.checked_sub(1).map_or(0.0, |k| cuts[k].exp());
            [
                lower,
                cuts.get(k).map_or(0.0, |upper| (-upper).exp()),
                0.0,
                0.0,
                0.0,
            ]
        };
        let mut table = Vec::from_iter((0..=cuts.len()).map(ends));
        let (mut pass, mut buffer) = (Pass::new(&self.scores[0]), [0.0; BLOCK]);
        let (mut product, mut log) = (1.0, 0.0);
        for rows in blocks(categories.len()) {
            let scores = &mut buffer[..rows.len()];
            pass.read(rows.start, scores);
            scores
                .iter()
                .fold(true, |all, score| all & is_moderate(score))
                .then_some(())?;
            exp_in_place(scores);
            for (score, &category) in scores.iter_mut().zip(&categories[rows.clone()]) {
                let [lower, upper, count, by_lower, by_upper] = table.get_mut(category as usize)?;
                // The odds against being above the lower cut, and against being below the upper.
                let (under, over) = (*lower / *score, *upper * *score);
                let both = (1.0 + under) * (1.0 + over);
                let inverse = both.recip();
                let (up, down) = (
                    under * (1.0 + over) * inverse,
                    over * (1.0 + under) * inverse,
                );
                (*count, *by_lower, *by_upper) = (*count + 1.0, *by_lower - up, *by_upper + down);
                (*score, product) = (up - down, product * both);
                if product > 1e200 {
                    log -= std::mem::replace(&mut product, 1.0).ln();
                }
            }
            pass.pull(rows.start, scores);
        }
        let mut partials = Partials::new();
        pass.finish(1.0, &mut partials);
        for (k, &cut) in self.cuts.iter().enumerate() {
            partials.add(cut, table[k][4] + table[k + 1][3]);
        }
        let gaps = self.cuts.windows(2).zip(&table[1..]);
        let gaps = gaps.map(|(pair, own)| own[2] * (-(pair[0] - pair[1]).exp_m1()).ln());
        Some(partials.finish(log - product.ln()) + gaps.sum::<Real>())
    }

    /// `None` if any number is invalid or infinite.
    fn sum_softmax(&self, categories: &[i64]) -> Option<Real> {
        let mut passes = Vec::from_iter(self.scores.iter().map(Pass::new));
        let (mut logits, mut log) = (Scratch::zeros(BLOCK * passes.len()), 0.0);
        for rows in blocks(categories.len()) {
            let (count, own) = (rows.len(), &categories[rows.clone()]);
            let logits = &mut logits[..count * passes.len()];
            let (mut tops, mut sums) = ([f64::MIN; BLOCK], [0.0; BLOCK]);
            for (pass, logits) in passes.iter_mut().zip(logits.chunks_exact_mut(count)) {
                pass.read(rows.start, logits);
                (tops.iter_mut().zip(&*logits)).for_each(|(top, &logit)| *top = top.max(logit));
            }
            logits
                .iter()
                .fold(true, |all, logit| all & logit.is_finite())
                .then_some(())?;
            for logits in logits.chunks_exact_mut(count) {
                (logits.iter_mut().zip(&tops)).for_each(|(logit, top)| *logit -= top);
            }
            for (row, &category) in own.iter().enumerate() {
                log += logits.chunks_exact(count).nth(category as usize)?[row];
            }
            exp_in_place(logits);
            for weights in logits.chunks_exact(count) {
                (sums.iter_mut().zip(weights)).for_each(|(sum, weight)| *sum += weight);
            }
            log -= sums[..count]
                .chunks(16)
                .map(|sums| sums.iter().product::<f64>().ln())
                .sum::<f64>();
            for (k, (pass, weights)) in
                (0..).zip(passes.iter_mut().zip(logits.chunks_exact_mut(count)))
            {
                for (weight, (sum, &category)) in weights.iter_mut().zip(sums.iter().zip(own)) {
                    *weight = f64::from(category == k) - *weight / sum;
                }
                pass.pull(rows.start, weights);
            }
        }
        let mut partials = Partials::new();
        passes
            .into_iter()
            .for_each(|pass| pass.finish(1.0, &mut partials));
        Some(partials.finish(log))
    }
}

fn whole(categories: &[impl Integer]) -> Vec<i64> {
    categories.iter().map(|category| category.whole()).collect()
}

impl Meas for CategoryEach<'_> {
    type Output = Vec<usize>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<usize> {
        with_scalars!(self, None, |scalars| scalars.run(seeds))
    }
}

impl Prob for CategoryEach<'_> {}

#[diagnostic::do_not_recommend]
impl<X: Sequence<Item: Integer>> Density<X> for CategoryEach<'_> {
    fn log_density(&self, x: X) -> Real {
        let x = whole(x.items());
        let length = self.length(Some(x.len()));
        let quick = match self.link {
            Link::Logistic => self.sum_logistic(&x),
            Link::Softmax => self.sum_softmax(&x),
            Link::Probit => None,
        };
        quick.unwrap_or_else(|| with_scalars!(self, Some(length), |scalars| scalars.log_density(x)))
    }

    fn check(&self) -> Result<(), Invalid> {
        with_scalars!(self, None, |scalars| Density::<&[i64]>::check(&scalars))
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        let x = whole(x.items());
        with_scalars!(self, Some(x.len()), |scalars| scalars.pointwise(x, terms));
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.items().iter().map(|category| category.whole() as f64));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let x = whole(x.items());
        with_scalars!(self, Some(x.len()), |scalars| scalars
            .replicate(&x, seeds, values));
    }
}
