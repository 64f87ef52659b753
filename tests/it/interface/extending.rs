//! A kernel and a density of the user's own, made from public items alone.

use lazyppl::kernels::{Chain, Kernel, Point, Transition};
use lazyppl::prelude::*;

/// Random-walk Metropolis that leaves the prior invariant, so only the weights enter the ratio.
#[derive(Clone, Default)]
struct CrankNicolson(Point);

impl Kernel for CrankNicolson {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let point = &mut self.0;
        chain.begin(point);
        let before = chain.log_weight(point);
        for seed in point.seeds_mut() {
            *seed = 0.6 * *seed + 0.8 * chain.normal();
        }
        chain.weigh(point);
        chain.metropolis(point, chain.log_weight(point) - before)
    }
}

/// A coin that shows words.
struct Coin(Real);

impl Density<&str> for Coin {
    fn log_density(&self, side: &str) -> Real {
        if side == "heads" {
            self.0.ln()
        } else {
            (1.0 - self.0).ln()
        }
    }
}

#[model]
fn bias() {
    let p = sample!(uniform(0, 1));
    for side in ["heads", "heads", "tails"] {
        observe!(Coin(p), side);
    }
    record!(p);
}

#[test]
fn they_find_a_beta_posterior() -> lazyppl::Result<()> {
    let sampler = Sampler::new().seed(1).kernel(CrankNicolson::default());
    let summary = sampler.run(&bias())?.summary();
    let p = summary.row("p").unwrap();
    assert!(
        (p.mean - 0.6).abs() < 0.025 && (p.sd - 0.2).abs() < 0.02,
        "{summary}"
    );
    Ok(())
}
