use lazyppl::prelude::*;

#[model]
fn mistake() {
    sample!(3.0_f64);
}

fn main() {
    let _ = mistake();
}
