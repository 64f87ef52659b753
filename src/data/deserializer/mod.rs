//! Offers a parsed file to serde.

mod parts;

use std::collections::HashSet;
use std::fmt::Debug;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeOwned, Deserializer, Visitor};

use super::cell::Cell;
use super::delivery::Delivery;
use super::error::{Problem, quoted};
use super::memory::{self, OVERHEAD};
use super::names::are_alike;
use super::shape::Shape;
use super::tree::{Content, Kind, Node, Origin};
use super::value::{Child, Names, Result, Value, columns};
use parts::{Entries, Items};

/// Roughly what a caller's map takes, and each of its entries.
const MAP_BYTES: usize = 1000;
const ENTRY_BYTES: usize = 200;

pub(super) fn read<T: DeserializeOwned>(
    root: &Node,
    shape: Shape,
    delivery: &Delivery,
) -> Result<T> {
    let whole = Offer {
        value: Value::Node(root),
        name: None,
        delivery,
    };
    match &root.content {
        Content::Object(entries) if shape.is_rows => {
            let columns = columns(entries, shape.fields).map_err(|p| p.on_line(root.line))?;
            let names = entries.iter().map(|(name, _)| &**name);
            T::deserialize(Offer {
                value: Value::Rows(&columns),
                ..whole
            })
            .map_err(|p| p.among(names).on_line(root.line))
        }
        _ => T::deserialize(whole),
    }
}

/// A value, and the name that it stands under.
#[derive(Clone, Copy)]
struct Offer<'a> {
    value: Value<'a>,
    name: Option<&'a str>,
    delivery: &'a Delivery<'a>,
}

impl<'a> Offer<'a> {
    fn of(self, child: Child<'a>) -> Self {
        Self {
            value: child.value,
            name: child.name.or(self.name),
            ..self
        }
    }

    /// Reads a single value of a type that has a `NaN`.
    fn float<T: Debug>(self, read: &dyn Fn(Cell<'a>) -> Result<T>) -> Result<T> {
        let value = self.value.scalar(read)?;
        self.delivery.witness(&value);
        Ok(value)
    }

    fn scalar<T: Debug>(self, read: &dyn Fn(Cell<'a>) -> Result<T>) -> Result<T> {
        self.float(&|cell| self.delivery.unless_nan(cell).and_then(read))
    }

    fn string(self) -> Result<&'a str> {
        let text = self.scalar(&Cell::string)?;
        self.delivery.hand_over(text.len() + OVERHEAD)?;
        Ok(text)
    }
}

macro_rules! scalars {
    ($($method:ident $visit:ident $way:ident $read:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit(self.$way(&Cell::$read)?)
        }
    )*};
}

macro_rules! strings {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            visitor.visit_str(self.string()?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Offer<'_> {
    type Error = Problem;

    scalars! {
        deserialize_bool visit_bool scalar truth,
        deserialize_i8 visit_i8 scalar integer,
        deserialize_i16 visit_i16 scalar integer,
        deserialize_i32 visit_i32 scalar integer,
        deserialize_i64 visit_i64 scalar integer,
        deserialize_i128 visit_i128 scalar integer,
        deserialize_u8 visit_u8 scalar integer,
        deserialize_u16 visit_u16 scalar integer,
        deserialize_u32 visit_u32 scalar integer,
        deserialize_u64 visit_u64 scalar integer,
        deserialize_u128 visit_u128 scalar integer,
        deserialize_f32 visit_f32 float single,
        deserialize_f64 visit_f64 float number,
    }

    strings!(deserialize_char deserialize_str deserialize_string);

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(self.value.scalar(&Cell::string)?)
    }

    /// For flattened and untagged types, which do not say what they want.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let cell = match self.value {
            Value::Node(node) if node.entries().is_none() => node.cell(),
            Value::Rows(_) => None,
            Value::Node(_) | Value::Row(..) => return self.deserialize_map(visitor),
        };
        let Some(cell) = cell.map(Cell::sound).transpose()? else {
            return self.deserialize_seq(visitor);
        };
        self.delivery.hand_over(cell.text.len() + OVERHEAD)?;
        self.delivery.witness_any(cell);
        if cell.origin == Origin::Text || cell.kind() == Kind::JsonString {
            visitor.visit_str(cell.text)
        } else if cell.is_missing() {
            visitor.visit_unit()
        } else if let Ok(integer) = cell.integer() {
            visitor.visit_i64(integer)
        } else if let Ok(integer) = cell.integer() {
            visitor.visit_u64(integer)
        } else if let Ok(number) = cell.number() {
            visitor.visit_f64(number)
        } else if let Ok(truth) = cell.text.to_ascii_lowercase().parse() {
            visitor.visit_bool(truth)
        } else {
            visitor.visit_str(cell.text)
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.value.is_missing() {
            self.delivery.witness(&());
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value> {
        match name {
            super::date::NAME => {
                let date = self.scalar(&|cell| self.delivery.date(cell, self.name))?;
                visitor.visit_str(&date.to_string())
            }
            _ => visitor.visit_newtype_struct(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let length = self
            .value
            .len()
            .ok_or_else(|| self.value.is_not("a list"))?;
        visitor.visit_seq(Items {
            list: self,
            indices: 0..length,
            handed_before: self.delivery.handed_over(),
        })
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        // Stan writes a tuple as an object whose names count from 1.
        if let Value::Node(node) = self.value
            && let Some(entries) = node.entries().filter(|entries| entries.len() == length)
        {
            let item = |place: usize| entries.iter().find(|(name, _)| *name == place.to_string());
            memory::claim(node.bytes())?;
            if let Some(items) = (1..=length)
                .map(|place| Some(item(place)?.1.clone()))
                .collect()
            {
                let value = Value::Node(&node.holding(items));
                return Offer { value, ..self }.deserialize_seq(visitor);
            }
        }
        if self.value.len() != Some(length) {
            return Err(self.value.is_not(&format!("{length} values")));
        }
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let entries = self.value.entries(&[])?;
        let mut seen = HashSet::new();
        // A map would keep only the last of them.
        if let Some((name, _)) = entries.iter().find(|(name, _)| !seen.insert(*name)) {
            return Err(Problem::new(format!(
                "there are two columns named {}",
                quoted(name)
            )));
        }
        self.delivery
            .hand_over(MAP_BYTES + ENTRY_BYTES * entries.len())?;
        visitor.visit_map(Entries {
            entries: &entries,
            parent: self,
        })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value> {
        let entries = self.value.entries(fields)?;
        let read = visitor.visit_map(Entries {
            entries: &entries,
            parent: self,
        });
        read.map_err(|problem| match self.value {
            Value::Node(_) => problem.among(entries.iter().filter_map(|(_, child)| child.name)),
            _ => problem,
        })
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value> {
        let variant = self.scalar(&|cell| {
            let text = cell.string()?;
            let alike: Vec<_> = variants
                .iter()
                .filter(|variant| are_alike(variant, text))
                .collect();
            match alike[..] {
                _ if variants.contains(&text) => Ok(text),
                // Not for labels such as -1 and 1, or A and A-, which differ in punctuation alone.
                [only] if !text.contains(['-', '.']) => Ok(*only),
                _ => Ok(text),
            }
        })?;
        visitor.visit_enum(StrDeserializer::new(variant))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any!(bytes byte_buf unit unit_struct);
}
