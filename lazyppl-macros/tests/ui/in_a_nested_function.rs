use lazyppl::prelude::*;

#[model]
fn mistake() {
    fn helper() -> Real {
        sample!(normal(0, 1))
    }
    record!(x = helper());
}

fn main() {
    let _ = mistake();
}
