//! Autocovariances averaged over half chains: directly for short lags, by FFT for long ones.

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

/// A chain that mixes needs only a few lags, and this many cost about as much as one FFT.
const DIRECT_LAGS: usize = 64;

pub(super) struct Autocovariance<'a> {
    centred: &'a [f64],
    length: usize,
    every_lag: Option<Vec<f64>>,
}

impl<'a> Autocovariance<'a> {
    /// Takes an even number of centred series, each of `length` values.
    pub(super) fn new(centred: &'a [f64], length: usize) -> Self {
        Self {
            centred,
            length,
            every_lag: None,
        }
    }

    pub(super) fn at(&mut self, lag: usize) -> f64 {
        let (centred, length) = (self.centred, self.length);
        let sum = if lag < DIRECT_LAGS {
            let halves = centred.chunks(length);
            halves.map(|x| dot(&x[lag..], &x[..length - lag])).sum()
        } else {
            self.every_lag
                .get_or_insert_with(|| lagged_products(centred, length))[lag]
        };
        sum / centred.len() as f64
    }
}

/// Eight running sums, so that the loop vectorises.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
    sums.into_iter().chain(rest).sum()
}

/// The sum over all series of the lagged products, for every lag.
fn lagged_products(centred: &[f64], length: usize) -> Vec<f64> {
    let size = (2 * length).next_power_of_two();
    let fft = Radix4::new(size, FftDirection::Forward);
    let mut scratch = vec![Complex64::ZERO; fft.get_inplace_scratch_len()];
    let mut buffer = Vec::with_capacity(size);
    let mut power = vec![0.0; size];
    // Two real series share a transform: their cross terms end in the imaginary part.
    for pair in centred.chunks(2 * length) {
        let (first, second) = pair.split_at(length);
        buffer.clear();
        buffer.extend(
            first
                .iter()
                .zip(second)
                .map(|(&a, &b)| Complex64::new(a, b)),
        );
        buffer.resize(size, Complex64::ZERO);
        fft.process_with_scratch(&mut buffer, &mut scratch);
        for (power, z) in power.iter_mut().zip(&buffer) {
            *power += z.norm_sqr();
        }
    }
    // The forward and inverse transforms of a real series have the same real part.
    buffer.clear();
    buffer.extend(power.into_iter().map(Complex64::from));
    fft.process_with_scratch(&mut buffer, &mut scratch);
    buffer[..length]
        .iter()
        .map(|z| z.re / size as f64)
        .collect()
}
