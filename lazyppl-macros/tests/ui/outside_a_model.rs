use lazyppl::prelude::*;

// Not a model.
fn mistake() {
    let _ = sample!(normal(0, 1));
    let _ = normal(0, 1);
}

fn main() {
    let _ = mistake();
}
