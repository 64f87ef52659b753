//! Offers the items of a list and the entries of an object.

use std::ops::Range;

use serde::de::{DeserializeSeed, MapAccess, SeqAccess};

use super::Offer;
use crate::data::error::Problem;
use crate::data::memory::{self, OVERHEAD};
use crate::data::tree::{Content, Node, Origin};
use crate::data::value::{Child, Result, Value};

/// How often a long list is made sure of the memory to grow.
const CHECK_EVERY: usize = 1 << 14;

pub(super) struct Items<'a> {
    pub(super) list: Offer<'a>,
    pub(super) indices: Range<usize>,
    pub(super) handed_before: usize,
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Problem;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let (size, done) = (size_of::<S::Value>(), self.indices.start);
        let delivery = self.list.delivery;
        let Some(index) = self.indices.next() else {
            // A list of names is often copied as soon as it is whole, as for a `Factor`.
            let held = delivery.handed_over() - self.handed_before;
            memory::claim(if held > 0 { held + 2 * done * size } else { 0 })?;
            return Ok(None);
        };
        // The caller's list may double at any item.
        let may_double = index % CHECK_EVERY == CHECK_EVERY - 1;
        memory::claim(if may_double {
            2 * done * size
        } else {
            2 * size + OVERHEAD
        })?;
        let item = self.list.value.item(index);
        let read = seed.deserialize(self.list.of(item));
        read.map(Some).map_err(|problem| item.locate(problem))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.indices.len())
    }
}

pub(super) struct Entries<'a> {
    pub(super) entries: &'a [(&'a str, Child<'a>)],
    pub(super) parent: Offer<'a>,
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Problem;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let read = |&(key, _): &(&str, _)| {
            let content = Content::Cell(key.into(), Origin::Text);
            let value = Value::Node(&Node { line: 0, content });
            seed.deserialize(Offer {
                value,
                ..self.parent
            })
        };
        self.entries.first().map(read).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let next = self.entries.split_off_first();
        let (_, child) = next.ok_or_else(|| Problem::new("there are no more values"))?;
        seed.deserialize(self.parent.of(*child))
            .map_err(|problem| child.locate(problem))
    }
}
