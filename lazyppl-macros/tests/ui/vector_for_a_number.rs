use lazyppl::prelude::*;

#[model]
fn mistake() {
    let means = sample!(normal(0, 1).repeat(2));
    observe!(normal(&means, 1), [0.5, 1.5]);
}

fn main() {
    let _ = mistake();
}
