//! Makes a model of the closure that the macros build from its body.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use super::frame::Frame;
use super::{Meas, Prob, Seeds};

/// The model that `#[model]` or `model!` makes.
#[derive(Clone, Copy, Debug)]
#[must_use = "a model does nothing until it is sampled"]
pub struct Model<F, const DRAWS: usize, const COLUMNS: usize>(F);

/// The model that `#[model(prob)]` or `prob!` makes.
#[derive(Clone, Copy, Debug)]
#[must_use = "a model does nothing until it is sampled"]
pub struct ProbModel<F, const DRAWS: usize, const COLUMNS: usize>(Model<F, DRAWS, COLUMNS>);

/// A model with this many sampling statements and columns.
#[inline(always)]
pub fn measure<const DRAWS: usize, const COLUMNS: usize, T, F>(body: F) -> Model<F, DRAWS, COLUMNS>
where
    F: for<'a> Fn(&'a Frame<'a>) -> T,
{
    Model(body)
}

#[diagnostic::do_not_recommend]
impl<T, F, const DRAWS: usize, const COLUMNS: usize> Meas for Model<F, DRAWS, COLUMNS>
where
    F: for<'a> Fn(&'a Frame<'a>) -> T,
{
    type Output = T;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> T {
        seeds.deeper(|| call::<DRAWS, COLUMNS, T>(seeds, &self.0))
    }
}

/// Runs a body with this many sampling statements and columns.
#[inline(always)]
pub(super) fn call<const DRAWS: usize, const COLUMNS: usize, T>(
    seeds: Seeds<'_>,
    body: impl for<'a> FnOnce(&'a Frame<'a>) -> T,
) -> T {
    let draws = [const { Cell::new(0) }; DRAWS];
    let columns = [const { Cell::new(0) }; COLUMNS];
    body(&Frame::new(seeds, &draws, &columns))
}

#[diagnostic::do_not_recommend]
impl<T, F, const DRAWS: usize, const COLUMNS: usize> Meas for ProbModel<F, DRAWS, COLUMNS>
where
    F: for<'a> Fn(&'a Frame<'a>) -> T,
{
    type Output = T;

    #[inline(always)]
    fn run(&self, seeds: Seeds<'_>) -> T {
        self.0.run(seeds)
    }
}

#[diagnostic::do_not_recommend]
impl<T, F, const DRAWS: usize, const COLUMNS: usize> Prob for ProbModel<F, DRAWS, COLUMNS> where
    F: for<'a> Fn(&'a Frame<'a>) -> T + Clone
{
}

/// The distribution of `draw`, which must not score.
pub(crate) fn from_seeds<T, F: Fn(Seeds<'_>) -> T + Clone>(draw: F) -> FromSeeds<F> {
    FromSeeds(draw)
}

#[derive(Clone, Copy)]
pub(crate) struct FromSeeds<F>(F);

#[diagnostic::do_not_recommend]
impl<T, F: Fn(Seeds<'_>) -> T> Meas for FromSeeds<F> {
    type Output = T;

    #[inline(always)]
    fn run(&self, seeds: Seeds<'_>) -> T {
        self.0(seeds)
    }
}

#[diagnostic::do_not_recommend]
impl<T, F: Fn(Seeds<'_>) -> T + Clone> Prob for FromSeeds<F> {}

/// Asks whether `T` is `Clone`. If so, a method call finds the methods here, which clone; if not,
/// it goes on through `Deref` to those of [`NotClone`], which share.
#[derive(Debug)]
pub struct Probe<T>(PhantomData<fn(&T)>);

/// The probe for the type of a value.
#[inline(always)]
pub fn probe<T>(_: &T) -> Probe<T> {
    Probe(PhantomData)
}

impl<T> Probe<T> {
    /// Asks about another value too.
    #[inline(always)]
    pub fn and<U>(&self, _: &U) -> Probe<(T, U)> {
        Probe(PhantomData)
    }
}

impl<T: Clone> Probe<T> {
    /// An argument in a form that can be cloned.
    #[inline(always)]
    pub fn hold(&self, argument: T) -> T {
        argument
    }

    /// An argument for one run to use up.
    #[inline(always)]
    pub fn for_one_run(&self, argument: &T) -> T {
        argument.clone()
    }

    /// A `prob` model that owns the values asked about.
    #[inline(always)]
    pub fn prob<const DRAWS: usize, const COLUMNS: usize, U, F>(
        &self,
        body: F,
    ) -> ProbModel<F, DRAWS, COLUMNS>
    where
        F: for<'a> Fn(&'a Frame<'a>) -> U,
    {
        ProbModel(Model(body))
    }
}

impl<T> Deref for Probe<T> {
    type Target = NotClone;

    #[inline(always)]
    fn deref(&self) -> &NotClone {
        &NotClone
    }
}

/// The methods of a [`Probe`] whose answer is no.
#[derive(Debug)]
pub struct NotClone;

impl NotClone {
    /// An argument in a form that can be cloned.
    pub fn hold<T>(&self, argument: T) -> Arc<T> {
        Arc::new(argument)
    }

    /// An argument for one run to borrow.
    #[inline(always)]
    pub fn for_one_run<'a, T>(&self, argument: &'a T) -> &'a T {
        argument
    }

    /// A `prob` model whose clones share the values asked about.
    pub fn prob<const DRAWS: usize, const COLUMNS: usize, U, F>(
        &self,
        body: F,
    ) -> ProbModel<
        impl for<'a> Fn(&'a Frame<'a>) -> U + Clone + use<DRAWS, COLUMNS, U, F>,
        DRAWS,
        COLUMNS,
    >
    where
        F: for<'a> Fn(&'a Frame<'a>) -> U,
    {
        let body = Arc::new(body);
        ProbModel(measure(move |frame| body(frame)))
    }
}
