//! The Kalman filter, one reading at a time.
//!
//! The state's uncertainty is a covariance plus some [`Columns`]. The first state's is all columns,
//! and each reading that sees them moves one into the covariance, so a vague start never cancels.
//! Shocks go into the covariance, which is quick. If a reading would cancel too much of that, the
//! filter starts again and is *careful* for more steps: it then holds columns alone.

use lazyppl_ad::__private::{LN_SQRT_TAU, Scratch};

use super::columns::{Change, Columns};
use super::square::{add_outer, add_scaled, add_weighted, bulk, chief_term, dot};
use super::system::{Gauge, System};

/// A reading may shrink the covariance by this factor, which leaves it ten digits.
const MOST_SHRINKAGE: f64 = 1e6;
/// A mean that is so many times a reading would lose its digits in the update.
const VAST: f64 = 1e4;
/// A reading that others determine agrees with them within this share of its terms...
const AGREEMENT: f64 = 1e-9;
/// ...and this share of the greatest that they have been, for what rounding has left in the mean.
const OLD_ROUNDING: f64 = 1e-12;

/// What a pass needs besides the readings.
#[derive(Clone, Copy, Default)]
pub(super) struct Request<'a> {
    /// Whether to keep the state before each transition.
    pub(super) keeps_moves: bool,
    /// Whether to keep it after each reading.
    pub(super) keeps_readings: bool,
    /// For each step, the mean weight of each column of its root. If this is empty they are zero.
    pub(super) weights: &'a [Vec<f64>],
}

pub(super) enum Event {
    Columns(Change),
    /// The last column went into the covariance, with this weight. Its entries are kept.
    Fold(f64),
    /// The transition to this step.
    Move(usize),
    /// This step's root joined the columns.
    Enter(usize),
    /// The columns were made triangular. Their entries, weights and pivots are kept.
    Compress,
    /// The gain is kept, after any state.
    Read(Update),
}

pub(super) struct Update {
    pub(super) step: usize,
    pub(super) series: usize,
    /// The reciprocal of the reading's variance, and its error times that.
    pub(super) precision: f64,
    pub(super) pull: f64,
    pub(super) last_column: Option<Sighting>,
}

/// What a reading did to the one column that it depends on.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    /// Its load times the precision.
    pub(super) lean: f64,
    /// Its old weight is `shift + shrink` times its new one.
    pub(super) shift: f64,
    pub(super) shrink: f64,
}

pub(super) struct Filtered<'a> {
    pub(super) system: &'a System,
    pub(super) request: Request<'a>,
    /// So many of the first steps have no covariance.
    pub(super) careful_steps: usize,
    pub(super) events: Vec<Event>,
    /// What the events keep, in order. A state is its mean, any covariance, and its columns.
    pub(super) kept: Scratch,
    pub(super) pivots: Vec<usize>,
    /// The log density of each reading that is present, given those before it.
    pub(super) terms: Scratch,
    /// The places of the exact readings that earlier ones determine.
    pub(super) redundant: Vec<usize>,
    /// The state's mean is this plus the weighted columns.
    pub(super) mean: Vec<f64>,
    covariance: Vec<f64>,
    pub(super) columns: Columns,
    /// The greatest size of each element of the mean, and of a lone series' variance.
    peak_mean: Vec<f64>,
    peak_variance: f64,
    link: Vec<f64>,
    spare: Vec<f64>,
}

impl<'a> Filtered<'a> {
    pub(super) fn new(system: &'a System, values: &[Option<f64>], request: Request<'a>) -> Self {
        let (size, mut careful_steps) = (system.size(), 0);
        loop {
            let mut filtered = Self {
                system,
                request,
                careful_steps,
                events: Vec::with_capacity(2 * values.len() + size * size),
                kept: Scratch::empty(),
                pivots: Vec::new(),
                terms: Scratch::empty(),
                redundant: Vec::new(),
                mean: system.parts.mean.clone(),
                covariance: vec![0.0; size * size],
                columns: Columns::new(size),
                peak_mean: vec![0.0; size],
                peak_variance: 0.0,
                link: vec![0.0; size],
                spare: vec![0.0; size * size],
            };
            let mut steps = values.chunks_exact(system.width()).enumerate();
            match steps.position(|(step, readings)| !filtered.take_step(step, readings)) {
                None => return filtered,
                Some(failed) => careful_steps = 4 * failed + size + 1,
            }
        }
    }

