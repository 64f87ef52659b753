use lazyppl::prelude::*;

#[model(prob)]
fn mistake() {
    sum_out! { sample!(bernoulli(0.5)) };
}

fn main() {
    let _ = mistake();
}
