//! Each object is a sum of hidden features. The Indian buffet finds how many there are.

use std::collections::HashSet;
use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    a: f64,
    b: f64,
    c: f64,
    d: f64,
}

#[model]
fn features(objects: &[Row]) {
    let buffet = sample!(indian_buffet(1));
    let look = sample!(memoize(
        |_feature| prob! { [(); 4].map(|()| sample!(normal(0, 1.5))) }
    ));
    for (index, object) in objects.iter().enumerate() {
        let mut fit = [Real::from(0); 4];
        for look in buffet.dishes(index).into_iter().map(&look) {
            fit = std::array::from_fn(|k| fit[k] + look[k]);
        }
        for (mean, seen) in fit
            .into_iter()
            .zip([object.a, object.b, object.c, object.d])
        {
            observe!(normal(mean, 0.3), seen);
        }
        record!(fit);
    }
    let all = (0..objects.len()).flat_map(|index| buffet.dishes(index));
    record!(features = all.collect::<HashSet<_>>().len());
}

fn main() -> ExitCode {
    Program::new(features)
        .about(
            "Each object is a sum of hidden features. The Indian buffet finds how many there are.",
        )
        .data("features.csv", include_str!("data/features.csv"))
        .run()
}
