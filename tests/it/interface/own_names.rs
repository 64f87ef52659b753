//! The upgrade steps of the manual, for a program whose own names the prelude came to have too.

use lazyppl::prelude::*;

mod helpers {
    use lazyppl::Real;

    pub fn inv_logit(x: Real) -> Real {
        x.tanh()
    }

    pub const SCALE: f64 = 2.0;
}

use helpers::inv_logit;
use helpers::*;

trait Repeat: Prob + Sized {
    fn repeat(self, count: usize) -> impl Meas<Output = Vec<Self::Output>> {
        independent(vec![self; 2 * count])
    }
}

impl<P: Prob> Repeat for P {}

#[test]
fn naming_ones_own_function_or_trait_settles_the_clash() {
    assert_eq!(SCALE * inv_logit(0.into()), 0.0);
    let model = lazyppl::model! { sample!(Repeat::repeat(normal(0, 1), 3)).len() };
    let draws = Sampler::new()
        .draws(1)
        .seed(1)
        .prior_predictive(&model)
        .unwrap();
    assert_eq!(*draws[0].value(), 6);
}
