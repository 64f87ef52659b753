use lazyppl::prelude::*;

#[model]
fn mistake() {
    sum_out!(x = Real::from(0), for _ in 0..3 { x + 1.0 });
}

fn main() {
    let _ = mistake();
}