    pub(super) fn log_density(&self) -> f64 {
        self.terms.iter().sum()
    }

    /// `false` if the step must be a careful one.
    fn take_step(&mut self, step: usize, readings: &[Option<f64>]) -> bool {
        let is_careful = step < self.careful_steps;
        let weights = self.request.weights.get(step).map_or(&[][..], |own| own);
        if step > 0 {
            self.move_to(step);
        }
        if step == 0 || is_careful {
            self.columns
                .extend(&self.system.root(step).columns, weights);
            self.events.push(Event::Enter(step));
            self.compress();
        } else if !weights.is_empty() {
            add_weighted(&mut self.mean, &self.system.root(step).columns, weights);
        }

        let mut readings = readings.iter().enumerate();
        readings.all(|(series, value)| value.is_none_or(|value| self.read(step, series, value)))
    }

    fn compress(&mut self) {
        self.note_peaks();
        let note = &mut |change| self.events.push(Event::Columns(change));
        self.columns
            .compress(&mut self.mean, &mut self.pivots, note);
        self.kept
            .extend(self.columns.entries.iter().chain(&self.columns.weights));
        self.events.push(Event::Compress);
    }

    fn move_to(&mut self, step: usize) {
        while step == self.careful_steps && self.columns.len() > 0 {
            self.fold();
        }
        if self.request.keeps_moves {
            self.keep_state(step);
        }
        self.events.push(Event::Move(step));
        let (parts, transition) = (&self.system.parts, self.system.transition(step));
        transition.apply(&mut self.mean, &mut self.spare);
        add_scaled(&mut self.mean, 1.0, parts.inputs.at(step));
        let has_changed = self.columns.transform(transition, &mut self.spare);
        if step >= self.careful_steps {
            transition.sandwich(&mut self.covariance, &mut self.spare);
            add_scaled(&mut self.covariance, 1.0, parts.shocks.at(step));
            // Transitions bring columns into line, until their differences are lost.
            if has_changed {
                self.compress();
            }
        }
    }

    fn read(&mut self, step: usize, series: usize, value: f64) -> bool {
        let (gauge, is_careful) = (self.system.gauge(step, series), step < self.careful_steps);
        // A mean that is vast beside the reading would cancel, unless the columns take it over.
        let is_vast = || bulk(gauge.loading, &self.mean) > VAST * (value.abs() + gauge.sd);
        if self.columns.len() > 0 && is_vast() {
            self.compress();
        }
        // The error and variance leave out the columns.
        let error = value - gauge.offset - dot(gauge.loading, &self.mean);
        let mut variance = gauge.sd * gauge.sd;
        self.link.fill(0.0);
        if !is_careful {
            add_weighted(&mut self.link, &self.covariance, gauge.loading);
            variance += dot(gauge.loading, &self.link);
            if !self.keeps_digits(step, gauge) {
                return false;
            }
        }
        let note = &mut |change| self.events.push(Event::Columns(change));
        let load = self.columns.align(gauge.loading, note);
        if variance == 0.0 {
            self.note_peaks();
        }
        let sd = || {
            if is_careful {
                gauge.sd
            } else {
                variance.sqrt()
            }
        };
        let (precision, pull, last_column) = match load {
            None if variance == 0.0 => {
                self.judge_redundant(gauge, value, error);
                self.redundant.push(step * self.system.width() + series);
                return true;
            }
            Some(load) => self.update_with_column(error, sd(), load),
            None => self.update(error, variance),
        };
        add_scaled(&mut self.mean, error, &self.link);
        if self.request.keeps_readings {
            self.keep_state(step);
        }
        self.kept.extend_from_slice(&self.link);
        self.events.push(Event::Read(Update {
            step,
            series,
            precision,
            pull,
            last_column,
        }));
        match load {
            Some(_) if sd() == 0.0 => {
                let weight = self.columns.pop();
                self.events.push(Event::Columns(Change::Drop(weight)));
            }
            Some(_) if !is_careful => self.fold(),
            _ => {}
        }
        true
    }

