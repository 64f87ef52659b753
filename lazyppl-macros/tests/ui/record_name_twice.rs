use lazyppl::prelude::*;

#[model]
fn mistake() {
    let x = 1.0;
    record!(x, x = 2.0);
}

fn main() {
    let _ = mistake();
}
