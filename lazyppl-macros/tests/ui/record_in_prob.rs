use lazyppl::prelude::*;

#[model(prob)]
fn mistake() {
    record!(x = 1.0);
}

fn main() {
    let _ = mistake();
}
