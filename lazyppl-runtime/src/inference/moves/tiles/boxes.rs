//! The marginal likelihood of every box that the points' coordinates span, over all its trees.

use std::ops::Range;

use crate::inference::Chain;
use crate::model::script::Tiling;
use crate::sorting::sort_numbers;

/// The table holds at most this many boxes. A larger tree is regrown one branch at a time.
const MOST_BOXES: usize = 20_000;
/// The table takes every box to have this share of the budget left, unless it is the whole.
const TYPICAL_BUDGET: f64 = 0.45;
/// Each box's likelihood is capped at this, so that products stay finite.
const LARGEST_LOG: f64 = 600.0;

/// A box: for each axis, a range of the grid's lines.
pub(super) type Ranks = Vec<Range<usize>>;

/// The distinct coordinates of the points along each axis, in order.
pub(super) struct Grid {
    pub(super) lines: Vec<Vec<f64>>,
    /// The line of each point along each axis.
    cells: Vec<usize>,
}

impl Grid {
    pub(super) fn new(tiling: &Tiling) -> Option<Self> {
        let axes = Some(tiling.sides.len()).filter(|_| !tiling.points.is_empty())?;
        let along = |axis: usize| {
            let mut lines: Vec<f64> = tiling
                .points
                .iter()
                .skip(axis)
                .step_by(axes)
                .map(|x| x + 0.0)
                .collect();
            sort_numbers(&mut lines);
            lines.dedup();
            lines
        };
        let lines: Vec<Vec<f64>> = (0..axes).map(along).collect();
        let cells = tiling
            .points
            .iter()
            .zip(lines.iter().cycle())
            .map(|(x, lines)| lines.partition_point(|line| line < x));
        Some(Self {
            cells: cells.collect(),
            lines,
        })
    }

    pub(super) fn ranks(&self) -> Ranks {
        self.lines.iter().map(|lines| 0..lines.len()).collect()
    }

    /// The sum of a box's sides.
    pub(super) fn span(&self, ranks: &Ranks) -> f64 {
        let sides = self
            .lines
            .iter()
            .zip(ranks)
            .filter(|(_, ranks)| !ranks.is_empty());
        sides
            .map(|(lines, ranks)| lines[ranks.end - 1] - lines[ranks.start])
            .sum()
    }
}

pub(super) struct Boxes<'a> {
    pub(super) grid: &'a Grid,
    whole: Ranks,
    /// What a box's index gains for each of its lines along an axis, and for each before it.
    strides: Vec<[usize; 2]>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The slope and the fall of its points' terms.
    shape: [f64; 2],
    /// Its weight as one block, the factor on the weights of its cuts, and its weight in all.
    uncut: f64,
    per_length: f64,
    total: f64,
}

impl<'a> Boxes<'a> {
    pub(super) fn can_span(ranks: &Ranks) -> bool {
        let count = ranks.iter().try_fold(1_usize, |count, ranks| {
            count.checked_mul(ranks.len().pow(2))
        });
        count.is_some_and(|count| count <= MOST_BOXES)
    }

    pub(super) fn new(grid: &'a Grid, whole: &Ranks, shapes: &[[f64; 2]], budget: f64) -> Self {
        let mut count = 1;
        let stride = |ranks: &Range<usize>| {
            let own = [count * ranks.len(), count];
            count *= ranks.len().pow(2);
            own
        };
        let strides = whole.iter().map(stride).collect();
        let mut boxes = Self {
            grid,
            whole: whole.clone(),
            strides,
            entries: vec![Entry::default(); count],
        };
        let mut ranks = whole.clone();
        for (cell, shape) in grid.cells.chunks_exact(whole.len()).zip(shapes) {
            if cell
                .iter()
                .zip(whole)
                .all(|(line, whole)| whole.contains(line))
            {
                ranks
                    .iter_mut()
                    .zip(cell)
                    .for_each(|(ranks, &line)| *ranks = line..line + 1);
                let index = boxes.index(&ranks);
                let sum = &mut boxes.entries[index].shape;
                *sum = [sum[0] + shape[0], sum[1] + shape[1].abs()];
            }
        }
        boxes.fill(&mut ranks, whole.len(), budget);
        boxes
    }

    /// In nanoseconds or so.
    pub(super) fn work(&self) -> f64 {
        let cuts: usize = self.whole.iter().map(|ranks| ranks.len() / 3).sum();
        (self.entries.len() * (60 + 4 * cuts)) as f64 / 2.0_f64.powi(self.whole.len() as i32)
    }

