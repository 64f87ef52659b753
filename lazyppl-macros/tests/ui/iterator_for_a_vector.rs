use lazyppl::prelude::*;

#[model]
fn mistake() {
    observe!(normal_each([0.0, 1.0].iter(), 1), [0.5, 1.5]);
}

fn main() {
    let _ = mistake();
}
