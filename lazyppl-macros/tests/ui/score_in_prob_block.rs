use lazyppl::prelude::*;

#[model]
fn mistake() {
    sample!(prob! { condition!(true) });
}

fn main() {
    let _ = mistake();
}
