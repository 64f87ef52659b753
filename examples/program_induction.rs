//! Which formula made the data? The prior is a random expression tree of any size.

use std::collections::BTreeMap;
use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    x: f64,
    y: f64,
}

enum Expression {
    X,
    Constant(Real),
    Sin(Box<Self>),
    Binary(char, Box<[Self; 2]>),
}

use Expression::{Binary, Constant, Sin, X};

impl Expression {
    fn at(&self, x: f64) -> Real {
        match self {
            X => x.into(),
            Constant(c) => *c,
            Sin(inner) => inner.at(x).sin(),
            Binary('+', terms) => terms[0].at(x) + terms[1].at(x),
            Binary(_, factors) => factors[0].at(x) * factors[1].at(x),
        }
    }

    /// The formula, the same whatever its constants and the order of its operands.
    fn shape(&self) -> String {
        match self {
            X => "x".into(),
            Constant(_) => "c".into(),
            Sin(inner) => format!("sin({})", inner.shape()),
            Binary(operator, operands) => {
                let [a, b] = operands.each_ref().map(Self::shape);
                format!("({} {operator} {})", (&a).min(&b), (&a).max(&b))
            }
        }
    }
}

#[model(prob)]
fn expression() -> Expression {
    let operand = || sample!(expression());
    match sample!(categorical([0.35, 0.2, 0.15, 0.15, 0.15])) {
        0 => X,
        1 => Constant(sample!(normal(0, 2))),
        2 => Sin(Box::new(operand())),
        3 => Binary('+', Box::new([operand(), operand()])),
        _ => Binary('*', Box::new([operand(), operand()])),
    }
}

#[model]
fn induction(rows: &[Row]) -> Expression {
    let f = sample!(expression());
    for row in rows {
        observe!(normal(f.at(row.x), 0.2), row.y);
    }
    record!(fit = rows.iter().map(|row| f.at(row.x)).collect::<Vec<_>>());
    f
}

fn print_likeliest(rows: &[Row], posterior: &Posterior) -> lazyppl::Result<()> {
    let draws = posterior.values(&induction(rows))?;
    let mut shares = BTreeMap::new();
    for f in &draws {
        *shares.entry(f.shape()).or_insert(0.0) += 1.0 / draws.len() as f64;
    }
    let mut shares = Vec::from_iter(shares);
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    println!("Likeliest formulas");
    for (shape, share) in shares.iter().take(5) {
        println!("  {share:.3}  {shape}");
    }
    Ok(())
}

fn main() -> ExitCode {
    Program::new(induction)
        .about("Which formula made the data? The prior is a random expression tree of any size.")
        .data(
            "program_induction.csv",
            include_str!("data/program_induction.csv"),
        )
        .curve("fit", ["x", "y"], |rows| {
            rows.iter().map(|row| (row.x, row.y))
        })
        .afterwards(print_likeliest)
        .run()
}
