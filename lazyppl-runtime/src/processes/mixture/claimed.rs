//! A mixture as a list of weighted components, for the move that changes them directly.

use lazyppl_ad::special::normal_quantile;

use super::Era;
use crate::distributions::exponential;
use crate::model::script::{Attachments, Densities, Law, Phase, Role, open_uniform};
use crate::processes::counts::plant_members;
use crate::{Density, Prob, Seeds};

/// Runs `draw`, which makes component `row`. When decoding, it notes how many seeds that took.
#[inline]
pub(super) fn attach<T>(
    seeds: Seeds<'_>,
    role: Role,
    row: usize,
    widths: &mut Vec<usize>,
    draw: impl FnOnce() -> T,
) -> T {
    let before = match role {
        Role::Claimed(phase) => {
            let script = &mut *seeds.script();
            // Only rounding can make more components than were encoded, but then they need rows.
            if row * script.structure.attachments.width >= script.structure.attachments.seeds.len()
            {
                script
                    .structure
                    .attachments
                    .resize(row + 1, &mut script.rng);
            }
            (phase == Phase::Decode).then(|| seeds.reads())
        }
        Role::Plain | Role::Offered(_) => None,
    };
    let component = seeds.attached(role, row, draw);
    widths.extend(before.map(|before| seeds.reads() - before));
    component
}

pub(super) fn decode(
    seeds: Seeds<'_>,
    [concentration, horizon, rest]: [f64; 3],
    log_weights: impl Iterator<Item = f64>,
    widths: Vec<usize>,
) {
    let components = &mut seeds.script().structure.components;
    (components.concentration, components.horizon) = (concentration, horizon);
    (components.rest, components.widths) = (rest, widths);
    components.log_weights = log_weights.collect();
}

/// Plants the seeds of the script's components, and puts those in the order in which they are drawn.
pub(super) fn encode<'run>(seeds: Seeds<'run>, eras: impl Iterator<Item = Era<'run>>) {
    let components = seeds.script().structure.components.clone();
    // A weight is a size times exp(-time). Given the weight, the size is exponential within a range.
    let factorise = |(row, &log_weight): (usize, &f64)| {
        let room = (log_weight + components.horizon).exp() - log_weight.exp();
        let excess = -((-room).exp_m1() * open_uniform(&mut seeds.script().rng)).ln_1p();
        let size = log_weight.exp() + excess;
        (row, size, size.ln() - log_weight)
    };
    let all: Vec<_> = components
        .log_weights
        .iter()
        .enumerate()
        .map(factorise)
        .collect();

    let mut rows = Vec::with_capacity(all.len());
    for Era {
        seeds: era,
        start,
        length,
    } in eras
    {
        let own = all
            .iter()
            .filter(|(_, _, time)| (start..start + length).contains(time));
        let mean = components.concentration * length;
        let members = plant_members(era.part(0), mean, own.clone().count());
        let mut own: Vec<_> = members.into_iter().zip(own).collect();
        own.sort_unstable_by_key(|(member, _)| *member);
        for (member, &(row, size, time)) in own {
            era.part(1)
                .element(member)
                .plant(normal_quantile((time - start) / length));
            era.part(2)
                .element(member)
                .plant(exponential(1).seed_for(size, 0.0));
            rows.push(row);
        }
    }
    let script = &mut *seeds.script();
    script.is_broken |= rows.len() != all.len();
    let attachments = &mut script.structure.attachments;
    attachments.seeds = rows
        .iter()
        .flat_map(|&row| attachments.row(row))
        .copied()
        .collect();
}

/// Lets the script's visitor change the components, given the points that are summed over.
pub(super) fn host_visitor<P, X>(seeds: Seeds<'_>, component: &P, summed: &[X], points: usize)
where
    P: Prob<Output: Density<X>>,
    X: Clone,
{
    let (visitor, mut structure) = {
        let script = &mut *seeds.script();
        let structure = std::mem::take(&mut script.structure);
        script.structure.attachments = Attachments {
            width: structure.attachments.width,
            seeds: vec![0.0; structure.attachments.width],
        };
        (script.visitor.take(), structure)
    };
    let mut data = Data {
        seeds,
        component,
        summed,
    };
    // A component that forced a shared lazy value took seeds that are not its own.
    let mut widths = structure.components.widths.iter().enumerate();
    let are_separate = !seeds.script().is_broken
        && widths.all(|(row, &width)| {
            data.draw(structure.attachments.row(row))
                .is_some_and(|drawn| drawn.1 == width)
        });
    (structure.components.points, structure.components.summed) = (points, summed.len());
    let visitor = visitor.map(|mut visitor| {
        if are_separate {
            visitor.visit(
                &mut structure.components,
                &mut structure.attachments,
                &mut data,
            );
        }
        visitor
    });
    let script = &mut *seeds.script();
    script.is_broken |= !are_separate;
    (script.visitor, script.structure) = (visitor, structure);
}

struct Data<'a, P, X> {
    seeds: Seeds<'a>,
    component: &'a P,
    summed: &'a [X],
}

impl<P: Prob, X> Data<'_, P, X> {
    fn draw(&self, attachment: &[f64]) -> Option<(P::Output, usize)> {
        self.seeds
            .script()
            .structure
            .attachments
            .row_mut(0)
            .copy_from_slice(attachment);
        self.seeds
            .trial(0, || self.component.run(self.seeds.part(12)))
    }
}

impl<P: Prob<Output: Density<X>>, X: Clone> Densities for Data<'_, P, X> {
    fn write(&mut self, seeds: &[f64], log_densities: &mut [f64]) -> bool {
        let drawn = self
            .draw(seeds)
            .filter(|(component, _)| component.check().is_ok());
        drawn
            .map(|(component, _)| component.log_densities(self.summed, log_densities))
            .is_some()
    }
}
