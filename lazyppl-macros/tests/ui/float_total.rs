use lazyppl::prelude::*;

#[model]
fn mistake() {
    let mut total = 0.0;
    total += sample!(normal(0, 1));
}

fn main() {
    let _ = mistake();
}
