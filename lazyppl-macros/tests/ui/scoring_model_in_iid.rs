use lazyppl::prelude::*;

#[model]
fn scored() -> f64 {
    score!(2.0);
    1.0
}

#[model]
fn mistake() {
    sample!(iid(scored()));
}

fn main() {
    let _ = mistake();
}
