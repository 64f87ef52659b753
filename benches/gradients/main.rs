//! The cost of a gradient: `cargo bench --bench gradients [-- NAME...]`.
//!
//! Prints Markdown tables, for the named models or all of them, and then any target that was missed.

mod by_hand;
mod chains;
mod compare;
#[allow(dead_code, reason = "not every posterior is timed")]
#[path = "../../examples/posteriordb/data.rs"]
mod data;
#[path = "../support/hierarchical.rs"]
mod hierarchical;
mod memory;
#[allow(dead_code, reason = "not every posterior is timed")]
#[path = "../../examples/posteriordb/models/mod.rs"]
mod models;
mod process;
mod scaling;
mod timing;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

struct Report {
    names: Vec<String>,
    misses: Vec<String>,
}

impl Report {
    fn wants(&self, name: &str) -> bool {
        self.names.is_empty() || self.names.iter().any(|wanted| wanted == name)
    }

    fn at_most(&mut self, name: &str, figure: f64, target: f64) {
        if figure > target || figure.is_nan() {
            self.misses
                .push(format!("{name}: {figure:.3}, against at most {target}"));
        }
    }
}

fn main() -> Result<()> {
    let names = std::env::args()
        .skip(1)
        .filter(|name| !name.starts_with('-'));
    let mut report = Report {
        names: names.collect(),
        misses: Vec::new(),
    };
    compare::run(&mut report)?;
    println!();
    scaling::run(&mut report)?;
    println!();
    process::run(&mut report)?;
    println!();
    chains::run(&mut report)?;
    for miss in report.misses {
        println!("\nMissed {miss}");
    }
    Ok(())
}
