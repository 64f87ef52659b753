use lazyppl::prelude::*;

#[model]
fn mistake() {
    sum_out!(n = 0, { n + 1 });
}

fn main() {
    let _ = mistake();
}
