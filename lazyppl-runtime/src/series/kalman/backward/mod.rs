//! The pass back over the filter's events, which smooths the states and finds every derivative.
//!
//! It carries the slope and the curvature that the later readings give the state's mean (Durbin and
//! Koopman's r and N). Their products with a vague column would be all rounding, so it carries those
//! too, as each column's smoothed weight and its bend.

mod mending;
mod slopes;
mod survivors;

use super::columns::{Change, turn};
use super::filter::{Event, Filtered, Update};
use super::parts::Parts;
use super::square::{
    Sparse, add_outer, add_scaled, add_weighted, dot, on_both_sides, unless_cancelled,
};
use mending::Triangle;
use slopes::add_by_covariance;
use survivors::Survivors;

/// What is left of a slope below this share is rounding, which a growing transition would magnify.
const RESIDUE: f64 = 1e-14;

/// What all the other readings say of one.
#[derive(Clone, Copy, Default)]
pub(super) struct Surprise {
    /// The reciprocal of its variance given them, and its error times that.
    pub(super) precision: f64,
    pub(super) pull: f64,
    /// The size of the terms that may have cancelled in the precision, if that was asked for.
    pub(super) bulk: f64,
}

/// What a backward pass is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// The filter must have kept its moves.
    States,
    /// Those for the transition and the loadings are zero unless the filter kept what they need.
    Slopes,
    Surprises,
}

pub(super) struct Backward<'a> {
    filtered: &'a Filtered<'a>,
    aim: Aim,
    size: usize,
    /// What the events that are still to be undone have kept.
    kept: &'a [f64],
    pivots: &'a [usize],
    slope: Vec<f64>,
    curvature: Vec<f64>,
    /// The greatest that each element of its diagonal has been between steps.
    peaks: Vec<f64>,
    weights: Vec<f64>,
    peak_weight: f64,
    /// These are kept apart from the weights only for [`Aim::States`].
    survivors: Survivors,
    /// The curvature times each column.
    bends: Vec<f64>,
    /// The smoothed mean at each step, the last first.
    pub(super) states: Vec<Vec<f64>>,
    pub(super) by: Parts<f64>,
    /// By the place of the reading.
    pub(super) surprises: Vec<Surprise>,
    /// The transpose of a transition, and its place among them.
    transposed: (Sparse, usize),
    vector: Vec<f64>,
    spare: Vec<f64>,
}

/// A state that the filter kept. A careful step has no covariance.
struct State<'a> {
    mean: &'a [f64],
    covariance: &'a [f64],
    columns: &'a [f64],
}

impl<'a> Backward<'a> {
    /// The series has so many places for readings.
    pub(super) fn new(filtered: &'a Filtered<'a>, places: usize, aim: Aim) -> Self {
        let (size, columns) = (filtered.system.size(), &filtered.columns);
        let mut pass = Self {
            filtered,
            aim,
            size,
            kept: &filtered.kept,
            pivots: &filtered.pivots,
            slope: vec![0.0; size],
            curvature: vec![0.0; size * size],
            peaks: vec![0.0; size],
            weights: columns.weights.clone(),
            peak_weight: 0.0,
            survivors: Survivors::default(),
            bends: vec![0.0; columns.entries.len()],
            states: Vec::new(),
            by: filtered.system.parts.map(|_| 0.0),
            surprises: vec![Surprise::default(); places],
            transposed: (Sparse::new(&[], size), usize::MAX),
            vector: vec![0.0; size],
            spare: vec![0.0; size * size],
        };
        if aim == Aim::States && places > 0 {
            pass.survivors = Survivors::new(&mut pass.weights);
            pass.smooth(&State {
                mean: &filtered.mean,
                covariance: &[],
                columns: &columns.entries,
            });
            pass.states.push(pass.vector.clone());
        }
        for event in filtered.events.iter().rev() {
            match *event {
                Event::Columns(change) => pass.undo(change),
                Event::Fold(weight) => pass.unfold(weight),
                Event::Move(step) => pass.move_back(step),
                Event::Enter(step) => pass.leave(step),
                Event::Compress => pass.mend(),
                Event::Read(ref update) => pass.unread(update),
            }
        }
        pass.by.mean.clone_from(&pass.slope);
        pass
    }