    fn index(&self, ranks: &Ranks) -> usize {
        let axes = ranks.iter().zip(&self.whole).zip(&self.strides);
        axes.map(|((ranks, whole), [by_length, by_start])| {
            (ranks.len() - 1) * by_length + (ranks.start - whole.start) * by_start
        })
        .sum()
    }

    /// The indices of the two parts of the box at `index`, when it is cut before line `above`.
    fn parts(&self, index: usize, ranks: &Ranks, axis: usize, above: usize) -> [usize; 2] {
        let ([by_length, by_start], ranks) = (self.strides[axis], &ranks[axis]);
        let lower = above - ranks.start;
        [
            index - (ranks.end - above) * by_length,
            index - lower * by_length + lower * by_start,
        ]
    }

    /// Every cut of a box: its axis, the line after it, and its weight.
    fn cuts(&self, ranks: &Ranks) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        let index = self.index(ranks);
        let lines = (0..ranks.len()).flat_map(|axis| {
            (ranks[axis].start + 1..ranks[axis].end).map(move |above| (axis, above))
        });
        lines.map(move |(axis, above)| {
            let [lower, upper] = self
                .parts(index, ranks, axis, above)
                .map(|part| self.entries[part].total);
            (
                axis,
                above,
                (self.grid.lines[axis][above] - self.grid.lines[axis][above - 1]) * lower * upper,
            )
        })
    }

    /// Fills in the boxes that have these `ranks` from axis `free` on, the shorter first.
    fn fill(&mut self, ranks: &mut Ranks, free: usize, budget: f64) {
        let Some(axis) = free.checked_sub(1) else {
            return self.fill_one(ranks, budget);
        };
        let whole = self.whole[axis].clone();
        for length in 1..=whole.len() {
            for start in whole.start..=whole.end - length {
                ranks[axis] = start..start + length;
                self.fill(ranks, axis, budget);
            }
        }
    }

    fn fill_one(&mut self, ranks: &Ranks, budget: f64) {
        let index = self.index(ranks);
        let shape = match ranks.iter().position(|ranks| ranks.len() > 1) {
            Some(axis) => {
                let [lower, upper] = self
                    .parts(index, ranks, axis, ranks[axis].start + 1)
                    .map(|part| self.entries[part].shape);
                [lower[0] + upper[0], lower[1] + upper[1]]
            }
            None => self.entries[index].shape,
        };
        let likelihood = (0.5 * shape[0].powi(2) / (1.0 + shape[1]))
            .min(LARGEST_LOG)
            .exp()
            / (1.0 + shape[1]).sqrt();
        let (span, budget) = (
            self.grid.span(ranks),
            if *ranks == self.whole {
                budget
            } else {
                TYPICAL_BUDGET * budget
            },
        );
        let stays = (-span * budget).exp();
        let (uncut, per_length) = (
            stays * likelihood,
            if span > 0.0 {
                (1.0 - stays) / span
            } else {
                0.0
            },
        );
        let total = uncut + per_length * self.cuts(ranks).map(|cut| cut.2).sum::<f64>();
        self.entries[index] = Entry {
            shape,
            uncut,
            per_length,
            total,
        };
    }

    pub(super) fn chance_of_no_cut(&self, ranks: &Ranks) -> f64 {
        let entry = &self.entries[self.index(ranks)];
        entry.uncut / entry.total
    }

    /// The density of a cut at any one place just before line `above`.
    pub(super) fn cut_density(&self, ranks: &Ranks, axis: usize, above: usize) -> f64 {
        let index = self.index(ranks);
        let [lower, upper] = self
            .parts(index, ranks, axis, above)
            .map(|part| self.entries[part].total);
        self.entries[index].per_length * lower * upper / self.entries[index].total
    }

    /// The axis and the place of a box's first cut, if it has one.
    pub(super) fn draw_cut(&self, chain: &mut Chain<'_>, ranks: &Ranks) -> Option<(usize, f64)> {
        let (entry, mut cuts) = (&self.entries[self.index(ranks)], self.cuts(ranks));
        let (axis, above, _) = cuts.clone().nth(chain.choose(
            entry.total,
            cuts.by_ref().map(|cut| entry.per_length * cut.2),
        )?)?;
        let (low, high) = (
            self.grid.lines[axis][above - 1],
            self.grid.lines[axis][above],
        );
        Some((
            axis,
            (low + chain.uniform() * (high - low)).min(high.next_down()),
        ))
    }
}
