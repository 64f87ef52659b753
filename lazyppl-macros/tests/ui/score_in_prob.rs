use lazyppl::prelude::*;

#[model(prob)]
fn mistake() {
    let x = sample!(normal(0, 1));
    observe!(normal(x, 1), 0.5);
}

fn main() {
    let _ = mistake();
}
