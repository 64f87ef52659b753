//! The saved state of the search, of every move, and of the pace of the default sampler.

use lazyppl::kernels::Smc;
use lazyppl::prelude::*;

use super::checkpoints::saved_model;
use super::{fixture_in, written};
use crate::support::assert_posterior_mean;

/// Draws all that a move can be offered for. Its posterior is the same with `a` negated.
#[model]
fn every_process() -> f64 {
    let a = sample!(normal(0, 1));
    observe!(normal(a * a, 1), 0.5);
    let f = sample!(splice(
        poisson_process(0, sample!(gamma(2, 4))),
        normal(0, 1)
    ));
    let (tables, buffet) = (sample!(chinese_restaurant(1)), sample!(indian_buffet(1)));
    let blocks = sample!(mondrian(1, [0.0..3.0]));
    let effect = sample!(memoize(|_: Label| normal(0, 1)));
    for (index, y) in [0.3, -1.0, 2.0].into_iter().enumerate() {
        let x = index as f64 + 0.5;
        let dishes: Real = buffet.dishes(index).into_iter().map(&effect).sum();
        let sign = if sample!(bernoulli(0.5)) { 1.0 } else { -1.0 };
        let mean = f.at(x) + effect(sample!(tables)) + effect(blocks.block([x])) + dishes;
        observe!(normal(mean + sign, 1), y);
    }
    sample!(dirichlet_process_mixture(
        1,
        prob! { normal(sample!(normal(0, 1)), 1) },
        [0.5, 1.5]
    ));
    record!(a);
    a.value()
}

type Model = Box<dyn Meas<Output = f64> + Sync>;

fn runs() -> [(&'static str, Model, Sampler); 5] {
    let rough = || -> Model { Box::new(saved_model(true)) };
    [
        ("smooth", Box::new(saved_model(false)), Sampler::new()),
        ("paced", rough(), Sampler::new()),
        ("every-move", Box::new(every_process()), Sampler::new()),
        ("tempered", rough(), Sampler::new().kernel(Tempering::new())),
        ("smc", rough(), Sampler::new().kernel(Smc::new(30))),
    ]
}

#[test]
fn finished_runs_open_replay_and_resume() {
    for (name, model, sampler) in runs() {
        let folder = fixture_in(2, name);
        let first = written(folder.path(), "a");
        assert_eq!(
            Posterior::load(&folder).unwrap().values(&*model).unwrap(),
            first
        );
        let extended = sampler.draws(300).resume(&*model, &folder).unwrap();
        assert_eq!(extended.column("a").unwrap()[..first.len()], first);
        assert_posterior_mean(&extended, "a", 0.0);
    }
}

#[test]
fn a_run_stopped_in_warmup_resumes_to_the_posterior() {
    let folder = fixture_in(2, "paced-in-warmup");
    assert!(Posterior::load(&folder).is_err());
    let posterior = Sampler::new().resume(&saved_model(true), &folder).unwrap();
    assert_posterior_mean(&posterior, "a", 0.0);
}
