//! Ordinary Rust works in a model's body.

use lazyppl::model;
use lazyppl::prelude::*;

use super::{all_differ, seed};
use crate::support::prior::{assert_means, draw, run};

#[test]
fn control_flow_follows_the_draws() {
    /// Doc comments and attributes are kept.
    #[model(prob)]
    #[inline]
    fn failures(p: f64) -> u32 {
        #![allow(clippy::never_loop)]
        let mut count = 0;
        'trials: loop {
            match sample!(bernoulli(p)) {
                true if count == 0 => return 0,
                true => break 'trials,
                false => count += 1,
            }
        }
        count
    }
    #[model(prob)]
    fn by_while(p: f64) -> u32 {
        let mut count = 0;
        while !sample!(bernoulli(p)) {
            count += 1;
        }
        count
    }
    assert_means(&failures(0.25), 4000, |n| [n.into()], [3.0]);
    assert_means(&by_while(0.25), 4000, |n| [n.into()], [3.0]);
}

#[test]
fn statements_stand_in_expressions_and_other_macros() {
    #[model]
    fn everywhere() -> Vec<f64> {
        macro_rules! two {
            ($model:expr) => {
                [sample!($model), sample!($model)]
            };
        }
        let mut values = vec![sample!(seed()), 1.0 + lazyppl::sample!(seed())];
        values.extend((0..3).map(|_| sample! { seed() }));
        values.extend(vec![vec![sample![seed()]]; 1].concat());
        values.push(format!("{}", sample!(seed())).parse().unwrap());
        values.push(sample!(normal(sample!(seed()), 1)).value());
        values.extend(two!(seed()));
        values.extend(two!(seed()));
        assert!(sample!(uniform(0, 1)) < 2.0);
        assert!(!(sample!(bernoulli(0.0))));
        let Some(last) = Some(sample!(seed())).filter(|x| x.is_finite()) else {
            return vec![];
        };
        values.push(last);
        values
    }
    let values = draw(&everywhere(), 1);
    assert_eq!(values.len(), 13);
    assert!(all_differ(&values));
}

#[test]
fn weights_multiply() {
    #[model]
    fn weighted(ys: &[f64]) {
        score!(3);
        score_log!(-0.5);
        condition!(ys.len() == 2);
        ys.iter().for_each(|&y| observe!(normal(0, 1), y));
        sample!(model! { score!(0.25) })
    }
    let expected = 0.75_f64.ln() - 0.5 - 2.5 - std::f64::consts::TAU.ln();
    assert!((run(&weighted(&[1.0, 2.0]), 1).log_weight - expected).abs() < 1e-12);
}

#[test]
fn mutual_recursion() {
    #[model(prob)]
    fn even() -> bool {
        sample!(bernoulli(0.5)) || !sample!(odd())
    }
    #[model(prob)]
    fn odd() -> bool {
        sample!(bernoulli(0.5)) || !sample!(even())
    }
    assert_means(&even(), 4000, |b| [b.into()], [2.0 / 3.0]);
}

#[test]
fn recursion_may_be_deep() {
    #[model(prob)]
    fn depth(left: u32) -> u32 {
        if left == 0 {
            0
        } else {
            1 + sample!(depth(left - 1))
        }
    }
    assert_eq!(draw(&depth(100_000), 1), 100_000);
}

#[test]
fn return_types_guide_the_body() {
    #[model]
    fn parsed(text: &str) -> Result<f64, std::num::ParseFloatError> {
        Ok(text.parse::<f64>()? + 0.0 * sample!(seed()))
    }
    #[model(prob)]
    fn boxed() -> Box<dyn Fn(f64) -> f64> {
        if sample!(bernoulli(1.0)) {
            return Box::new(|x| x + 1.0);
        }
        Box::new(f64::sin)
    }
    #[model(prob)]
    fn opaque(scale: f64) -> (impl Fn(f64) -> f64, impl Prob<Output = f64>) {
        (move |x| scale * x, prob! { scale + 0.0 * sample!(seed()) })
    }
    assert_eq!(draw(&parsed("2"), 1), Ok(2.0));
    assert!(draw(&parsed("two"), 1).is_err());
    assert_eq!(draw(&boxed(), 1)(1.0), 2.0);
    let (f, distribution) = draw(&opaque(3.0), 1);
    assert_eq!((f(2.0), draw(&distribution, 1)), (6.0, 3.0));
}

#[test]
fn generics_and_models_of_models() {
    #[model]
    fn several<M, const N: usize>(model: M) -> [M::Output; N]
    where
        M: Meas,
    {
        std::array::from_fn(|_| sample!(model))
    }
    #[model]
    fn through_dyn(model: &dyn Meas<Output = f64>) -> [f64; 2] {
        [sample!(model), sample!(*model)]
    }
    assert!(all_differ(&draw(&several::<_, 4>(seed()), 1)));
    assert!(all_differ(&draw(&through_dyn(&seed()), 1)));
}

#[test]
fn methods_and_traits() {
    struct Die {
        faces: Vec<u32>,
    }
    impl Die {
        #[model(prob)]
        fn roll(&self) -> &u32 {
            &self.faces[usize::from(sample!(bernoulli(0.5)))]
        }
    }
    trait Game {
        #[model(prob)]
        fn round(&self) -> u32;

        #[model]
        fn two_rounds(&self) -> u32 {
            sample!(self.round()) + sample!(Self::round(self))
        }
    }
    impl Game for Die {
        #[model(prob)]
        fn round(&self) -> u32 {
            *sample!(self.roll())
        }
    }
    let die = Die { faces: vec![1, 4] };
    assert_means(
        &die.two_rounds(),
        2000,
        |n| [n.into(), (n == 5).into()],
        [5.0, 0.5],
    );
}

#[test]
fn expansion_is_hygienic() {
    #[model]
    fn shadowing(seeds: f64) -> f64 {
        #[allow(dead_code)]
        struct Clone;
        let (__model_frame, frame, this) = (1.0, 2.0, 3.0);
        seeds + __model_frame + frame + this + 0.0 * sample!(seed())
    }
    macro_rules! make_model {
        ($name:ident, $draw:expr) => {
            #[model(prob)]
            fn $name() -> f64 {
                $draw + sample!(seed()) * 0.0
            }
        };
    }
    make_model!(generated, 2.0 * sample!(prob! { 4.0 }));
    assert_eq!(draw(&shadowing(4.0), 1), 10.0);
    assert_eq!(draw(&generated(), 1), 8.0);
}
