use lazyppl::prelude::*;

#[model]
fn mistake(log: &mut Vec<Real>) {
    log.push(sample!(normal(0, 1)));
}

fn main() {
    let _ = mistake(&mut Vec::new());
}
