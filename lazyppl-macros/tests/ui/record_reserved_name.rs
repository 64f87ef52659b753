use lazyppl::prelude::*;

#[model]
fn mistake() {
    record!(lp__ = 1.0);
}

fn main() {
    let _ = mistake();
}
