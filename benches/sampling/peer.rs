//! One timed run on a posterior of posteriordb, printed as JSON for the comparison with peers.

use lazyppl::data::read;
use lazyppl::prelude::*;
use serde_json::{Map, json};

use crate::data::{Diamonds, Series};
use crate::{Result, cpu_seconds, models};

pub fn run(name: &str, file: &str, seed: u64) -> Result<()> {
    match name {
        "eight_schools" => sample(&models::eight_schools(&read(file)?), seed),
        "kidiq" => sample(&models::kidiq(&read(file)?), seed),
        "arK" => sample(&models::ar_k(&read::<Series>(file)?.lagged()?), seed),
        "garch" => sample(&models::garch(&read(file)?), seed),
        "low_dim_gauss_mix" => sample(&models::low_dim_gauss_mix(&read(file)?), seed),
        "sblrc" => sample(&models::sblrc(&read(file)?), seed),
        "diamonds" => sample(&models::diamonds(&read::<Diamonds>(file)?.centred()?), seed),
        _ => Err(format!("no posterior is named {name}").into()),
    }
}

fn sample(model: &(impl Meas + Sync), seed: u64) -> Result<()> {
    let sampler = Sampler::new()
        .chains(4)
        .warmup(1000)
        .draws(1000)
        .threads(1)
        .seed(seed);
    let start = cpu_seconds();
    let posterior = sampler.run(model)?;
    let seconds = cpu_seconds() - start;
    let mut columns = Map::new();
    for name in posterior.column_names() {
        let chains = json!(posterior.column_by_chain(&name)?);
        columns.insert(name, chains);
    }
    let result = json!({
        "cpu_seconds": seconds,
        "gradients": posterior.gradients(),
        "divergences": posterior.summary().divergences(),
        "columns": columns,
    });
    println!("{result}");
    Ok(())
}
