//! The default sampler finds the exact posterior of each example, on its own data and on new data.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::conjugate;
use crate::examples::{Exact, exact, outside, run_example};

/// Five, unless `LAZYPPL_SEEDS` says how many.
pub fn seeds() -> impl Iterator<Item = u64> {
    1..=std::env::var("LAZYPPL_SEEDS").map_or(5, |count| count.parse().expect("a number of seeds"))
}

fn check(example: &str, flags: &str, column: &str, exact: &Exact) {
    let run = run_example(example, flags);
    let (distance, evidence) = (
        run.distance(column, &exact.masses),
        run.posterior.evidence().unwrap(),
    );
    let evidence_error = evidence.log_evidence() - exact.log_evidence;
    let lppd_error = exact
        .lppd
        .map_or(0.0, |lppd| run.lppd().expect("the LPPD is printed") - lppd);
    let (stated, seconds) = (evidence.standard_error(), run.seconds);
    let figures = format!(
        "{example} {flags}: distance {distance:.3}, evidence off by {evidence_error:+.3} ± {stated:.3}, \
         LPPD off by {lppd_error:+.3}, {seconds:.1} s"
    );
    println!("{figures}");
    assert!(
        distance <= 0.03 && evidence_error.abs() <= 0.3 && lppd_error.abs() <= 0.15,
        "{figures}"
    );
}

fn check_seeds(example: &str, flags: &str, key: &str, column: &str) {
    let exact = exact(key, column);
    for seed in seeds() {
        check(example, &format!("{flags} --seed {seed}"), column, &exact);
    }
}

macro_rules! reference_checks {
    ($($key:ident: $example:literal, $flags:literal, $column:literal;)*) => {$(
        #[test]
        #[ignore = "long: run in release mode"]
        fn $key() {
            check_seeds($example, $flags, stringify!($key), $column);
        }
    )*};
}

reference_checks! {
    step: "step_regression", "", "segments";
    step_six: "step_regression", "--data examples/data/step_six.csv", "segments";
    nile: "nile", "", "segments";
    coal: "coal", "", "segments";
    polynomial: "polynomial", "--test-data examples/data/polynomial_test.csv", "degree";
    mixture: "mixture", "--test-data examples/data/mixture_test.csv", "components";
}

#[test]
#[ignore = "long: run in release mode"]
fn the_papers_own_mixture_data() {
    if let (Some(data), Some(test)) = (
        outside("lazyhmc_mixture.csv"),
        outside("lazyhmc_mixture_test.csv"),
    ) {
        check_seeds(
            "mixture",
            &format!("--data {data} --test-data {test}"),
            "lazyhmc_mixture",
            "components",
        );
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn smc_is_a_second_route() {
    let flags = "--sampler smc --draws 2000 --seed 1";
    check("nile", flags, "segments", &exact("nile", "segments"));
    check(
        "polynomial",
        flags,
        "degree",
        &Exact {
            lppd: None,
            ..exact("polynomial", "degree")
        },
    );
}

fn normal(rng: &mut Pcg64Mcg, sd: f64) -> f64 {
    sd * (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt()
        * (std::f64::consts::TAU * rng.random::<f64>()).cos()
}

/// `count` noisy values of `f`, in order of x, and the file that holds them.
fn simulate(
    rng: &mut Pcg64Mcg,
    count: usize,
    (low, high, noise): (f64, f64, f64),
    f: impl Fn(f64) -> f64,
) -> (Vec<(f64, f64)>, tempfile::NamedTempFile) {
    let mut xs: Vec<f64> = (0..count).map(|_| rng.random_range(low..high)).collect();
    xs.sort_by(f64::total_cmp);
    let points: Vec<(f64, f64)> = xs
        .into_iter()
        .map(|x| (x, f(x) + normal(rng, noise)))
        .collect();
    let rows: Vec<String> = points.iter().map(|(x, y)| format!("{x},{y}\n")).collect();
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(&file, format!("x,y\n{}", rows.concat())).unwrap();
    (points, file)
}

#[test]
#[ignore = "long: run in release mode"]
fn fresh_polynomials() {
    for seed in seeds() {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let terms: Vec<f64> = (0..seed + 3).map(|_| normal(rng, 0.5)).collect();
        let f = |x: f64| terms.iter().fold(0.0, |sum, term| sum * x + term);
        let [(points, data), (held_out, test)] =
            [40, 25].map(|count| simulate(rng, count, (-2.0, 2.0, 0.25), f));
        let flags = format!(
            "--data {} --test-data {} --seed {seed}",
            data.path().display(),
            test.path().display()
        );
        check(
            "polynomial",
            &flags,
            "degree",
            &conjugate::polynomial(&points, &held_out),
        );
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn fresh_steps() {
    for seed in seeds() {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let steps: Vec<(f64, f64)> = (0..seed)
            .map(|_| (rng.random_range(0.0..10.0), normal(rng, 1.0)))
            .collect();
        let f = |x: f64| {
            steps
                .iter()
                .filter(|step| step.0 < x)
                .map(|step| step.1)
                .sum()
        };
        let (points, data) = simulate(rng, 30, (0.0, 10.0, 0.1), f);
        let flags = format!("--data {} --seed {seed}", data.path().display());
        check(
            "step_regression",
            &flags,
            "segments",
            &conjugate::steps(&points),
        );
    }
}
