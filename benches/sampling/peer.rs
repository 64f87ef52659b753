//! One timed run on a posterior of fixed size, printed as JSON for the comparison with peers.

use serde_json::{Map, json};

use crate::Result;
use crate::fixed::{form_named, timed};
use crate::posteriors::with_model;

pub fn run(name: &str, form: &str, file: &str, seed: u64) -> Result<()> {
    let form = form_named(form).ok_or("the form is `example` or `as-written`")?;
    let (posterior, seconds) = with_model(name, form, file.as_ref(), |model| timed(model, seed))??;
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
