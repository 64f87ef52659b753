//! How large an error a step may make in each component, and how long the next step should be.

use lazyppl_ad::Real;

/// A step is this share of the length at which its error would just be tolerated.
const SAFETY: f64 = 0.9;
/// The least and greatest factors from one step to the next.
const GROWTH: (f64, f64) = (0.2, 5.0);
/// An error below this share of a component's peak is lost in rounding.
const ROUNDING: f64 = 1e-15;
/// A component that was below this share of its size before a step is born in that step.
const UNBORN: f64 = 1e-9;

/// The factor on the length of a step whose error had this size. A NaN gives the least.
pub(super) fn growth(error: f64, order: i32) -> f64 {
    let wanted = SAFETY * error.powf(-1.0 / f64::from(order));
    if wanted > GROWTH.0 {
        wanted.min(GROWTH.1)
    } else {
        GROWTH.0
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerances {
    pub(super) relative: f64,
    /// Without this, each component is measured against its own past.
    pub(super) absolute: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Past {
    peak: f64,
    /// When the component left zero, and when it is first asked for after that.
    youth: [f64; 2],
}

#[derive(Debug)]
pub(super) struct Accuracy {
    pub(super) tolerances: Tolerances,
    pasts: Vec<Past>,
    /// The next time that is asked for.
    pub(super) horizon: f64,
}

impl Accuracy {
    pub(super) fn new(tolerances: Tolerances, start: &[Real]) -> Self {
        let past = |y: &Real| Past {
            peak: y.value().abs(),
            youth: [f64::NEG_INFINITY; 2],
        };
        Self {
            tolerances,
            pasts: start.iter().map(past).collect(),
            horizon: f64::NEG_INFINITY,
        }
    }

    /// The greatest size that component `k` has had.
    pub(super) fn peak(&self, k: usize) -> f64 {
        self.pasts[k].peak
    }

    /// Takes in a state that was reached from the time `from`.
    pub(super) fn note(&mut self, from: f64, state: &[Real]) {
        for (k, y) in state.iter().enumerate() {
            let size = y.value().abs();
            self.pasts[k] = Past {
                peak: self.peak(k).max(size),
                youth: self.youth(k, from, size),
            };
        }
    }

    /// Takes in a state that was set from outside.
    pub(super) fn note_jump(&mut self, state: &[Real]) {
        for (past, y) in self.pasts.iter_mut().zip(state) {
            past.peak = past.peak.max(y.value().abs());
        }
    }

    fn youth(&self, k: usize, from: f64, size: f64) -> [f64; 2] {
        match self.peak(k) <= UNBORN * size {
            true => [from, self.horizon],
            false => self.pasts[k].youth,
        }
    }

    /// The error allowed in component `k`, in a step between two times that brings it to `size`
    /// with `slope`.
    #[inline]
    pub(super) fn allowed(&self, k: usize, [from, to]: [f64; 2], size: f64, slope: f64) -> f64 {
        let Tolerances { relative, absolute } = self.tolerances;
        if let Some(absolute) = absolute {
            return absolute + relative * size;
        }
        // What is left of a decay needs fewer digits, but it may be read on a logarithmic scale.
        let peak = self.peak(k);
        let mut scale = match size < peak {
            true => size.sqrt() * (size.sqrt() * peak.sqrt()).sqrt(),
            false => size,
        };
        // From zero, a high or broken power of time has the same relative error in a step of any
        // length. So a young component is measured against a size that it has yet to reach.
        let [birth, horizon] = self.youth(k, from, size);
        if to < horizon || from == birth {
            let rise = slope.abs() * (to - birth);
            let promise = if rise > 2.0 * size { 1.0 } else { 1e-3 };
            scale = scale.max(rise / 8.0) * (promise * (horizon - birth) / (to - birth)).max(1.0);
        }
        relative * scale + ROUNDING * peak + f64::MIN_POSITIVE
    }

    /// The root mean square of an `error` in a step between two states, in units of what is allowed.
    #[inline]
    pub(super) fn size(
        &self,
        times: [f64; 2],
        [start, end]: [&[Real]; 2],
        slope: &[Real],
        error: impl Fn(usize) -> f64,
    ) -> f64 {
        root_mean_square(end.len(), |k| match end[k].is_finite() {
            true => {
                let larger = start[k].value().abs().max(end[k].value().abs());
                error(k) / self.allowed(k, times, larger, slope[k].value())
            }
            false => f64::NAN,
        })
    }

    /// A length over which no component changes by more than a tenth of its size.
    pub(super) fn safe_length(&self, slope: &[Real]) -> f64 {
        let Tolerances { relative, absolute } = self.tolerances;
        let floor = absolute.unwrap_or(0.0) / relative;
        let lengths = (self.pasts.iter().zip(slope))
            .filter(|(past, _)| past.peak > 0.0)
            .map(|(past, slope)| 0.1 * (past.peak + floor) / slope.value().abs());
        lengths.fold(f64::INFINITY, f64::min)
    }
}

#[inline]
pub(super) fn root_mean_square(count: usize, term: impl Fn(usize) -> f64) -> f64 {
    ((0..count).map(|k| term(k).powi(2)).sum::<f64>() / count.max(1) as f64).sqrt()
}
