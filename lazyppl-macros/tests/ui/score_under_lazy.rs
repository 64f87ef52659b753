use lazyppl::prelude::*;

#[model]
fn mistake() {
    lazy!({
        score!(2.0);
        normal(0, 1)
    });
}

fn main() {
    let _ = mistake();
}
