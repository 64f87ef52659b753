//! Reads CSV, TSV and Stan-style JSON into your own serde type.
//!
//! Ask for rows (`Vec<Row>`) or for one struct of columns; a table or a JSON object gives either. The
//! format, encoding, separator and header row are found from the content. Whatever is ambiguous or
//! wrong is an [`Error`] that names the file, row, column and cause.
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
mod deserializer;
mod encoding;
mod error;
mod json;
mod layout;
mod limits;
mod names;
mod notation;
mod records;
mod shape;
mod source;
mod table;
mod tree;
mod value;

use std::path::Path;

use serde::de::DeserializeOwned;

pub use error::Error;
pub use source::Source;

/// Reads the file at `path`, or standard input if the path is `-`.
///
/// # Errors
///
/// As [`Source::open`] and [`Source::parse`].
pub fn read<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, Error> {
    Source::open(path)?.parse()
}
