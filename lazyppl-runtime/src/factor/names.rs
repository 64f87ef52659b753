//! Which spellings are the same name.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::model::scoped::with_value;

thread_local! {
    static MERGES: RefCell<Option<BTreeMap<String, String>>> = const { RefCell::new(None) };
}

/// What `read` gives, and each spelling that a factor took for another on the way.
pub fn merges_in<T>(read: impl FnOnce() -> T) -> (T, BTreeMap<String, String>) {
    with_value(&MERGES, BTreeMap::new(), read)
}

pub(super) fn note_merge(name: &str, usual: &str) {
    MERGES.with_borrow_mut(|merges| {
        if let Some(merges) = merges {
            merges.insert(name.to_owned(), usual.to_owned());
        }
    });
}

/// `3` for `3.0`, as a table with gaps is written by a program that has only floats for them.
fn without_zero_fraction(name: &str) -> &str {
    let is_whole = |(whole, fraction): &(&str, &str)| {
        let digits = whole.strip_prefix('-').unwrap_or(whole);
        let are_all = |text: &str, test: fn(u8) -> bool| !text.is_empty() && text.bytes().all(test);
        are_all(digits, |digit| digit.is_ascii_digit()) && are_all(fraction, |digit| digit == b'0')
    };
    let parts = name.split_once('.').filter(is_whole);
    parts.map_or(name, |(whole, _)| whole)
}

/// The different names of a column, among which another spelling can be looked up.
#[derive(Debug)]
pub struct Names<'a> {
    names: &'a [String],
    /// Whether two of them are one number, as `007` and `7` are. Every digit then counts.
    are_codes: bool,
    exact: HashMap<&'a str, usize>,
    plain: HashMap<Cow<'a, str>, usize>,
}

impl<'a> Names<'a> {
    /// `names` has no name twice.
    #[must_use]
    pub fn new(names: &'a [String]) -> Self {
        let numerals: HashSet<&str> = names
            .iter()
            .map(|name| without_zero_fraction(name))
            .collect();
        let mut numbers = HashSet::new();
        let are_codes = (numerals.iter().filter_map(|name| name.parse::<f64>().ok()))
            .any(|number| number.is_finite() && !numbers.insert(number.to_bits()));
        let mut own = Self {
            names,
            are_codes,
            exact: names.iter().map(String::as_str).zip(0..).collect(),
            plain: HashMap::new(),
        };
        for (place, name) in names.iter().enumerate() {
            let plain = own.plain_form(name);
            let usual = own.exact.get(&*plain).copied().unwrap_or(place);
            own.plain.entry(plain).or_insert(usual);
        }
        own
    }

    fn plain_form<'n>(&self, name: &'n str) -> Cow<'n, str> {
        match (name.is_ascii(), self.are_codes) {
            (true, true) => name.into(),
            (true, false) => without_zero_fraction(name).into(),
            (false, _) => name.nfc().collect(),
        }
    }

    /// The place of this spelling, or else of another of the same name.
    #[must_use]
    pub fn place(&self, name: &str) -> Option<usize> {
        let other = || self.plain.get(&*self.plain_form(name));
        self.exact.get(name).or_else(other).copied()
    }

    /// The spelling that stands for all those of `name`, which is one of the names.
    pub(super) fn usual(&self, name: &str) -> &'a str {
        &self.names[self.plain[&*self.plain_form(name)]]
    }
}
