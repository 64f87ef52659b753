//! Reads a posterior, passes it between threads, and handles its errors.

use lazyppl::prelude::*;
use lazyppl::{Error, ErrorKind, Summary};

#[model]
fn walk(first: f64) -> Stream<Real> {
    let steps = sample!(iid(normal(0, 1)));
    observe!(normal(steps.get(0), 1), first);
    record!(steps = [steps.get(0), steps.get(1)]);
    steps
}

#[test]
fn columns_and_values_agree() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let run = || {
        Sampler::new()
            .chains(2)
            .warmup(200)
            .draws(300)
            .seed(1)
            .run(&walk(2.0))
    };
    let posterior: Posterior = std::thread::spawn(run).join().unwrap()?;
    assert_eq!(posterior.column_names(), ["steps.1", "steps.2"]);
    assert_eq!(
        posterior.column_by_chain("steps.2")?.concat(),
        posterior.elements("steps")?[1]
    );

    let streams = posterior.values(&walk(2.0))?;
    let second: Vec<f64> = streams.iter().map(|steps| steps.get(1).value()).collect();
    assert_eq!(second, posterior.column("steps.2")?);

    let summary: Summary = posterior.summary();
    assert_eq!(summary.rows().len(), 2);
    let error: Error = posterior.column("missing").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    Ok(())
}
