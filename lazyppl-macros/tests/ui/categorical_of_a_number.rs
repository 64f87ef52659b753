use lazyppl::prelude::*;

#[model]
fn mistake() {
    sample!(categorical(0.5));
}

fn main() {
    let _ = mistake();
}
