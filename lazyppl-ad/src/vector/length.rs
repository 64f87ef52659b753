//! The check that vectors used together have one length.

use std::panic::Location;

use super::Vector;

/// The length shared by the named things, or `None` if none of them has one.
///
/// # Panics
///
/// If two lengths differ, with both and the caller's line.
#[must_use]
#[track_caller]
#[inline]
pub fn common_length<const N: usize>(lengths: [(&str, Option<usize>); N]) -> Option<usize> {
    let mut first = None;
    for (name, length) in lengths {
        match (first, length) {
            (None, Some(length)) => first = Some((name, length)),
            (Some(first), Some(length)) if first.1 != length => mismatch(first, (name, length)),
            _ => {}
        }
    }
    first.map(|(_, length)| length)
}

#[cold]
#[track_caller]
fn mismatch((first, first_length): (&str, usize), (second, second_length): (&str, usize)) -> ! {
    let place = Location::caller();
    panic!(
        "length mismatch at {}:{}: {first_length} {first} but {second_length} {second}",
        place.file(),
        place.line()
    );
}

/// The length of two vectors that are used element by element.
#[track_caller]
#[inline]
pub(super) fn paired_length(left: &Vector<'_>, right: &Vector<'_>) -> Option<usize> {
    common_length([
        ("elements on the left", left.length()),
        ("on the right", right.length()),
    ])
}
