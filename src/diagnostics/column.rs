//! A checked column of draws, and the series derived from it that each diagnostic examines.

use super::Diagnostics;
use super::halves::Halves;
use super::ranks::{self, Ranking};

const FEWEST_DRAWS: usize = 4;

/// Chains of equal length that hold at least two different values. NaN marks an absent value.
pub(super) struct Column<'a> {
    chains: &'a [&'a [f64]],
    present: usize,
}

impl<'a> Column<'a> {
    pub(super) fn complete(chains: &'a [&'a [f64]]) -> Option<Self> {
        Self::partial(chains).filter(|column| column.present == column.len())
    }

    pub(super) fn partial(chains: &'a [&'a [f64]]) -> Option<Self> {
        let present = values(chains).count();
        let first = values(chains).next()?;
        let varies = values(chains).any(|x| x != first);
        (is_rectangular(chains) && present >= FEWEST_DRAWS && varies)
            .then_some(Self { chains, present })
    }

    pub(super) fn diagnostics(&self) -> Diagnostics {
        let (r_hat, ess_bulk) = self.r_hat_and_ess_bulk();
        Diagnostics {
            r_hat,
            ess_bulk,
            ess_tail: self.ess_tail(),
            mcse_mean: self.mcse_mean(),
        }
    }

    pub(super) fn r_hat_and_ess_bulk(&self) -> (Option<f64>, Option<f64>) {
        let mut series = Halves::of(self.chains, |x| x);
        let ranking = Ranking::of(series.values());
        ranking.write_scores(series.values_mut());
        series.centre_gaps();
        let (location, ess) = (series.r_hat(), series.ess());
        series.values_mut().fill(f64::NAN);
        ranking.write_folded_scores(series.values_mut());
        series.centre_gaps();
        let r_hat = [location, series.r_hat()].into_iter().flatten();
        (r_hat.reduce(f64::max), ess.map(|ess| ess * self.share()))
    }

    pub(super) fn ess_tail(&self) -> Option<f64> {
        let mut pooled: Vec<f64> = values(self.chains).collect();
        let cuts = [0.05, 0.95].map(|p| ranks::quantile(&mut pooled, p));
        drop(pooled);
        let sizes = cuts.map(|cut| {
            self.ess_of(|x| f64::from(x <= cut))
                .unwrap_or((self.chains[0].len() / 2 * 2 * self.chains.len()) as f64 * self.share())
        });
        Some(sizes[0].min(sizes[1]))
    }

    pub(super) fn ess_mean(&self) -> Option<f64> {
        let (centred, _) = self.centred()?;
        self.ess_of(centred)
    }

    pub(super) fn mcse_mean(&self) -> Option<f64> {
        let (centred, unit) = self.centred()?;
        let count = self.present as f64;
        let variance = self.average(|x| centred(x).powi(2)) * count / (count - 1.0);
        Some(unit * (variance / self.ess_of(centred)?).sqrt())
    }

    pub(super) fn mcse_sd(&self) -> Option<f64> {
        let (centred, unit) = self.centred()?;
        let square = |x| centred(x).powi(2);
        let variance = self.average(square);
        let spread = self.average(|x| (square(x) - variance).powi(2));
        Some(unit * (spread / self.ess_of(square)? / variance / 4.0).sqrt())
    }

    /// A map to deviations from the mean, and their unit, chosen so that squares stay in range.
    fn centred(&self) -> Option<(impl Fn(f64) -> f64 + Copy, f64)> {
        let largest = values(self.chains).fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
        // A power of two, so that dividing by it is exact.
        let unit = f64::from_bits(largest.to_bits() & f64::INFINITY.to_bits());
        let mean = self.average(|x| x / unit);
        unit.is_finite().then_some((move |x| x / unit - mean, unit))
    }

    fn ess_of(&self, f: impl Fn(f64) -> f64) -> Option<f64> {
        let mut series = Halves::of(self.chains, |x| if x.is_nan() { x } else { f(x) });
        series.centre_gaps();
        Some(series.ess()? * self.share())
    }

    fn average(&self, f: impl Fn(f64) -> f64) -> f64 {
        values(self.chains).map(f).sum::<f64>() / self.present as f64
    }

    fn len(&self) -> usize {
        self.chains.len() * self.chains[0].len()
    }

    fn share(&self) -> f64 {
        self.present as f64 / self.len() as f64
    }
}

/// R-hat of whether the column exists. Ranks would change nothing in a series of two values.
pub(super) fn presence_r_hat(chains: &[&[f64]]) -> Option<f64> {
    let has_gap = chains.iter().any(|chain| chain.iter().any(|x| x.is_nan()));
    (has_gap && is_rectangular(chains))
        .then(|| Halves::of(chains, |x| f64::from(x.is_nan())).r_hat())?
}

fn is_rectangular(chains: &[&[f64]]) -> bool {
    let fits = |chain: &&[f64]| chain.len() == chains[0].len() && chain.len() >= FEWEST_DRAWS;
    chains.iter().all(fits)
}

fn values<'a>(chains: &'a [&[f64]]) -> impl Iterator<Item = f64> + 'a {
    let all = chains.iter().flat_map(|chain| chain.iter().copied());
    all.filter(|x| !x.is_nan())
}
