//! Nagata numbers: sparse reverse-mode derivatives behind the Float trait.
