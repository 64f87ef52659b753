//! Asks a type what it wants, before any data is read: rows or columns, and under which names.

use serde::de::value::Error as Stop;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, Error, SeqAccess, Visitor};

#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    pub(super) is_rows: bool,
    /// Empty for a type without named fields, such as a number, tuple or map.
    pub(super) fields: &'static [&'static str],
}

impl Shape {
    pub(super) fn rows_of(fields: &'static [&'static str]) -> Self {
        let is_rows = true;
        Self { is_rows, fields }
    }

    pub(super) fn of<T: DeserializeOwned>() -> Self {
        let mut shape = Self::default();
        // This always fails; what counts is what the type asked for on the way.
        let _ = T::deserialize(&mut shape);
        shape
    }
}

impl<'de> Deserializer<'de> for &mut Shape {
    type Error = Stop;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Stop> {
        Err(Stop::custom("no data"))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        if std::mem::replace(&mut self.is_rows, true) {
            return self.deserialize_any(visitor);
        }
        visitor.visit_seq(self)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Stop> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Stop> {
        self.fields = fields;
        self.deserialize_any(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        option unit unit_struct tuple_struct map enum identifier ignored_any
    }
}

impl<'de> SeqAccess<'de> for Shape {
    type Error = Stop;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Stop> {
        seed.deserialize(self).map(Some)
    }
}
