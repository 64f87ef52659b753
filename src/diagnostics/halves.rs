//! A series cut into half chains, and the two estimators defined on them: R-hat and ESS.

use super::autocovariance::Autocovariance;

/// The first and last half of each chain, one after another. An odd chain loses its middle draw.
pub(super) struct Halves {
    values: Vec<f64>,
    length: usize,
}

impl Halves {
    pub(super) fn of(chains: &[&[f64]], f: impl Fn(f64) -> f64) -> Self {
        let length = chains[0].len() / 2;
        let mut values = Vec::with_capacity(2 * length * chains.len());
        for chain in chains {
            values.extend(chain[..length].iter().map(|&x| f(x)));
            values.extend(chain[chain.len() - length..].iter().map(|&x| f(x)));
        }
        Self { values, length }
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    pub(super) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Replaces each NaN by the mean of the other values, where it adds nothing to any covariance.
    pub(super) fn centre_gaps(&mut self) {
        if !self.values.iter().any(|x| x.is_nan()) {
            return;
        }
        let mut present = self.values.iter().filter(|x| !x.is_nan());
        // Measured from one of the values, so that a constant series stays exactly constant.
        let origin = present.next().copied().unwrap_or(0.0);
        let (sum, count) = present.fold((0.0, 1.0), |(sum, n), x| (sum + (x - origin), n + 1.0));
        for gap in self.values.iter_mut().filter(|x| x.is_nan()) {
            *gap = origin + sum / count;
        }
    }

    pub(super) fn r_hat(&self) -> Option<f64> {
        let means = self.means()?;
        let halves = self.values.chunks(self.length);
        let within: Vec<f64> = halves.map(variance).collect();
        let n = self.length as f64;
        Some((variance(&means) / mean(&within) + (n - 1.0) / n).sqrt())
    }

    /// The effective sample size by Geyer's initial monotone sequence. Leaves each half centred.
    pub(super) fn ess(&mut self) -> Option<f64> {
        let means = self.means()?;
        for (half, mean) in self.values.chunks_mut(self.length).zip(&means) {
            half.iter_mut().for_each(|x| *x -= mean);
        }
        let mut autocovariance = Autocovariance::new(&self.values, self.length);
        let n = self.length as f64;
        let at_zero = autocovariance.at(0);
        let within = at_zero * n / (n - 1.0);
        let total = at_zero + variance(&means);
        let mut correlation = |lag| 1.0 - (within - autocovariance.at(lag)) / total;

        let (mut even, mut odd) = (1.0, correlation(1));
        let (mut sum, mut smallest_pair) = (0.0, f64::INFINITY);
        let mut lag = 2;
        while lag + 2 < self.length && even + odd > 0.0 {
            smallest_pair = smallest_pair.min(even + odd);
            sum += smallest_pair;
            (even, odd) = (correlation(lag), correlation(lag + 1));
            lag += 2;
        }
        // Half of the pair at which the sum stops steadies the estimate for antithetic chains.
        let last = if even + odd >= 0.0 {
            even
        } else {
            even.max(0.0)
        };
        let draws = self.values.len() as f64;
        Some(draws / (2.0 * sum - 1.0 + last).max(1.0 / draws.log10()))
    }

    /// The mean of each half, unless the whole series is constant.
    fn means(&self) -> Option<Vec<f64>> {
        let varies = self.values.iter().any(|&x| x != self.values[0]);
        varies.then(|| self.values.chunks(self.length).map(mean).collect())
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}
