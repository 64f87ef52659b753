use lazyppl::prelude::*;

#[model]
fn mistake() {
    record!(x = {
        score!(2.0);
        1.0
    });
}

fn main() {
    let _ = mistake();
}
