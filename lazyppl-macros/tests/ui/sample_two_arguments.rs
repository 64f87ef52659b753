use lazyppl::prelude::*;

#[model]
fn mistake() {
    sample!(normal(0, 1), 2);
}

fn main() {
    let _ = mistake();
}
