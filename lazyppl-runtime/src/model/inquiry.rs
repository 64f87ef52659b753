//! Asks a run that makes replicates for more: which statement observed each number, and the
//! expected value of some of them, on any scale, given all that the model has drawn.
//!
//! A distribution answers from its `replicate`, at the places where it appends its draws.

use std::cell::RefCell;
use std::panic::Location;
use std::rc::Rc;

use super::scoped::with_value;

/// Takes an observed number to the scale on which it is wanted.
pub type Rescale = Rc<dyn Fn(f64) -> f64>;

/// Gives the mean of a function of a draw, and about what that cost in nanoseconds.
pub(crate) type Mean<'a> = &'a dyn Fn(&dyn Fn(f64) -> f64) -> (f64, f64);

thread_local! {
    static INQUIRY: RefCell<Option<Inquiry>> = const { RefCell::new(None) };
}

struct Inquiry {
    asked: Rc<[Option<Rescale>]>,
    /// How much the next answers count, as those of a mixture's component.
    weight: f64,
    answers: Answers,
}

/// What a run had to say.
#[derive(Clone, Debug, Default)]
pub struct Answers {
    /// By place among the observed numbers, where it was asked for and the distribution knows it.
    pub expected: Vec<Option<f64>>,
    /// Each `observe!` that ran, and how many numbers had been observed by its end.
    pub statements: Vec<(&'static Location<'static>, usize)>,
    /// About what the expected values cost, in nanoseconds.
    pub work: f64,
}

/// Calls `run`, in which only the numbers that have a scale in `asked` need be replicated.
/// Their expected values are found if `expects`.
pub fn inquire<T>(
    asked: &Rc<[Option<Rescale>]>,
    expects: bool,
    run: impl FnOnce() -> T,
) -> (T, Answers) {
    let inquiry = Inquiry {
        asked: Rc::clone(asked),
        weight: f64::from(expects),
        answers: Answers {
            expected: vec![None; asked.len()],
            ..Answers::default()
        },
    };
    let (result, inquiry) = with_value(&INQUIRY, inquiry, run);
    (result, inquiry.answers)
}

fn with_inquiry<T>(visit: impl FnOnce(&mut Inquiry) -> T) -> Option<T> {
    INQUIRY.with_borrow_mut(|inquiry| inquiry.as_mut().map(visit))
}

pub(super) fn note_statement(location: &'static Location<'static>, observed: usize) {
    with_inquiry(|inquiry| inquiry.answers.statements.push((location, observed)));
}

/// Whether any expected values are wanted now.
pub(crate) fn expects() -> bool {
    with_inquiry(|inquiry| inquiry.weight > 0.0).unwrap_or(false)
}

/// Answers for the numbers at `places`, which have one distribution.
pub(crate) fn answer(places: std::ops::Range<usize>, mean: Mean<'_>) {
    let Some((asked, weight)) = with_inquiry(|own| (Rc::clone(&own.asked), own.weight)) else {
        return;
    };
    let mut last: Option<(&Rescale, f64)> = None;
    for place in places.filter(|_| weight > 0.0) {
        let Some(Some(rescale)) = asked.get(place) else {
            continue;
        };
        let (value, work) = match last {
            Some((known, value)) if Rc::ptr_eq(known, rescale) => (value, 0.0),
            _ => mean(&**rescale),
        };
        last = Some((rescale, value));
        with_inquiry(|Inquiry { answers, .. }| {
            *answers.expected[place].get_or_insert(0.0) += weight * value;
            answers.work += work;
        });
    }
}

/// Appends `count` independent draws of one distribution, and answers for them.
pub(crate) fn replicate_each(
    values: &mut Vec<f64>,
    count: usize,
    draw: &dyn Fn(u64) -> f64,
    mean: Mean<'_>,
) {
    let (first, asked) = (values.len(), with_inquiry(|own| Rc::clone(&own.asked)));
    answer(first..first + count, mean);
    let is_asked =
        |place| (asked.as_ref()).is_none_or(|asked| matches!(asked.get(place), Some(Some(_))));
    values.extend((0..count).map(|i| {
        if is_asked(first + i) {
            draw(i as u64)
        } else {
            0.0
        }
    }));
}

/// Appends the replicates of a mixture's `chosen` component, and answers for the whole mixture.
pub(crate) fn replicate_mixture(
    values: &mut Vec<f64>,
    weights: &dyn Fn() -> Vec<f64>,
    chosen: usize,
    replicate: &dyn Fn(usize, &mut Vec<f64>),
) {
    let Some(outer) = with_inquiry(|own| own.weight).filter(|&weight| weight > 0.0) else {
        return replicate(chosen, values);
    };
    let (first, weights) = (values.len(), weights());
    let total: f64 = weights.iter().sum();
    let shares = weights.iter().map(|weight| weight / total).enumerate();
    for (component, share) in shares
        .filter(|&(_, share)| share > 0.0)
        .chain([(chosen, 0.0)])
    {
        values.truncate(first);
        with_inquiry(|own| own.weight = outer * share);
        replicate(component, values);
    }
    with_inquiry(|own| own.weight = outer);
}
