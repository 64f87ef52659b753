//! The two ways in which a stream computes its elements and remembers them.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;

use super::{Erase, with_stack};

/// Elements by index.
pub(super) trait Source<T>: Erase {
    fn get(&self, index: usize) -> T;
}

/// Most streams are read only this far, and then need no allocation but their own.
const INLINE: usize = 12;

/// Elements that can each be computed without the others.
pub(super) struct Indexed<T, F> {
    compute: F,
    first: [OnceCell<T>; INLINE],
    rest: RefCell<Table<T>>,
}

impl<T, F> Indexed<T, F> {
    pub(super) fn new(compute: F) -> Self {
        Self {
            compute,
            first: [const { OnceCell::new() }; INLINE],
            rest: RefCell::new(Table {
                near: Vec::new(),
                far: BTreeMap::new(),
                count: 0,
            }),
        }
    }
}

impl<T: Clone + 'static, F: Fn(usize) -> T + 'static> Source<T> for Indexed<T, F> {
    fn get(&self, index: usize) -> T {
        let compute = || (self.compute)(index);
        if let Some(cell) = self.first.get(index) {
            return cell.get_or_init(compute).clone();
        }
        if let Some(known) = self.rest.borrow().get(index - INLINE) {
            return known.clone();
        }
        let value = compute();
        self.rest.borrow_mut().insert(index - INLINE, value.clone());
        value
    }
}

/// A map from indices, whose size follows the number of entries and not the largest index.
struct Table<T> {
    near: Vec<Option<T>>,
    far: BTreeMap<usize, T>,
    count: usize,
}

impl<T> Table<T> {
    fn get(&self, index: usize) -> Option<&T> {
        let near = self.near.get(index).and_then(Option::as_ref);
        near.or_else(|| self.far.get(&index))
    }

    fn insert(&mut self, index: usize, value: T) {
        self.count += 1;
        if index >= self.near.len() {
            if index >= 4 * self.count + 64 {
                self.far.insert(index, value);
                return;
            }
            self.near.resize_with((2 * index).max(32), || None);
        }
        self.near[index] = Some(value);
    }
}

/// Elements that must be computed in order.
pub(super) struct Sequential<T, F> {
    known: RefCell<Vec<T>>,
    next: RefCell<F>,
}

impl<T, F> Sequential<T, F> {
    pub(super) fn new(next: F) -> Self {
        Self {
            known: RefCell::new(Vec::new()),
            next: RefCell::new(next),
        }
    }
}

impl<T: Clone + 'static, F: FnMut() -> T + 'static> Source<T> for Sequential<T, F> {
    fn get(&self, index: usize) -> T {
        while self.known.borrow().len() <= index {
            let value = with_stack(&mut *self.next.borrow_mut());
            self.known.borrow_mut().push(value);
        }
        self.known.borrow()[index].clone()
    }
}
