//! The statements of a model. The model macros put `@model` and the frame before their arguments.

#[doc(hidden)]
#[macro_export]
macro_rules! __outside_a_model {
    ($name:literal) => {
        ::core::compile_error!(::core::concat!(
            "`",
            $name,
            "!` must be written in the body of a model: put `#[model]` on this function, or wrap \
             the code in `model! { .. }` or `prob! { .. }`"
        ))
    };
}

/// `sample!(m)` draws a value from a distribution or another model.
///
/// It is an expression, valid anywhere in a model's body, and it only borrows `m`. Each time it
/// runs it makes an independent draw.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn sum_of_squares(count: usize) -> Real {
///     let noise = normal(0, 1);
///     (0..count).map(|_| sample!(noise).powi(2)).sum()
/// }
/// ```
#[macro_export]
macro_rules! sample {
    (@model $frame:ident finite $ordinal:literal; $model:expr $(,)?) => {{
        match &$model {
            model => {
                $crate::__private::summable(model).check(model);
                $frame.sample($ordinal, model)
            }
        }
    }};
    // The block drops the argument's temporaries at once, whatever the caller's edition.
    (@model $frame:ident $method:ident $ordinal:literal; $model:expr $(,)?) => {{ $frame.$method($ordinal, &$model) }};
    (@model $($wrong:tt)*) => {
        ::core::compile_error!("wrong arguments: write `sample!(distribution)`")
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("sample")
    };
}

/// `lazy!(p)` gives a [`Lazy`](crate::Lazy) value, drawn from `p` when first read.
///
/// `p` must be a [`Prob`](crate::Prob) that owns its arguments. Recursion under `lazy!` builds
/// infinite structures.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[derive(Clone)]
/// struct Tree {
///     label: Real,
///     children: [Lazy<Tree>; 2],
/// }
///
/// #[model(prob)]
/// fn diffusion_tree(parent: Real) -> Tree {
///     let label = sample!(normal(parent, 1));
///     let children = [lazy!(diffusion_tree(label)), lazy!(diffusion_tree(label))];
///     Tree { label, children }
/// }
/// ```
#[macro_export]
macro_rules! lazy {
    (@model $frame:ident $ordinal:literal; $model:expr $(,)?) => {
        $frame.lazy($ordinal, $model)
    };
    (@model $($wrong:tt)*) => {
        ::core::compile_error!("wrong arguments: write `lazy!(distribution)`")
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("lazy")
    };
}

/// `observe!(d, y)` multiplies the weight by the density of the distribution `d` at `y`.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn bias(flips: &[bool]) -> Real {
///     let p = sample!(uniform(0, 1));
///     for &heads in flips {
///         observe!(bernoulli(p), heads);
///     }
///     p
/// }
/// ```
#[macro_export]
macro_rules! observe {
    (@model $frame:ident; $distribution:expr, $value:expr $(,)?) => {{ $frame.observe(&$distribution, $value) }};
    (@model $($wrong:tt)*) => {
        ::core::compile_error!("wrong arguments: write `observe!(distribution, value)`")
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("observe")
    };
}

/// `score!(w)` multiplies the weight by `w`, which must not be negative.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn triangle() -> Real {
///     let x = sample!(uniform(0, 1));
///     score!(2.0 * x);
///     x
/// }
/// ```
#[macro_export]
macro_rules! score {
    (@model $frame:ident; $value:expr $(,)?) => {
        $frame.score($value)
    };
    (@model $($wrong:tt)*) => {
        ::core::compile_error!("wrong arguments: write `score!(weight)`")
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("score")
    };
}

/// `score_log!(l)` adds `l` to the log weight.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn double_well() -> Real {
///     let x = sample!(normal(0, 2));
///     score_log!(-(x * x - 1.0).powi(2));
///     x
/// }
/// ```
#[macro_export]
macro_rules! score_log {
    (@model $frame:ident; $value:expr $(,)?) => {
        $frame.score_log($value)
    };
    (@model $($wrong:tt)*) => {
        ::core::compile_error!("wrong arguments: write `score_log!(log_weight)`")
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("score_log")
    };
}

