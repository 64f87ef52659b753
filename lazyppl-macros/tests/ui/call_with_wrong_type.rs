use lazyppl::prelude::*;

#[model]
fn mistake(rate: f64) {
    record!(rate);
}

fn main() {
    let _ = mistake("fast");
}
