use lazyppl::prelude::*;

#[model]
fn scored() -> f64 {
    score!(2.0);
    1.0
}

#[model(prob)]
fn mistake() {
    sample!(scored());
}

fn main() {
    let _ = mistake();
}
