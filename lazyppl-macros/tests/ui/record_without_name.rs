use lazyppl::prelude::*;

#[model]
fn mistake() {
    record!(1.0 + 2.0);
}

fn main() {
    let _ = mistake();
}
