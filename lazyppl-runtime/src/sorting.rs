//! Sorts that are compiled once, for wherever speed does not matter.
//!
//! The standard library's are compiled anew for each closure, and users would wait for every copy.

use std::cmp::Ordering;

/// Sorts by [`f64::total_cmp`].
#[inline(never)]
pub fn sort_numbers(numbers: &mut [f64]) {
    numbers.sort_unstable_by(f64::total_cmp);
}

/// Stable sorts, as `sort_by` and `sort_by_key` are.
pub trait Arrange<T> {
    /// Sorts by a comparison.
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    /// Sorts by a key.
    fn arrange_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for [a, b] in sorting_swaps(self.len(), &|a, b| compare(&self[a], &self[b])) {
            self.swap(a, b);
        }
    }
}

#[inline(never)]
fn sorting_swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<[usize; 2]> {
    let (mut sources, mut swaps) = (Vec::from_iter(0..length), Vec::new());
    sources.sort_by(|&a, &b| compare(a, b));
    for start in 0..length {
        // The item that began at `start` is passed along its cycle to the place that wants it.
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            swaps.push([place, source]);
            place = source;
        }
        sources[place] = place;
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_list_is_arranged_as_the_standard_library_sorts_it() {
        for code in 0..4_usize.pow(6) {
            let keys = (0..6).map(|place| (code >> (2 * place) & 3, place));
            let mut arranged = Vec::from_iter(keys);
            let mut sorted = arranged.clone();
            arranged.arrange_by_key(|item| item.0);
            sorted.sort_by_key(|item| item.0);
            assert_eq!(arranged, sorted);
        }
    }
}
