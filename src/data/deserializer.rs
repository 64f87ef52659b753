//! Offers a parsed file to serde.

use std::collections::HashSet;
use std::ops::Range;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::cell::Cell;
use super::error::{Problem, quoted};
use super::names::are_alike;
use super::shape::Shape;
use super::tree::{Content, Node, Origin};
use super::value::{Child, Names, Result, Value, columns};

pub(super) fn read<T: DeserializeOwned>(root: &Node, shape: Shape) -> Result<T> {
    match &root.content {
        Content::Object(entries) if shape.is_rows => {
            let columns = columns(entries, shape.fields).map_err(|p| p.on_line(root.line))?;
            let names = entries.iter().map(|(name, _)| &**name);
            T::deserialize(Value::Rows(&columns)).map_err(|p| p.among(names).on_line(root.line))
        }
        _ => T::deserialize(Value::Node(root)),
    }
}

macro_rules! scalars {
    ($($method:ident $visit:ident $read:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit(self.scalar(&Cell::$read)?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Value<'_> {
    type Error = Problem;

    scalars! {
        deserialize_bool visit_bool truth,
        deserialize_i8 visit_i8 integer,
        deserialize_i16 visit_i16 integer,
        deserialize_i32 visit_i32 integer,
        deserialize_i64 visit_i64 integer,
        deserialize_i128 visit_i128 integer,
        deserialize_u8 visit_u8 integer,
        deserialize_u16 visit_u16 integer,
        deserialize_u32 visit_u32 integer,
        deserialize_u64 visit_u64 integer,
        deserialize_u128 visit_u128 integer,
        deserialize_f32 visit_f32 single,
        deserialize_f64 visit_f64 number,
        deserialize_char visit_str string,
        deserialize_str visit_str string,
        deserialize_string visit_str string,
        deserialize_identifier visit_str string,
    }

    /// For flattened and untagged types, which do not say what they want.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let cell = match self {
            Self::Node(Node {
                content: Content::Cell(text, origin),
                ..
            }) => Cell {
                text,
                origin: *origin,
            },
            Self::Node(Node {
                content: Content::List(_),
                ..
            })
            | Self::Rows(_) => return self.deserialize_seq(visitor),
            Self::Node(_) | Self::Row(..) => return self.deserialize_map(visitor),
        };
        if matches!(cell.origin, Origin::JsonString | Origin::Text) {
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
        if self.is_missing() {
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
            super::date::NAME => visitor.visit_str(&self.scalar(&Cell::date)?.to_string()),
            _ => visitor.visit_newtype_struct(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let length = self.len().ok_or_else(|| self.is_not("a list"))?;
        visitor.visit_seq(Items {
            list: self,
            indices: 0..length,
        })
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        // Stan writes a tuple as an object whose names count from 1.
        if let Self::Node(node) = self
            && let Some(entries) = node.entries().filter(|entries| entries.len() == length)
        {
            let item = |place: usize| entries.iter().find(|(name, _)| *name == place.to_string());
            if let Some(items) = (1..=length)
                .map(|place| Some(item(place)?.1.clone()))
                .collect()
            {
                return Value::Node(&node.holding(items)).deserialize_seq(visitor);
            }
        }
        if self.len() != Some(length) {
            return Err(self.is_not(&format!("{length} values")));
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
        let entries = self.entries(&[])?;
        let mut seen = HashSet::new();
        // A map would keep only the last of them.
        if let Some((name, _)) = entries.iter().find(|(name, _)| !seen.insert(*name)) {
            return Err(Problem::new(format!(
                "there are two columns named {}",
                quoted(name)
            )));
        }
        visitor.visit_map(Entries { entries: &entries })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value> {
        let entries = self.entries(fields)?;
        let read = visitor.visit_map(Entries { entries: &entries });
        read.map_err(|problem| match self {
            Self::Node(_) => problem.among(entries.iter().filter_map(|(_, child)| child.name)),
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

struct Items<'a> {
    list: Value<'a>,
    indices: Range<usize>,
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Problem;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let next = self.indices.next().map(|index| self.list.item(index));
        next.map(|item| seed.deserialize(item.value).map_err(|p| item.locate(p)))
            .transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.indices.len())
    }
}

struct Entries<'a> {
    entries: &'a [(&'a str, Child<'a>)],
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Problem;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let read = |&(key, _): &(&str, _)| {
            let content = Content::Cell(key.into(), Origin::JsonString);
            seed.deserialize(Value::Node(&Node { line: 0, content }))
        };
        self.entries.first().map(read).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let next = self.entries.split_off_first();
        let (_, child) = next.ok_or_else(|| Problem::new("there are no more values"))?;
        seed.deserialize(child.value)
            .map_err(|problem| child.locate(problem))
    }
}
