//! Refuses at compile time the draws that are known, by their type, to have too many values to sum.

use std::marker::PhantomData;
use std::ops::Deref;

use crate::distributions::laws::{Geometric, NegativeBinomial, Poisson};
use crate::distributions::{
    Continuous, Dirichlet, Discrete, Flat, MultivariateNormal, MultivariateStudentT, Ordered,
    Wishart, ZeroSumNormal,
};
use crate::vectorised::{Each, Independent};
use crate::{Meas, Repeated};

/// Asks about a model of type `M`. A method call finds the `check` here if `M` is known to be
/// infinite, and otherwise goes on through `Deref` to one that asks nothing.
#[derive(Debug)]
pub struct Summable<M: ?Sized>(PhantomData<fn(&M)>);

/// The question for the type of a model.
#[inline(always)]
pub fn summable<M: ?Sized>(_: &M) -> Summable<M> {
    Summable(PhantomData)
}

#[diagnostic::on_unimplemented(
    message = "`sum_out!` cannot sum over this draw, which has infinitely many values",
    label = "continuous, or an unbounded count",
    note = "draw it before the block; if the paths need different ones, draw one for each, or a stream with `iid`",
    note = "a count can be summed once it is bounded, as in `poisson(rate).truncated_above(most)`"
)]
pub trait FinitelyManyValues {}

pub trait Infinite {}

impl<L> Infinite for Continuous<L> {}
impl<L> Infinite for Ordered<L> {}
impl<V> Infinite for Dirichlet<V> {}
impl Infinite for MultivariateNormal {}
impl Infinite for Flat {}
impl Infinite for ZeroSumNormal {}
impl Infinite for Wishart {}
impl Infinite for MultivariateStudentT {}
impl Infinite for Discrete<Poisson> {}
impl Infinite for Discrete<Geometric> {}
impl Infinite for Discrete<NegativeBinomial> {}
impl<M: Infinite> Infinite for &M {}
impl<M: Infinite> Infinite for Repeated<M> {}
impl<M: Infinite> Infinite for Independent<M> {}
impl<M: Infinite, const N: usize> Infinite for Each<'_, M, N> {}

impl<M: Infinite + Meas> Summable<M> {
    /// Does not compile.
    pub fn check<N: FinitelyManyValues + ?Sized>(&self, _: &N) {}
}

impl<M: ?Sized> Deref for Summable<M> {
    type Target = MaybeFinite;

    #[inline(always)]
    fn deref(&self) -> &MaybeFinite {
        &MaybeFinite
    }
}

#[derive(Debug)]
pub struct MaybeFinite;

impl MaybeFinite {
    #[inline(always)]
    pub fn check<N: ?Sized>(&self, _: &N) {}
}
