//! Looks ahead along time alone, for what a step's few stages would pass over.
//!
//! Time is a plain float, so nothing tells of a comparison with it. The slope is sampled with the
//! state held still, and any change is then due to time.

use crate::sorting::{Arrange, sort_numbers};

/// A jump keeps at least this share of a cell's change, however often the cell is halved.
const PERSISTENCE: f64 = 0.3;
/// The slope may differ from a quartic by this many times the error that a step may make.
const SLACK: f64 = 10.0;
const NODES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
const CELLS_TRIED: usize = 3;

/// Where to look, besides the steps' ends.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    /// A power of two, so that a dose which begins at a round time is found however short it is.
    pub(super) spacing: f64,
    /// In order, times just after known jumps.
    pub(super) hints: Vec<f64>,
}

impl Grid {
    /// The coarsest that has at least so many `cells` in `span`.
    pub(super) fn spacing(span: f64, cells: f64) -> f64 {
        (span / cells).max(f64::MIN_POSITIVE).log2().floor().exp2()
    }

    /// Replaces `times` by those after `from` and up to `to`, in order.
    fn fill(&self, [from, to]: [f64; 2], times: &mut Vec<f64>) {
        let [first, last] = [from, to].map(|end| (end / self.spacing).floor());
        // Just after a round time, a window is open whether or not it holds its start.
        let point = |k: u64| (first + k as f64 + 1e-6) * self.spacing;
        let hints = &self.hints[self.hints.partition_point(|&hint| hint <= from)..];
        times.clear();
        times.extend(
            (0..=(last - first) as u64)
                .map(point)
                .filter(|&time| from < time && time < to),
        );
        let on_grid = times.len();
        times.extend(hints.iter().take_while(|&&hint| hint < to));
        if times.len() > on_grid {
            sort_numbers(times);
        }
        times.push(to);
    }
}

/// What lies within a step.
pub(super) enum Finding {
    Nothing,
    /// The slope jumps between these neighbouring times. It may jump before them too.
    Jump([f64; 2]),
    /// The slope has a feature that a step of this length does not resolve.
    Roughness,
}

/// The slope at the present state, as a function of time.
pub(super) struct View<'a> {
    pub(super) step: [f64; 2],
    pub(super) sample: &'a dyn Fn(f64, &mut [f64]),
    /// The slope at the step's start.
    pub(super) first: &'a dyn Fn(usize) -> f64,
    /// The error that the step may make in a component, if its slope is up to this size.
    pub(super) allowed: &'a dyn Fn(usize, f64) -> f64,
}

#[derive(Debug)]
pub(super) struct Scan {
    grid: Grid,
    /// Whether time has been seen to matter at all, and to matter smoothly in the last step.
    pub(super) varies: bool,
    is_smooth: bool,
    times: Vec<f64>,
    slope: Vec<f64>,
    /// The slope at each of the times, one after another.
    samples: Vec<f64>,
}

impl Scan {
    pub(super) fn new(grid: Grid, components: usize) -> Self {
        Self {
            grid,
            varies: false,
            is_smooth: false,
            times: Vec::new(),
            slope: vec![0.0; components],
            samples: Vec::new(),
        }
    }

    pub(super) fn look(&mut self, view: &View<'_>) -> Finding {
        self.grid.fill(view.step, &mut self.times);
        if self.is_smooth {
            return self.fit(view);
        }
        let mut last = view.step[0];
        for index in 0..self.times.len() {
            let time = self.times[index];
            (view.sample)(time, &mut self.slope);
            let differs = |&(k, &own): &(usize, &f64)| own != (view.first)(k) && own.is_finite();
            if let Some((k, &own)) = self.slope.iter().enumerate().find(differs) {
                self.varies = true;
                let jump = self.pin(view, k, [[last, (view.first)(k)], [time, own]]);
                return jump.map_or_else(|| self.fit(view), Finding::Jump);
            }
            last = time;
        }
        Finding::Nothing
    }

    /// Compares the slope at all the times with the quartic through five of them.
    fn fit(&mut self, view: &View<'_>) -> Finding {
        let ([from, to], width) = (view.step, self.slope.len());
        let nodes = NODES.map(|share| (from + share * (to - from)).min(to));
        self.times.extend(&nodes[..4]);
        self.times.push(from + 0.618 * (to - from));
        sort_numbers(&mut self.times);
        self.samples.resize(self.times.len() * width, 0.0);
        let rows = self.times.iter().zip(self.samples.chunks_mut(width));
        rows.for_each(|(&time, row)| (view.sample)(time, row));

        let rows = nodes.map(|node| self.times.partition_point(|&time| time < node));
        let value = |row: usize, k: usize| self.samples[row * width + k];
        let misfit = |k: usize| {
            let (mut worst, mut largest) = (0.0_f64, 0.0_f64);
            let at_nodes = rows.map(|row| value(row, k));
            for (row, &time) in self.times.iter().enumerate() {
                let fitted = quartic(at_nodes, (time - from) / (to - from));
                worst = worst.max((value(row, k) - fitted).abs());
                largest = largest.max(value(row, k).abs());
            }
            worst * (to - from) / (SLACK * (view.allowed)(k, largest))
        };
        let worst = (0..width).map(|k| (k, misfit(k))).filter(|own| own.1 > 1.0);
        let Some((k, _)) = worst.max_by(|a, b| a.1.total_cmp(&b.1)) else {
            let changes = |k| value(0, k) != value(self.times.len() - 1, k);
            self.is_smooth = (0..width).any(changes);
            return Finding::Nothing;
        };
        let point = |row: usize| [self.times[row], value(row, k)];
        let mut cells =
            Vec::from_iter((1..self.times.len()).map(|row| [point(row - 1), point(row)]));
        let change = |[left, right]: &[[f64; 2]; 2]| (right[1] - left[1]).abs();
        cells.arrange_by(|a, b| change(b).total_cmp(&change(a)));
        let jump = (cells.into_iter().take(CELLS_TRIED)).find_map(|cell| self.pin(view, k, cell));
        jump.map_or(Finding::Roughness, Finding::Jump)
    }

    /// Halves a cell, given each end's time and slope, for as long as its change persists.
    fn pin(&mut self, view: &View<'_>, k: usize, mut cell: [[f64; 2]; 2]) -> Option<[f64; 2]> {
        let change = |left: [f64; 2], right: [f64; 2]| (right[1] - left[1]).abs();
        let (length, size) = (
            view.step[1] - view.step[0],
            cell[0][1].abs().max(cell[1][1].abs()),
        );
        let rounding = 1e-13 * size + 1e-6 * (view.allowed)(k, size) / length;
        let least = (PERSISTENCE * change(cell[0], cell[1])).max(rounding);
        loop {
            let ([left, right], middle) = (cell, cell[0][0].midpoint(cell[1][0]));
            (change(left, right) > least).then_some(())?;
            if middle <= left[0] || middle >= right[0] || right[0] - left[0] < 1e-17 * length {
                return Some([left[0], right[0]]);
            }
            (view.sample)(middle, &mut self.slope);
            let middle = [middle, self.slope[k]];
            cell[usize::from(change(left, middle) >= change(middle, right))] = middle;
        }
    }
}

/// The quartic with these values at the nodes, by forward differences.
fn quartic(mut values: [f64; 5], share: f64) -> f64 {
    let (mut sum, mut weight) = (values[0], 1.0);
    for order in 1..5 {
        (0..5 - order).for_each(|node| values[node] = values[node + 1] - values[node]);
        weight *= (4.0 * share + 1.0 - order as f64) / order as f64;
        sum += weight * values[0];
    }
    sum
}
