//! Reads delimited text, JSON, Excel workbooks and Parquet into your own serde type.
//!
//! Ask for rows (`Vec<Row>`) or for one struct of columns; a table or a JSON object gives either. The
//! format, encoding, separator and header row are found from the content. Whatever is ambiguous or
//! wrong is an [`Error`] that names the file, row, column and cause. A guess that could change a value
//! is a [`Notice`], and [`Settings`] override it.
//!
//! ```
//! use lazyppl::data::Source;
//!
//! #[derive(serde::Deserialize)]
//! struct Row {
//!     year: u32,
//!     flow: Option<f64>,
//! }
//!
//! let saved = "The Nile at Aswan\r\n\r\nYear;Flow;Note\r\n1871;11,2;\r\n1872;;gauge broken\r\n";
//! let rows: Vec<Row> = Source::from_bytes("nile.csv", saved).parse()?;
//! assert_eq!((rows[0].year, rows[0].flow, rows[1].flow), (1871, Some(11.2), None));
//! # Ok::<(), lazyppl::data::Error>(())
//! ```

mod cell;
mod date;
mod delivery;
mod deserializer;
mod document;
mod encoding;
mod error;
mod footer;
mod formats;
mod frames;
mod gaps;
pub(crate) mod grid;
mod guesses;
mod joining;
mod json;
mod layout;
mod limits;
mod manners;
mod marks;
mod memory;
mod names;
mod notation;
mod reading;
mod records;
pub(crate) mod settings;
mod shape;
mod source;
mod spelling;
mod styles;
mod table;
mod totals;
mod tree;
mod value;

use std::path::Path;

use serde::de::DeserializeOwned;

pub use date::Date;
pub use error::Error;
pub(crate) use guesses::{Guesses, READER};
pub use reading::{Notice, Reading};
pub use settings::Settings;
pub use source::Source;

/// Reads the file at `path`, or standard input if the path is `-`.
///
/// # Errors
///
/// As [`Source::open`] and [`Source::parse`].
pub fn read<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, Error> {
    Source::open(path)?.parse()
}
