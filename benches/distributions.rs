//! The cost of a draw and of a density, and how it changes with the size of a parameter.

use std::hint::black_box;
use std::time::Instant;

use lazyppl::prelude::*;

/// Nanoseconds a call, as the best of several passes over `inputs`.
fn time<X: Copy, T>(inputs: &[X], call: impl Fn(X) -> T) -> f64 {
    let pass = |_| {
        let start = Instant::now();
        for &x in inputs {
            black_box(call(black_box(x)));
        }
        start.elapsed().as_secs_f64() * 1e9 / inputs.len() as f64
    };
    (0..9).map(pass).fold(f64::INFINITY, f64::min)
}

fn main() {
    // Evenly spread normal quantiles, in an order that defeats branch prediction.
    let spread = |i: u32| f64::from((i * i).wrapping_mul(2_654_435_761)) / 2_f64.powi(32);
    let seeds: Vec<f64> = (1..20_000)
        .map(|i| normal(0, 1).quantile(spread(i)).value())
        .collect();

    println!(
        "{:<50}{:>10}{:>12}",
        "ns, without gradients", "draw", "density"
    );
    macro_rules! rows {
        ($($law:expr),* $(,)?) => {$(
            let law = $law;
            let points: Vec<_> = seeds.iter().map(|&z| law.at_seed(z)).collect();
            let draw = time(&seeds, |z| black_box(&law).at_seed(z));
            let density = time(&points, |x| black_box(&law).log_density(x));
            println!("{:<50}{draw:>10.0}{density:>12.0}", stringify!($law));
        )*};
    }
    rows! {
        normal(0, 1), half_normal(1), uniform(0, 1), exponential(1), half_cauchy(1),
        gamma(0.001, 1), gamma(2, 1), gamma(400, 1), gamma(1e6, 1), gamma(1e12, 1),
        beta(1, 3), beta(0.5, 0.5), beta(5, 5), beta(1e6, 1e6), beta(1e12, 1e12),
        student_t(3, 0, 1), normal(0, 1).truncated(1, 3),
        mixture([1, 1], [normal(-2, 1), normal(2, 1)]),
        bernoulli(0.2), categorical([1.0, 2.0, 3.0, 4.0]), geometric(0.2),
        poisson(3), poisson(100), poisson(1e12), binomial(20, 0.3), binomial(1_000_000_000, 0.3),
        negative_binomial_mean(5, 2), negative_binomial_mean(1e6, 2),
    }
}