    #[inline]
    fn take(&mut self, count: usize) -> &'a [f64] {
        let own;
        (self.kept, own) = self.kept.split_at(self.kept.len() - count);
        own
    }

    fn take_state(&mut self, step: usize) -> State<'a> {
        let has_covariance = step >= self.filtered.careful_steps;
        let columns = self.take(self.bends.len());
        let covariance = self.take(usize::from(has_covariance) * self.curvature.len());
        let mean = self.take(self.size);
        State {
            mean,
            covariance,
            columns,
        }
    }

    /// Writes the smoothed mean in `vector`.
    fn smooth(&mut self, state: &State<'_>) {
        self.vector.copy_from_slice(state.mean);
        add_weighted(&mut self.vector, state.covariance, &self.slope);
        add_weighted(&mut self.vector, state.columns, &self.weights);
        self.survivors.add_to(&mut self.vector, state.columns);
    }

    fn undo(&mut self, change: Change) {
        match change {
            Change::Turn(pair, [cosine, sine]) => {
                turn(&mut self.weights, 1, pair, [cosine, -sine], |a, b| a + b);
                self.survivors.turn(pair, [cosine, -sine]);
                if self.aim != Aim::States {
                    turn(&mut self.bends, self.size, pair, [cosine, -sine], |a, b| {
                        a + b
                    });
                }
            }
            Change::Shift(column, shift) => self.weights[column] -= shift,
            Change::Drop(weight) => {
                self.weights.push(weight);
                self.survivors.resize(self.weights.len());
                self.bends.resize(self.bends.len() + self.size, 0.0);
            }
        }
    }

    fn unfold(&mut self, weight: f64) {
        let column = self.take(self.size);
        self.weights.push(weight + dot(column, &self.slope));
        self.survivors.resize(self.weights.len());
        let rows = self.curvature.chunks_exact(self.size);
        self.bends.extend(rows.map(|row| dot(column, row)));
    }

    fn mend(&mut self) {
        let (size, count) = (self.size, self.weights.len());
        let (earlier, pivots) = self.pivots.split_at(self.pivots.len() - count);
        self.pivots = earlier;
        let (weights, columns) = (self.take(count), self.take(count * size));
        if self.aim != Aim::States {
            let triangle = Triangle {
                size,
                columns,
                pivots,
            };
            triangle.mend_slope(
                &mut self.slope,
                [weights, &self.weights],
                &mut self.peak_weight,
            );
            triangle.mend_bends(&mut self.bends);
            triangle.mend_curvature(&mut self.curvature, &self.bends);
        }
    }

    /// Removes the columns of this step's root.
    fn leave(&mut self, step: usize) {
        let (root, size) = (self.filtered.system.root(step), self.size);
        let first = self.weights.len() - root.rank();
        if self.aim == Aim::Slopes {
            self.add_by_root(step, first);
        }
        self.weights.truncate(first);
        self.survivors.resize(first);
        self.bends.truncate(first * size);
    }

    fn move_back(&mut self, step: usize) {
        let (system, size) = (self.filtered.system, self.size);
        let index = system.parts.transition.index(step);
        if std::mem::replace(&mut self.transposed.1, index) != index {
            self.transposed.0.transpose_from(system.transition(step));
        }
        add_scaled(self.by.inputs.at_mut(step), 1.0, &self.slope);
        if self.aim == Aim::Slopes && step >= self.filtered.careful_steps {
            add_by_covariance(self.by.shocks.at_mut(step), &self.slope, &self.curvature);
        }
        // This leaves the later slope in `spare`.
        self.transposed.0.apply(&mut self.slope, &mut self.spare);
        if self.filtered.request.keeps_moves {
            let state = self.take_state(step);
            self.smooth(&state);
            match self.aim {
                Aim::States => return self.states.push(self.vector.clone()),
                _ => self.add_by_transition(step, &state),
            }
        }
        self.transposed
            .0
            .sandwich(&mut self.curvature, &mut self.spare);
        for bend in self.bends.chunks_exact_mut(size) {
            self.transposed.0.apply(bend, &mut self.spare);
        }
        if self.aim == Aim::Surprises {
            for (peak, own) in (self.peaks.iter_mut()).zip(self.curvature.iter().step_by(size + 1))
            {
                *peak = peak.max(*own);
            }
        }
    }

    fn unread(&mut self, update: &Update) {
        let &Update { step, series, .. } = update;
        let (system, gain) = (self.filtered.system, self.take(self.size));
        let (gauge, pull) = (
            system.gauge(step, series),
            update.pull - dot(gain, &self.slope),
        );
        let mut precision = update.precision;
        if self.aim != Aim::States {
            self.vector.fill(0.0);
            add_weighted(&mut self.vector, &self.curvature, gain);
            precision += dot(gain, &self.vector);
            let bulk = if self.aim == Aim::Surprises {
                self.bulk(gain)
            } else {
                0.0
            };
            self.surprises[step * system.width() + series] = Surprise {
                precision,
                pull,
                bulk,
            };
            self.by.sds.at_mut(step)[series] += gauge.sd * (pull * pull - precision);
            if let Some(by_offset) = self.by.offsets.at_mut(step).get_mut(series) {
                *by_offset += pull;
            }
        }
        if self.filtered.request.keeps_readings {
            self.add_by_loading(update, gain, pull);
        }

        let through = |vectors: &mut [f64]| pass_through(vectors, gain, gauge.loading);
        if self.aim != Aim::States {
            through(&mut self.bends);
        }
        let Some(sighting) = update.last_column else {
            add_scaled(&mut self.slope, pull, gauge.loading);
            if self.aim != Aim::States {
                add_scaled(&mut self.vector, -0.5 * precision, gauge.loading);
                add_outer(&mut self.curvature, -1.0, &self.vector, gauge.loading);
                add_outer(&mut self.curvature, -1.0, gauge.loading, &self.vector);
            }
            return;
        };
        through(&mut self.slope);
        add_scaled(&mut self.slope, update.pull, gauge.loading);
        if self.aim != Aim::States {
            on_both_sides(&mut self.curvature, self.size, through);
            add_outer(
                &mut self.curvature,
                update.precision,
                gauge.loading,
                gauge.loading,
            );
        }
        self.survivors.scale_last(sighting.shrink);
        let last = self.weights.len() - 1;
        self.weights[last] = sighting.shift + sighting.shrink * self.weights[last];
        for (bend, load) in self.bends[last * self.size..].iter_mut().zip(gauge.loading) {
            *bend = sighting.shrink * *bend + sighting.lean * load;
        }
    }

    fn bulk(&self, gain: &[f64]) -> f64 {
        let diagonal = self
            .curvature
            .iter()
            .step_by(self.size + 1)
            .zip(&self.peaks);
        let terms = diagonal.zip(gain).filter(|&(_, &gain)| gain != 0.0);
        terms
            .map(|((own, peak), gain)| gain * gain * own.max(*peak))
            .sum()
    }
}

/// Takes from each of the vectors what a reading accounts for.
#[inline]
fn pass_through(vectors: &mut [f64], gain: &[f64], loading: &[f64]) {
    for vector in vectors.chunks_exact_mut(gain.len()) {
        let taken = dot(gain, vector);
        for (own, load) in vector.iter_mut().zip(loading) {
            *own = unless_cancelled(*own - taken * load, own.abs(), RESIDUE);
        }
    }
}
