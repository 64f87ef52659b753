//! A valid state-space model in floats.

use std::rc::Rc;

use lazyppl_ad::Real;

use super::REQUIRE;
use super::parts::{Parts, Steps};
use super::root::{Order, Root};
use super::square::Sparse;
use crate::Invalid;

#[derive(Clone, Debug)]
pub(super) struct System {
    pub(super) parts: Parts<f64>,
    transitions: Vec<Rc<Sparse>>,
    start: Root,
    shocks: Vec<Rc<Root>>,
}

/// What `make` gives for each of the matrices. It is not called again for one that repeats the last.
fn for_each_matrix<T>(
    matrices: &Steps<f64>,
    make: impl Fn(&[f64]) -> Result<T, Invalid>,
) -> Result<Vec<Rc<T>>, Invalid> {
    let (mut all, mut last) = (Vec::<Rc<T>>::new(), None);
    for matrix in matrices.values().chunks_exact(matrices.each()) {
        all.push(match all.last().filter(|_| last == Some(matrix)) {
            Some(same) => Rc::clone(same),
            None => Rc::new(make(matrix)?),
        });
        last = Some(matrix);
    }
    Ok(all)
}

impl System {
    pub(super) fn new(parts: &Parts<Real>, order: Order) -> Result<Self, Invalid> {
        let (parts, size) = (parts.map(Real::value), parts.mean.len());
        (parts.all().into_iter().flatten())
            .try_for_each(|number| REQUIRE.finite("each number", number))?;
        (parts.sds.values().iter()).try_for_each(|sd| REQUIRE.non_negative("each sd", sd))?;
        let offsets = parts.offsets.each();
        let fits = offsets == 0 || offsets == parts.sds.each();
        REQUIRE.that(fits, "the number of offsets", "the number of sds", offsets)?;
        Ok(Self {
            transitions: for_each_matrix(&parts.transition, |own| Ok(Sparse::new(own, size)))?,
            start: Root::new(&parts.covariance, size, order)?,
            shocks: for_each_matrix(&parts.shocks, |own| Root::new(own, size, order))?,
            parts,
        })
    }

    /// A series beyond the steps that have matrices is a mistake in the model.
    #[track_caller]
    pub(super) fn assert_reaches(&self, steps: usize) {
        let parts = &self.parts;
        for (method, end) in [
            ("transition_at", parts.transition.end()),
            ("inputs_at", parts.inputs.end()),
            ("readings_at", parts.loadings.end()),
            ("offsets_at", parts.offsets.end()),
        ] {
            assert!(
                steps <= end,
                "{}: state_space's `{method}` was given {end} steps, but the series and any \
                 forecast have {steps}",
                std::panic::Location::caller(),
            );
        }
    }

    pub(super) fn size(&self) -> usize {
        self.parts.mean.len()
    }

    /// The number of readings at each step.
    pub(super) fn width(&self) -> usize {
        self.parts.sds.each()
    }

    #[inline]
    pub(super) fn transition(&self, step: usize) -> &Sparse {
        &self.transitions[self.parts.transition.index(step)]
    }

    /// The root of what is newly uncertain at this step: the first state, or the shock.
    pub(super) fn root(&self, step: usize) -> &Root {
        match step {
            0 => &self.start,
            _ => &self.shocks[self.parts.shocks.index(step)],
        }
    }

    #[inline]
    pub(super) fn gauge(&self, step: usize, series: usize) -> Gauge<'_> {
        let (parts, size) = (&self.parts, self.size());
        Gauge {
            loading: &parts.loadings.at(step)[series * size..][..size],
            sd: parts.sds.at(step)[series],
            offset: parts.offsets.at(step).get(series).copied().unwrap_or(0.0),
        }
    }
}

/// How one reading depends on the state.
#[derive(Clone, Copy)]
pub(super) struct Gauge<'a> {
    pub(super) loading: &'a [f64],
    pub(super) sd: f64,
    pub(super) offset: f64,
}
