use lazyppl::prelude::*;

#[model]
fn mistake() -> Stream<Real> {
    Stream::from_fn(move |_| sample!(normal(0, 1)))
}

fn main() {
    let _ = mistake();
}
