//! Models in a crate of edition 2021, which knows `lazyppl` as `ppl` and imports no prelude.

#![cfg(test)]
#![deny(warnings, clippy::pedantic)]

use ppl::prelude::{model, normal};
use ppl::{observe, sample, Real, Sampler};

struct Survey<'a> {
    readings: &'a [f64],
}

impl Survey<'_> {
    #[model]
    fn level(&self, spreads: &[f64]) -> Real {
        let mean = sample!(widest(spreads));
        for &reading in self.readings {
            observe!(normal(mean, 1), reading);
        }
        ppl::record!(mean);
        mean
    }
}

#[model(prob)]
fn widest(spreads: &[f64]) -> Real {
    // The last expression borrows a local, which this edition drops before its temporaries.
    let widest = [spreads.iter().copied().fold(0.0, f64::max)];
    sample!(first(&widest))
}

#[model(prob)]
fn first(spreads: &[f64]) -> Real {
    let spread = spreads[0];
    sample!(ppl::prob! { sample!(normal(0, spread)) })
}

#[test]
fn borrowed_arguments_and_methods_work() -> ppl::Result<()> {
    let (readings, spreads) = (vec![3.0, 3.0], vec![0.5, 1.0]);
    let survey = Survey {
        readings: &readings,
    };
    let posterior = Sampler::new()
        .chains(1)
        .seed(1)
        .run(&survey.level(&spreads))?;
    let draws = posterior.column("mean")?;
    let mean = draws.iter().sum::<f64>() / draws.iter().map(|_| 1.0).sum::<f64>();
    assert!((mean - 2.0).abs() < 0.15, "{mean}");
    Ok(())
}
