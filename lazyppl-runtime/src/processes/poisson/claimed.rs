//! A Poisson process as a list of points, for the moves that change them directly.

use lazyppl_ad::special::normal_quantile;

use super::{Cells, LAYER_MEAN, LAYERS, Points, identity};
use crate::Seeds;
use crate::model::script::{Phase, Role, open_uniform};
use crate::processes::counts::plant_layers;

/// A rate that puts more points than this in the claimed range is too wild to draw them for.
const MOST_POINTS: f64 = 2e5;

impl Points {
    /// Runs `draw`, which makes piece or mark `row` from a subtree of `seeds`.
    #[inline]
    pub(in crate::processes) fn attach<T>(
        &self,
        seeds: Seeds<'_>,
        row: usize,
        draw: impl FnOnce() -> T,
    ) -> T {
        let cells = &*self.0;
        let is_attached = cells.role != Role::Plain && row <= cells.claimed && cells.is_own(seeds);
        seeds.attached(
            if is_attached { cells.role } else { Role::Plain },
            row,
            draw,
        )
    }

    /// Tells a survey that the function spliced from `seeds` was read at `x`, if one is under way.
    #[inline]
    pub(in crate::processes) fn note_input(&self, seeds: Seeds<'_>, x: f64) -> bool {
        let is_surveyed = matches!(self.0.role, Role::Offered(_)) && self.0.is_own(seeds);
        if is_surveyed {
            seeds.describe(self.0.role, |offer, terms| offer.inputs.push((x, terms)));
        }
        is_surveyed
    }
}

impl Cells {
    /// Several functions may be spliced at the same points. The first to be read goes with them.
    fn is_own(&self, seeds: Seeds<'_>) -> bool {
        let address = seeds.site().address();
        self.attacher.set(self.attacher.get().or(Some(address)));
        self.attacher.get() == Some(address)
    }

    pub(super) fn follow(&mut self, phase: Phase, rate: f64) {
        let kept = self.seeds.clone();
        let (seeds, from) = (kept.seeds(), self.from.value());
        let end = {
            let pattern = &mut seeds.script().structure.pattern;
            (pattern.from, pattern.rate) = (from, rate);
            pattern.end.max(from)
        };
        if rate * (end - from) > MOST_POINTS {
            (seeds.script().is_broken, self.role) = (true, Role::Plain);
            return;
        }
        match phase {
            Phase::Decode => self.decode(end),
            Phase::Explicit => self.adopt(end, rate),
            Phase::Encode => self.encode(end, rate),
        }
        self.claimed = seeds.script().structure.pattern.points.len();
    }

    fn decode(&self, end: f64) {
        while self.frontier.get() < end {
            self.draw_cell();
        }
        let (script, points) = (&mut *self.seeds.seeds().script(), self.points.borrow());
        let points = points
            .iter()
            .map(|&(place, identity)| (place.value(), identity));
        let structure = &mut script.structure;
        structure.pattern.points = points.take_while(|point| point.0 < end).collect();
        (structure.attachments).resize(structure.pattern.points.len() + 1, &mut script.rng);
    }

    /// Takes the script's points, and goes on beyond them as a process of its own.
    fn adopt(&mut self, end: f64, rate: f64) {
        let (from, kept) = (self.from.value(), self.seeds.clone());
        let script = &mut *kept.seeds().script();
        let points = &script.structure.pattern.points;
        script.is_broken |= points.first().is_some_and(|first| first.0 < from);
        script.log_structure = points.len() as f64 * rate.ln() - rate * (end - from);
        let places = points
            .iter()
            .map(|&(place, identity)| (place.into(), identity));
        self.points.get_mut().extend(places);
        (self.seeds, self.from) = (kept.seeds().part(2).keep(), end.into());
        self.frontier.set(end);
    }

    fn encode(&self, end: f64, rate: f64) {
        let (seeds, from, width) = (self.seeds.seeds(), self.from.value(), self.width.value());
        let cells = ((end - from) / width).ceil();
        let mut places: Vec<f64> = {
            let script = seeds.script();
            script
                .structure
                .pattern
                .points
                .iter()
                .map(|point| point.0)
                .collect()
        };
        let mut beyond = end;
        while beyond < from + cells * width {
            let gap = -open_uniform(&mut seeds.script().rng).ln() / rate;
            beyond = (beyond + gap).max(beyond.next_up());
            places.push(beyond);
        }
        places
            .iter_mut()
            .for_each(|place| *place = (*place - from) / width);

        let mut later = places.as_slice();
        for cell in 0..cells as u64 {
            let own;
            (own, later) = later.split_at(later.partition_point(|&at| at < cell as f64 + 1.0));
            let means = [LAYERS as f64 * LAYER_MEAN, LAYER_MEAN];
            let members = plant_layers(seeds.part(0), cell * LAYERS, means, own.len(), identity);
            for (member, at) in members.into_iter().zip(own) {
                seeds
                    .part(1)
                    .element(member)
                    .plant(normal_quantile(at - cell as f64));
            }
        }
    }
}