    /// Whether the reading's variance has a floor far above the rounding in the covariance. Its
    /// noise is one. A lone series also has each step's shock, so it may be read exactly.
    #[inline]
    fn keeps_digits(&mut self, step: usize, Gauge { loading, sd, .. }: Gauge<'_>) -> bool {
        let (parts, size) = (&self.system.parts, loading.len());
        let variances = loading.iter().zip(self.covariance.iter().step_by(size + 1));
        let loaded = variances.filter(|&(&load, _)| load != 0.0);
        let bulk: f64 = loaded.map(|(load, own)| load * load * own.abs()).sum();
        if self.system.width() > 1 || !parts.loadings.is_constant() || step == 0 {
            return bulk <= MOST_SHRINKAGE * sd * sd;
        }
        self.peak_variance = self.peak_variance.max(bulk);
        let shock = || {
            let rows = parts.shocks.at(step).chunks_exact(size).zip(loading);
            let loaded = rows.filter(|&(_, &load)| load != 0.0);
            loaded
                .map(|(row, load)| load * dot(loading, row))
                .sum::<f64>()
        };
        let least = self.peak_variance / MOST_SHRINKAGE;
        bulk.is_finite() && (sd * sd >= least || shock() >= least)
    }

    /// Conditions the covariance, and turns the link into the gain.
    #[inline]
    fn update(&mut self, error: f64, variance: f64) -> (f64, f64, Option<Sighting>) {
        let precision = variance.recip();
        add_outer(&mut self.covariance, -precision, &self.link, &self.link);
        self.link.iter_mut().for_each(|link| *link *= precision);
        let pull = error * precision;
        self.terms
            .push(-0.5 * (variance.ln() + error * pull) - LN_SQRT_TAU);
        (precision, pull, None)
    }

    /// The same, when the reading also has this load on the last column. Nothing here squares the
    /// load, or subtracts what is as large as it.
    fn update_with_column(
        &mut self,
        error: f64,
        sd: f64,
        load: f64,
    ) -> (f64, f64, Option<Sighting>) {
        let whole = load.hypot(sd);
        let (shrink, share) = (sd / whole, load / whole);
        if sd > 0.0 {
            self.link.iter_mut().for_each(|link| *link /= sd);
            add_outer(&mut self.covariance, -1.0, &self.link, &self.link);
        }
        let (column, weight) = self.columns.last();
        for (entry, link) in column.iter_mut().zip(&mut self.link) {
            let gain = (shrink * *link + share * *entry) / whole;
            (*entry, *link) = (shrink * *entry - share * *link, gain);
        }
        let score = error / whole - share * *weight;
        *weight *= shrink;
        self.terms
            .push(-whole.ln() - 0.5 * score * score - LN_SQRT_TAU);
        let (lean, shift) = (share / whole, share * error / whole);
        let sighting = Sighting {
            lean,
            shift,
            shrink,
        };
        (whole.recip().powi(2), score / whole, Some(sighting))
    }

    /// A reading that is known already adds nothing if it agrees, and is impossible otherwise.
    fn judge_redundant(&mut self, gauge: Gauge<'_>, value: f64, error: f64) {
        let terms = value.abs() + gauge.offset.abs() + bulk(gauge.loading, &self.mean);
        let rounding = OLD_ROUNDING * bulk(gauge.loading, &self.peak_mean);
        if error.abs() < rounding {
            // Left in the mean, it could build up until the readings seemed to disagree.
            let state = chief_term(gauge.loading, &self.peak_mean);
            self.mean[state] += error / gauge.loading[state];
        }
        let allowed = AGREEMENT * terms + rounding;
        self.terms.push(match error.abs() {
            gap if gap.is_nan() => f64::NAN,
            gap if gap <= allowed && gap.is_finite() => 0.0,
            _ => f64::NEG_INFINITY,
        });
    }

    fn note_peaks(&mut self) {
        for (peak, own) in self.peak_mean.iter_mut().zip(&self.mean) {
            *peak = peak.max(own.abs());
        }
    }

    fn fold(&mut self) {
        let (column, &mut weight) = self.columns.last();
        add_outer(&mut self.covariance, 1.0, column, column);
        add_scaled(&mut self.mean, weight, column);
        self.kept.extend_from_slice(column);
        self.events.push(Event::Fold(self.columns.pop()));
    }

    fn keep_state(&mut self, step: usize) {
        self.kept.extend_from_slice(&self.mean);
        if step >= self.careful_steps {
            self.kept.extend_from_slice(&self.covariance);
        }
        self.kept.extend_from_slice(&self.columns.entries);
    }
}
