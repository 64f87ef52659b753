//! Splits, merges and recombines the dishes of a buffet.
//!
//! Everybody who takes one dish changes their mind about another, and all continuous values are
//! fitted again. If nobody took the other, that is a split; if the same people did, it is a merge.
//! Between those it turns features such as A and B into A and B − A, which explain the data alike.

use lazyppl_ad::special::normal_cdf;

use super::census::Census;
use super::fitted::Extent;
use super::session::{Coordinates, Session, within};
use crate::inference::Chain;
use crate::model::script::{Serving, open_uniform, seed_between};

const BATCH: usize = 2;

pub(super) fn step(chain: &mut Chain<'_>, census: &Census) {
    let coordinates = Coordinates {
        notes_discrete: true,
        ..Coordinates::default()
    };
    within(chain, coordinates, |session| {
        (0..BATCH).for_each(|_| _ = recombine(session, census))
    });
}

fn recombine(session: &mut Session<'_, '_>, census: &Census) -> Option<()> {
    let servings = session.now.servings.clone();
    let seeds = &session.chain.state.seeds;
    let is_taken = |serving: &&Serving| seeds[serving.order as usize] < serving.threshold;
    let taken: Vec<Serving> = servings.iter().filter(is_taken).copied().collect();
    // Neither list changes with the move, so the way back has the same chance.
    let mut any_dish = |servings: &[Serving], except: Option<u64>| {
        let mut dishes: Vec<u64> = servings
            .iter()
            .map(|serving| serving.dish)
            .filter(|&dish| Some(dish) != except)
            .collect();
        dishes.sort_unstable();
        dishes.dedup();
        dishes
            .get(session.chain.below(dishes.len().max(1)))
            .copied()
    };
    let changed = any_dish(&servings, None)?;
    let leader = any_dish(&taken, Some(changed))?;

    session.begin();
    session.expect_fit(&census.smooth);
    let follows = |customer| {
        taken
            .iter()
            .any(|serving| (serving.dish, serving.customer) == (leader, customer))
    };
    let mut log_odds = 0.0;
    for serving in servings
        .iter()
        .filter(|serving| serving.dish == changed && follows(serving.customer))
    {
        let [below, above] = [serving.threshold, -serving.threshold].map(normal_cdf);
        let (seed, uniform) = (
            &mut session.point.seeds[serving.order as usize],
            open_uniform(&mut session.chain.rng),
        );
        let was_taken = *seed < serving.threshold;
        *seed = if was_taken {
            seed_between(below, above, || 0.0, uniform)
        } else {
            seed_between(0.0, below, || above, uniform)
        };
        log_odds += if was_taken {
            above / below
        } else {
            below / above
        }
        .ln();
    }
    session.weigh();
    session.decide_fitted(Extent::All, &census.smooth, |session| {
        let is_same = |(new, old): (&Serving, &Serving)| {
            new.slot == old.order && new.threshold == old.threshold
        };
        let after = &session.script().choices.servings;
        let is_reversible =
            after.len() == servings.len() && after.iter().zip(&servings).all(is_same);
        if is_reversible {
            log_odds
        } else {
            f64::NEG_INFINITY
        }
    });
    Some(())
}
