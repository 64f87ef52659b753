use lazyppl::prelude::*;

#[model]
fn mistake() {
    observe!(normal(0, 1));
}

fn main() {
    let _ = mistake();
}
