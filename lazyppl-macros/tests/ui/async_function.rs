use lazyppl::prelude::*;

#[model]
async fn mistake() {
    async {}.await;
}

fn main() {
    let _ = mistake();
}
