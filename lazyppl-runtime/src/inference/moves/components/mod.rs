//! Moves on the components of a Dirichlet process mixture, each at the cost of that component alone.
//!
//! They run inside the mixture, on its own data and with the labels summed out. One run of the whole
//! model then corrects for anything else that the components affect.

mod blend;
mod proposals;

use std::any::Any;

use rand::{Rng, RngExt};
use rand_pcg::Pcg64Mcg;

use super::session::{Subject, close_script, open_script, run_on_sequence};
use crate::inference::chain::Proposals;
use crate::inference::{Chain, Point};
use crate::model::script::{Attachments, Components, Densities, Phase, Visitor};
use blend::Blend;

/// Enough to repay the two whole runs, and the densities that the moves start from.
const BATCH: usize = 60;

/// What goes into the mixture's run, and what comes out.
struct Visit {
    rng: Pcg64Mcg,
    beta: f64,
    proposals: Proposals,
    /// In the mixture's own log weight.
    gain: f64,
    work: f64,
}

pub(super) fn step(chain: &mut Chain<'_>, subject: Subject) {
    let mut home = open_script(chain, Some(subject));
    let log_ratio =
        visit(chain).map(|gain| chain.beta * (chain.state.log_weight - home.log_weight - gain));
    close_script(chain, &mut home, log_ratio);
}

/// Moves the chain to what the visit made of the mixture, and gives the gain that it expected.
fn visit(chain: &mut Chain<'_>) -> Option<f64> {
    let visit = Visit {
        rng: Pcg64Mcg::new(
            u128::from(chain.rng.next_u64()) << 64 | u128::from(chain.rng.next_u64()),
        ),
        beta: chain.beta,
        proposals: chain.proposals,
        gain: 0.0,
        work: 0.0,
    };
    chain.script().visitor = Some(Box::new(visit));
    let mut point = Point::default();
    chain.begin(&mut point);
    chain.weigh(&mut point);
    let visit: Box<dyn Any> = chain.script().visitor.take()?;
    let visit = visit.downcast::<Visit>().ok()?;
    chain.proposals = visit.proposals;
    chain.evaluator.tally.work += visit.work;
    point
        .log_weight
        .is_finite()
        .then(|| run_on_sequence(chain, &mut point, Phase::Encode))??;
    Some(visit.gain)
}

impl Visitor for Visit {
    fn visit(
        &mut self,
        components: &mut Components,
        seeds: &mut Attachments,
        data: &mut dyn Densities,
    ) {
        let Some(mut blend) = Blend::new(components, seeds, data, self.beta, self.proposals) else {
            return;
        };
        let (start, rng) = (blend.log_likelihood(), &mut self.rng);
        for _ in 0..BATCH {
            match rng.random_range(0..20) {
                0..3 => blend.birth(rng),
                3..6 => blend.death(rng),
                6..9 => blend.nudge_seeds(rng),
                9..12 => blend.nudge_weight(rng),
                12 => blend.rescale(rng),
                13..15 => blend.refit(rng),
                15 => blend.trade(rng),
                16..18 => blend.split(rng),
                _ => blend.merge(rng),
            };
        }
        (self.gain, self.proposals, self.work) =
            (blend.log_likelihood() - start, blend.proposals, blend.work);
        let members = blend.members;
        components.log_weights = members.iter().map(|member| member.log_weight).collect();
        seeds.seeds = members
            .iter()
            .flat_map(|member| &member.curve.seeds)
            .copied()
            .collect();
    }
}
