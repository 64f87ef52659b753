use lazyppl::prelude::*;

#[model(porb)]
fn mistake() -> Real {
    sample!(normal(0, 1))
}

fn main() {
    let _ = iid(mistake());
}
