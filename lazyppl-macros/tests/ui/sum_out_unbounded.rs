use lazyppl::prelude::*;

#[model]
fn mistake() {
    sum_out!(n = 0, for _ in 0..3 { n + sample!(poisson(2)) });
}

fn main() {
    let _ = mistake();
}
