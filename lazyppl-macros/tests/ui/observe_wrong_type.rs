use lazyppl::prelude::*;

#[model]
fn mistake() {
    observe!(bernoulli(0.5), "heads");
}

fn main() {
    let _ = mistake();
}
