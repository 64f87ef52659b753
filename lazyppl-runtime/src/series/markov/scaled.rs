//! The forward and backward passes on probabilities that are rescaled at each step (Rabiner, 1989).

use lazyppl_ad::__private::Scratch;
use lazyppl_ad::__private::simd::slices::exp_in_place;

use super::Smoothed;
use super::emissions::Emissions;

/// While each state's predicted probability and each step's scale are above this, what underflows
/// is too small to matter later.
const LEAST: f64 = 1e-100;

pub(super) struct Forward {
    states: usize,
    /// Step by step: each state's density over the step's, and its probability given the past and present.
    ratios: Scratch,
    filtered: Scratch,
    /// Each step's density given the past is `scale * exp(top)`.
    scales: Scratch,
    tops: Scratch,
}

/// Calls a method with room for a number for each state, and for each pair of them. For a few
/// states these are arrays, so that the method's loops unroll and its sums stay in registers.
macro_rules! with_room {
    ($forward:ident.$method:ident $arguments:tt) => {
        with_room!($forward.$method $arguments, 2 3 4 5 6 7 8)
    };
    ($forward:ident.$method:ident $arguments:tt, $($few:literal)*) => {
        match $forward.states {
            $($few => $forward.$method(&mut [0.0; $few], &mut [0.0; $few * $few], $arguments),)*
            many => $forward.$method(&mut Scratch::zeros(many), &mut Scratch::zeros(many * many), $arguments),
        }
    };
}

/// `None` if the probabilities span too wide a range, or a density is not a number.
pub(super) fn forward(chances: &[f64], emissions: &Emissions) -> Option<Forward> {
    let steps = emissions.steps();
    let mut forward = Forward {
        states: emissions.states,
        ratios: Scratch::copy_of(&emissions.exponents),
        filtered: Scratch::to_overwrite(emissions.factors.len()),
        scales: Scratch::to_overwrite(steps),
        tops: Scratch::to_overwrite(steps),
    };
    let is_safe = with_room!(forward.filter(chances, &emissions.factors));
    is_safe.then_some(forward)
}

impl Forward {
    #[inline(always)]
    fn filter(
        &mut self,
        predicted: &mut [f64],
        transitions: &mut [f64],
        (chances, factors): (&[f64], &[f64]),
    ) -> bool {
        let states = predicted.len();
        for (row, top) in self
            .ratios
            .chunks_exact_mut(states)
            .zip(self.tops.iter_mut())
        {
            *top = row
                .iter()
                .fold(f64::MIN, |top, &own| if own > top { own } else { top });
            row.iter_mut().for_each(|exponent| *exponent -= *top);
        }
        let mut is_safe = self
            .ratios
            .iter()
            .zip(factors)
            .fold(true, |all, (&exponent, &factor)| {
                all & (exponent <= 0.0) & (factor < LEAST.recip())
            });
        exp_in_place(&mut self.ratios);

        predicted.copy_from_slice(&chances[..states]);
        transitions.copy_from_slice(&chances[states..]);
        let rows = (self
            .ratios
            .chunks_exact_mut(states)
            .zip(factors.chunks_exact(states)))
        .zip(
            self.filtered
                .chunks_exact_mut(states)
                .zip(self.scales.iter_mut()),
        );
        for ((ratios, factors), (filtered, scale)) in rows {
            for state in 0..states {
                ratios[state] *= factors[state];
                filtered[state] = std::mem::take(&mut predicted[state]) * ratios[state];
            }
            *scale = filtered[1..].iter().fold(filtered[0], |sum, own| sum + own);
            // The product does not wait for the division.
            for (&own, row) in filtered.iter().zip(transitions.chunks_exact(states)) {
                (0..states).for_each(|to| predicted[to] += own * row[to]);
            }
            let (inverse, mut least) = (scale.recip(), *scale);
            for state in 0..states {
                filtered[state] *= inverse;
                ratios[state] *= inverse;
                predicted[state] *= inverse;
                least = if predicted[state] < least {
                    predicted[state]
                } else {
                    least
                };
            }
            is_safe &= least > LEAST;
        }
        is_safe
    }

    pub(super) fn log_density(&self) -> f64 {
        let (mut product, mut log) = (1.0, self.tops.iter().sum::<f64>());
        for &scale in self.scales.iter() {
            product *= scale;
            if !(LEAST..LEAST.recip()).contains(&product) {
                log += std::mem::replace(&mut product, 1.0).ln();
            }
        }
        log + product.ln()
    }

    /// Each step's log density given those before it.
    pub(super) fn terms(&self) -> Scratch {
        let steps = self.scales.iter().zip(self.tops.iter());
        steps.map(|(scale, top)| scale.ln() + top).collect()
    }

    pub(super) fn smooth(mut self, chances: &[f64]) -> Smoothed {
        let mut by_chances = Scratch::zeros(chances.len());
        with_room!(self.go_back(chances, &mut by_chances));
        Smoothed {
            log_density: self.log_density(),
            by_chances,
            occupancy: self.filtered,
        }
    }

    /// Multiplies the filtered probabilities by what the future says of each state.
    #[inline(always)]
    fn go_back(
        &mut self,
        futures: &mut [f64],
        reversed: &mut [f64],
        (chances, by_chances): (&[f64], &mut [f64]),
    ) {
        let states = futures.len();
        for (index, entry) in reversed.iter_mut().enumerate() {
            *entry = chances[(1 + index % states) * states + index / states];
        }
        futures.fill(1.0);
        let (by_start, by_transitions) = by_chances.split_at_mut(states);
        // What the first step leaves in `later` is the derivative for the start.
        let (later, by_transitions) = (by_start, &mut by_transitions[..states * states]);
        let rows = (self.ratios.chunks_exact(states)).zip(self.filtered.chunks_exact_mut(states));
        for (ratios, filtered) in rows.rev() {
            for (&own, sums) in filtered.iter().zip(by_transitions.chunks_exact_mut(states)) {
                (0..states).for_each(|to| sums[to] += own * later[to]);
            }
            for state in 0..states {
                filtered[state] *= futures[state];
                later[state] = ratios[state] * std::mem::take(&mut futures[state]);
            }
            for (&own, column) in later.iter().zip(reversed.chunks_exact(states)) {
                (0..states).for_each(|from| futures[from] += own * column[from]);
            }
        }
    }
}
