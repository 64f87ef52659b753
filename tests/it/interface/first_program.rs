//! The program that fixed the names of the language.

use lazyppl::prelude::*;

#[model(prob)] // a probability distribution: it cannot score, so it may be drawn lazily
fn geometric(p: f64) -> usize {
    let trials = sample!(iid(bernoulli(p))); // an infinite Stream<bool>
    1 + trials.iter().take_while(|heads| !heads).count()
}

#[model(prob)]
fn arrivals(from: Real, rate: f64) -> Stream<Real> {
    let next = from + sample!(exponential(rate));
    Stream::cons(next, lazy!(arrivals(next, rate)))
}

#[model] // a measure: it may score
fn line(points: &[(f64, f64)]) -> Real {
    let slope = sample!(normal(0, 3));
    let noise = sample!(half_normal(1));
    for &(x, y) in points {
        observe!(normal(slope * x, noise), y);
    }
    record!(slope, noise, at_ten = 10.0 * slope);
    slope
}

fn main() -> lazyppl::Result<()> {
    let model = line(&[(1.0, 2.1), (2.0, 3.9), (3.0, 6.2)]);
    let posterior = Sampler::new().chains(4).warmup(1000).draws(1000).seed(1).run(&model)?;
    println!("{}", posterior.summary());
    let slopes: Vec<f64> = posterior.column("slope")?; // chain after chain
    Ok(())
}

#[test]
fn runs() -> lazyppl::Result<()> {
    main()?;
    let both = prob! { (sample!(geometric(0.25)), sample!(arrivals(0.into(), 2.0)).get(3)) };
    let draws = Sampler::new().seed(1).prior_predictive(&both)?;
    let mean = |of: fn(&(usize, Real)) -> f64| draws.iter().map(|draw| of(draw.value())).sum::<f64>() / 4000.0;
    assert!((mean(|value| value.0 as f64) - 4.0).abs() < 0.25);
    assert!((mean(|value| value.1.value()) - 2.0).abs() < 0.07);
    Ok(())
}
