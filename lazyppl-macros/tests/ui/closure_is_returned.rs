use lazyppl::prelude::*;

#[model]
fn mistake() -> impl Fn(f64) -> Real {
    let f = move |x: f64| sample!(normal(x, 1));
    f
}

fn main() {
    let _ = mistake();
}
