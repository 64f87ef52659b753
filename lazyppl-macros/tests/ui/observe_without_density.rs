use lazyppl::prelude::*;

#[model]
fn scored() -> f64 {
    score!(2.0);
    1.0
}

#[model]
fn mistake() {
    observe!(scored(), 1.0_f64);
}

fn main() {
    let _ = mistake();
}
