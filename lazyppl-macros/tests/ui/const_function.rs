use lazyppl::prelude::*;

#[model]
const fn mistake() {
    sample!(normal(0, 1));
}

fn main() {
    let _ = mistake();
}
