//! The values of a run's flat priors: what they were, and what the weight would be at others.

use std::cell::RefCell;
use std::panic::Location;

use super::Seeds;
use super::frame::current_column;
use super::scoped::with_value;

/// One draw from `flat` or `half_flat`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FlatDraw {
    address: u64,
    pub(crate) location: &'static Location<'static>,
    pub(crate) is_positive: bool,
    pub(crate) value: f64,
}

enum Role {
    Listening(Vec<FlatDraw>),
    /// The draws, and the index of the one that is expected next.
    Imposing(Vec<FlatDraw>, usize),
}

thread_local! {
    static ROLE: RefCell<Option<Role>> = const { RefCell::new(None) };
}

/// Called by a flat prior in a kept draw. If it gives a value, the prior takes it and scores nothing.
#[cold]
pub(crate) fn meet(seeds: Seeds<'_>, value: f64, is_positive: bool) -> Option<f64> {
    let address = seeds.site().address();
    ROLE.with_borrow_mut(|role| match role.as_mut()? {
        Role::Listening(draws) => {
            draws.extend(current_column().is_none().then_some(FlatDraw {
                address,
                location: seeds.location(),
                is_positive,
                value,
            }));
            None
        }
        Role::Imposing(draws, next) => {
            let mut order = (*next..draws.len()).chain(0..*next);
            let index = order.find(|&index| draws[index].address == address)?;
            *next = index + 1;
            Some(draws[index].value)
        }
    })
}

/// What `run` gives, and its flat draws in order.
pub(crate) fn listen<T>(run: impl FnOnce() -> T) -> (T, Vec<FlatDraw>) {
    let (result, role) = with_value(&ROLE, Role::Listening(Vec::new()), run);
    let (Role::Listening(draws) | Role::Imposing(draws, _)) = role;
    (result, draws)
}

/// What `run` gives if `draws` come out as `values`.
pub(crate) fn impose<T>(draws: &[FlatDraw], values: &[f64], run: impl FnOnce() -> T) -> T {
    let pairs = draws.iter().zip(values);
    let draws = pairs.map(|(&draw, &value)| FlatDraw { value, ..draw });
    with_value(&ROLE, Role::Imposing(draws.collect(), 0), run).0
}
