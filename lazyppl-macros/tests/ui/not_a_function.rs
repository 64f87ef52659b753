use lazyppl::prelude::*;

#[model]
struct Line;

fn main() {
    let _ = Line;
}
