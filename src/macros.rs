//! The macros that make models, with their documentation.

/// Two macros are called `model`, and so cannot be defined in one module.
pub(crate) mod attribute {
    /// Makes a function a model.
    ///
    /// `#[model] fn f(..) -> T` returns an `impl Meas<Output = T>`, and its body may use
    /// [`sample!`](crate::sample), [`lazy!`](crate::lazy), [`observe!`](crate::observe),
    /// [`score!`](crate::score), [`score_log!`](crate::score_log),
    /// [`condition!`](crate::condition) and [`record!`](crate::record).
    ///
    /// With `#[model(prob)]` it returns an `impl Prob<Output = T>`. Such a model cannot score or
    /// record, and so may be drawn lazily.
    ///
    /// Calling the function runs nothing. A sampler runs the body many times, and each run that
    /// consumes an argument gets a clone of it, or a reference if its type has no `Clone`.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model(prob)]
    /// fn random_line() -> impl Fn(f64) -> Real {
    ///     let (slope, intercept) = (sample!(normal(0, 3)), sample!(normal(0, 3)));
    ///     move |x| slope * x + intercept
    /// }
    ///
    /// #[model]
    /// fn regression(points: &[(f64, f64)]) {
    ///     let f = sample!(random_line());
    ///     for &(x, y) in points {
    ///         observe!(normal(f(x), 0.1), y);
    ///     }
    ///     record!(at_ten = f(10.0));
    /// }
    /// ```
    pub use lazyppl_macros::model;
}

/// Makes a block a model: an `impl Meas`, as `#[model]` makes of a function.
///
/// The block captures variables as a `move` closure does. The prelude has the attribute of the
/// same name, so write `lazyppl::model!`, or `use lazyppl::model` beside the prelude.
///
/// ```
/// use lazyppl::model;
/// use lazyppl::prelude::*;
///
/// let reading = 1.3;
/// let level = model! {
///     let mean = sample!(normal(0, 1));
///     observe!(normal(mean, 0.5), reading);
///     mean
/// };
/// ```
pub use lazyppl_macros::model_block as model;

/// Makes a block a probability distribution: an `impl Prob`, as `#[model(prob)]` makes of a
/// function.
///
/// The block captures variables as a `move` closure does, and they must be `Clone`.
///
/// ```
/// use lazyppl::prelude::*;
///
/// let points = iid(prob! { (sample!(normal(0, 1)), sample!(normal(0, 1))) });
/// ```
pub use lazyppl_macros::prob;