/// `condition!(b)` ends the run with weight zero unless `b` is true.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn smaller_of_two() -> Real {
///     let (x, y) = (sample!(normal(0, 1)), sample!(normal(0, 1)));
///     condition!(x < y);
///     x
/// }
/// ```
#[macro_export]
macro_rules! condition {
    (@model $frame:ident; $value:expr $(,)?) => {
        $frame.condition($value)
    };
    (@model $($wrong:tt)*) => {
        ::core::compile_error!("wrong arguments: write `condition!(boolean)`")
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("condition")
    };
}

/// `or_reject!(result)` gives the value in an `Ok`, and otherwise ends the run with weight zero.
///
/// The error is an [`Invalid`](crate::Invalid), as from a solver or a factorisation. The summary
/// counts such runs, with the reason and the line.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn volume() -> Real {
///     let x = sample!(uniform(-1, 1));
///     or_reject!(RealMatrix::from_rows([[1.into(), x], [x, 1.into()]]).log_determinant())
/// }
/// ```
#[macro_export]
macro_rules! or_reject {
    (@model $frame:ident; $value:expr $(,)?) => {
        $frame.or_reject($value)
    };
    (@model $($wrong:tt)*) => {
        ::core::compile_error!("wrong arguments: write `or_reject!(result)`")
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("or_reject")
    };
}

/// `sum_out! { .. }` sums exactly over the discrete draws in a block, with gradients.
///
/// The block is ordinary model code, and runs once for each path through its draws, which must have
/// finitely many values. The model means what it would mean without `sum_out!`, but the sampler no
/// longer sees those draws. The result is the block's value as a [`Lazy`](crate::Lazy), drawn from
/// its exact conditional if it is read. `record!` and predictions in the block follow that draw.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn robust_mean(readings: &[f64]) {
///     let (mean, share) = (sample!(normal(0, 10)), sample!(beta(1, 9)));
///     for &reading in readings {
///         sum_out! {
///             let outlier = sample!(bernoulli(share));
///             observe!(normal(mean, if outlier { 10 } else { 1 }), reading);
///             record!(outlier);
///         };
///     }
/// }
/// ```
///
/// # Along a chain
///
/// In `sum_out!(state = start, for item in items { .. })` the body gives the next state, which may
/// be anything that is `Clone + Eq + Hash`. Paths that reach the same state are merged, so the time
/// is linear in the number of items. `start` may draw too. The result is the state after each item.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn bursts(counts: &[u32]) {
///     let (rate, switch) = (sample!(gamma(2, 1)), sample!(beta(1, 9)));
///     let bursting = sum_out!(on = sample!(bernoulli(0.5)), for &count in counts {
///         let on = on != sample!(bernoulli(switch));
///         observe!(poisson(if on { 10.0 * rate } else { rate }), count);
///         on
///     });
///     record!(bursting);
/// }
/// ```
///
/// The body is a closure: it cannot change a variable from outside, and `return` leaves only the
/// body. A block, or one step, may have 100,000 paths. Sums may be nested.
#[macro_export]
macro_rules! sum_out {
    (@model $call:expr) => {
        $call
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("sum_out")
    };
}

/// `record!(x, name = expression)` adds columns to the output.
///
/// A value may be a number, a boolean, or a vector or matrix of them; it is borrowed. The
/// expressions are evaluated for kept draws only, so they cost a gradient nothing, and must change
/// no variable that the rest of the model reads. They may hold `sample!`, for predictions, but may
/// not score. A name recorded in a loop or closure, or twice in a run, collects into a vector.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn level(readings: &[f64]) {
///     let mean = sample!(normal(0, 10));
///     for &reading in readings {
///         observe!(normal(mean, 1), reading);
///         record!(residual = reading - mean);
///     }
///     record!(mean, next = sample!(normal(mean, 1)));
/// }
/// ```
#[macro_export]
macro_rules! record {
    (@model $frame:ident; $([$slot:literal $key:literal $repeated:literal $name:literal $value:expr])*) => {
        if $frame.is_recording() {
            $($frame.column($slot, $key).record($name, &$value, $repeated);)*
        }
    };
    (@model $($wrong:tt)*) => {
        ::core::compile_error!("wrong arguments: write `record!(variable, name = expression)`")
    };
    ($($outside:tt)*) => {
        $crate::__outside_a_model!("record")
    };
}
