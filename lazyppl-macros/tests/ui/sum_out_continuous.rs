use lazyppl::prelude::*;

#[model]
fn mistake() {
    sum_out! { sample!(normal(0, 1)) };
}

fn main() {
    let _ = mistake();
}
