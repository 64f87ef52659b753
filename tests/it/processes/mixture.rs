//! The Dirichlet process mixture, against sums over partitions.

use lazyppl::prelude::*;

use crate::support::assert_mean;
use crate::support::prior::{failure, run};

/// Normals of deviation 1 about standard normal means.
#[model]
fn pair(concentration: f64, data: [f64; 2]) -> usize {
    let component = prob! { normal(sample!(normal(0, 1)), 1) };
    sample!(dirichlet_process_mixture(concentration, component, data)).count()
}

#[test]
fn the_weight_and_the_labels_are_those_of_the_restaurant() {
    let (x, y) = (0.4, -1.3);
    let first = normal(0, 2.0_f64.sqrt());
    let together = (first.log_density(x) + normal(x / 2.0, 1.5_f64.sqrt()).log_density(y))
        .exp()
        .value();
    let apart = first.log_density([x, y]).exp().value();
    for concentration in [0.05, 1.0, 4.0] {
        let mut sums = [[0.0; 2]; 2];
        let draws = 6000;
        for key in 0..draws {
            let replay = run(&pair(concentration, [x, y]), key);
            let (weight, sums) = (replay.log_weight.exp(), &mut sums[replay.value - 1]);
            *sums = [sums[0] + weight, sums[1] + weight * weight];
        }
        let expected = [together, concentration * apart].map(|p| p / (1.0 + concentration));
        for ([sum, squares], expected) in sums.into_iter().zip(expected) {
            let [mean, error] = [sum, squares.sqrt()].map(|total| total / draws as f64);
            assert!(
                (mean - expected).abs() < 4.0 * error,
                "{mean} ± {error}, not {expected}"
            );
        }
    }
}

#[test]
#[ignore = "long: run with --ignored"]
fn many_points_leave_the_weights_those_of_the_restaurant() {
    // Components that all explain the data alike leave the prior, once the weight is allowed for.
    let model = lazyppl::model! {
        let component = prob! { uniform(-sample!(uniform(0, 1e-9)), 1) };
        let clustering = sample!(dirichlet_process_mixture(2, component, [0.5; 400]));
        clustering.count() as f64
    };
    let tables: f64 = (0..400).map(|n| 2.0 / (2.0 + f64::from(n))).sum();
    let runs = Vec::from_iter((0..1500).map(|key| run(&model, key)));
    assert_mean(runs.iter().map(|run| run.log_weight.exp()), 1.0);
    assert_mean(
        runs.iter()
            .map(|run| run.log_weight.exp() * (run.value - tables)),
        0.0,
    );
}

#[test]
fn no_data_gives_weight_one_and_a_bad_component_is_named() {
    let component = prob! { poisson(sample!(exponential(1))) };
    let replay = run(
        &dirichlet_process_mixture(1, component, Vec::<u32>::new()),
        1,
    );
    assert_eq!((replay.log_weight, replay.value.count()), (0.0, 0));
    let bad = lazyppl::model! { sample!(dirichlet_process_mixture(1, prob! { normal(0, -1) }, [0.0])).count() };
    assert!(failure(&bad).contains("normal: "));
    assert!(failure(&pair(0.0, [0.0, 0.0])).contains("the concentration"));
}

/// Held-out data are scored by running the model on them, with the seeds of each draw.
#[test]
fn the_same_seeds_give_the_same_mixture_however_many_the_points() {
    #[model]
    fn repeated(concentration: f64, points: usize) {
        let component = prob! { normal(sample!(normal(0, 1)), 1) };
        sample!(dirichlet_process_mixture(
            concentration,
            component,
            vec![0.5; points]
        ));
    }

    for concentration in [0.3, 1.0, 4.0] {
        let sampler = Sampler::new()
            .kernel(Lmh::new(1.0))
            .chains(1)
            .warmup(0)
            .draws(1)
            .seed(1);
        let posterior = sampler.run(&repeated(concentration, 2)).unwrap();
        let density = |points| {
            posterior
                .lppd(&repeated(concentration, points))
                .unwrap()
                .pointwise()[1]
        };
        // What the larger data add has about one part in 8,000 of the weight.
        assert!((density(5000) - density(2)).abs() < 0.01, "{concentration}");
    }
}

#[test]
fn the_prior_predictive_is_that_of_the_restaurant_whatever_the_data() {
    let sampler = Sampler::new().chains(1).draws(8000).seed(1);
    let draws = sampler.prior_predictive(&pair(0.5, [-6.0, 6.0])).unwrap();
    assert_mean(draws.iter().map(|draw| *draw.value() as f64), 4.0 / 3.0);
    // Two points share a mean, of variance one, just when they share a cluster.
    for (clusters, covariance) in [(1, 1.0), (2, 0.0)] {
        let alike = draws.iter().filter(|draw| *draw.value() == clusters);
        assert_mean(
            alike.map(|draw| draw.observations().iter().product::<f64>()),
            covariance,
        );
    }
}

/// A fit sends one point in ten to the remainder, and corrects the weight. LPPD has no weight.
#[test]
fn held_out_points_reach_the_remainder_only_at_its_true_chance() {
    /// A component gives only zeros or only ones.
    #[model]
    fn pure(data: Vec<bool>) {
        let component = prob! { bernoulli(f64::from(sample!(bernoulli(0.5)))) };
        sample!(dirichlet_process_mixture(4, component, data));
    }

    let densities = Vec::from_iter((0..150).map(|seed| {
        let sampler = Sampler::new().kernel(Lmh::new(1.0)).chains(1).seed(seed);
        let prior = sampler.warmup(0).draws(1).run(&pure(vec![])).unwrap();
        prior.lppd(&pure(vec![true])).unwrap().total().exp()
    }));
    // The ones' weight is beta(2, 2). A point that is sent, one in 8,000, has density 0 or 1.
    assert_mean(densities.iter().map(|p| p * p), 0.3);
    assert!(densities.iter().filter(|p| p.fract() == 0.0).count() <= 1);
}
