//! Groups and uncompressed arrays in a Zarr v2 folder, with the dimension names that xarray needs.

use std::path::{Path, PathBuf};
use std::{fs, io};

use lazyppl_runtime::__private::record::Kind;
use serde_json::{Map, Value, json};

pub(super) struct Store {
    root: PathBuf,
    /// Every metadata file by its path, to be written again as one.
    metadata: Map<String, Value>,
}

impl Store {
    pub(super) fn create(root: &Path, attributes: Value) -> io::Result<Self> {
        let mut store = Self {
            root: root.to_owned(),
            metadata: Map::new(),
        };
        fs::create_dir(root)?;
        store.describe(".zgroup".into(), json!({"zarr_format": 2}))?;
        store.describe(".zattrs".into(), attributes)?;
        Ok(store)
    }

    pub(super) fn group(&mut self, name: &str, attributes: Value) -> io::Result<()> {
        fs::create_dir(self.root.join(name))?;
        self.describe(format!("{name}/.zgroup"), json!({"zarr_format": 2}))?;
        self.describe(format!("{name}/.zattrs"), attributes)
    }

    /// Declares an array. Each dimension is a name, a length, and the length of a chunk.
    pub(super) fn array(
        &mut self,
        path: &str,
        kind: Kind,
        dimensions: &[(&str, usize, usize)],
    ) -> io::Result<Array> {
        let dtype = match kind {
            Kind::Boolean => "|b1",
            Kind::Integer => "<i8",
            Kind::Real => "<f8",
        };
        Ok(Array {
            folder: self.declare(path, dtype, dimensions)?,
            kind,
            rank: dimensions.len(),
        })
    }

    fn declare(
        &mut self,
        path: &str,
        dtype: &str,
        dimensions: &[(&str, usize, usize)],
    ) -> io::Result<PathBuf> {
        let folder = self.root.join(path);
        fs::create_dir(&folder)?;
        let description = json!({
            "zarr_format": 2,
            "shape": Vec::from_iter(dimensions.iter().map(|dimension| dimension.1)),
            "chunks": Vec::from_iter(dimensions.iter().map(|dimension| dimension.2)),
            "dtype": dtype,
            "order": "C",
            "compressor": null,
            "filters": null,
            // xarray would read any other fill value as missing.
            "fill_value": null,
        });
        self.describe(format!("{path}/.zarray"), description)?;
        let names = Vec::from_iter(dimensions.iter().map(|dimension| dimension.0));
        self.describe(
            format!("{path}/.zattrs"),
            json!({"_ARRAY_DIMENSIONS": names}),
        )?;
        Ok(folder)
    }

    /// The labels along the dimension `name`.
    pub(super) fn coordinate(
        &mut self,
        group: &str,
        name: &str,
        labels: impl Iterator<Item = usize>,
    ) -> io::Result<()> {
        let labels: Vec<f64> = labels.map(|label| label as f64).collect();
        let dimension = (name, labels.len(), labels.len());
        self.array(&format!("{group}/{name}"), Kind::Integer, &[dimension])?
            .write_chunk(&[], &labels, &mut Vec::new())
    }

    /// The same for text, which NumPy keeps as UTF-32 of one width.
    pub(super) fn named_coordinate(
        &mut self,
        group: &str,
        name: &str,
        labels: &[String],
    ) -> io::Result<()> {
        let width = labels
            .iter()
            .map(|label| label.chars().count())
            .fold(1, usize::max);
        let folder = self.declare(
            &format!("{group}/{name}"),
            &format!("<U{width}"),
            &[(name, labels.len(), labels.len())],
        )?;
        let letters = labels
            .iter()
            .flat_map(|label| label.chars().chain(std::iter::repeat('\0')).take(width));
        fs::write(
            folder.join("0"),
            Vec::from_iter(letters.flat_map(|letter| u32::from(letter).to_le_bytes())),
        )
    }

    pub(super) fn add_attribute(&mut self, array: &str, name: &str, text: &str) -> io::Result<()> {
        let path = format!("{array}/.zattrs");
        let mut attributes = self.metadata.remove(&path).unwrap_or_default();
        attributes[name] = text.into();
        self.describe(path, attributes)
    }

    pub(super) fn remove_group(&mut self, name: &str) -> io::Result<()> {
        self.metadata
            .retain(|path, _| path.split('/').next() != Some(name));
        let folder = self.root.join(name);
        if folder.exists() {
            fs::remove_dir_all(folder)
        } else {
            Ok(())
        }
    }

    pub(super) fn finish(self) -> io::Result<()> {
        let all = json!({"zarr_consolidated_format": 1, "metadata": self.metadata});
        fs::write(self.root.join(".zmetadata"), in_ascii(&all))
    }

    fn describe(&mut self, path: String, content: Value) -> io::Result<()> {
        fs::write(self.root.join(&path), in_ascii(&content))?;
        self.metadata.insert(path, content);
        Ok(())
    }
}

/// JSON that reads the same in any encoding.
fn in_ascii(value: &Value) -> String {
    let mut text = String::new();
    for unit in value.to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ ..0x80) => text.push(byte.into()),
            _ => text += &format!("\\u{unit:04x}"),
        }
    }
    text
}

pub(super) struct Array {
    folder: PathBuf,
    kind: Kind,
    rank: usize,
}

impl Array {
    /// Writes the whole chunk whose indices start with `place` and go on with zeros, by way of `bytes`.
    pub(super) fn write_chunk(
        &self,
        place: &[usize],
        values: &[f64],
        bytes: &mut Vec<u8>,
    ) -> io::Result<()> {
        let indices = (0..self.rank).map(|axis| place.get(axis).unwrap_or(&0).to_string());
        bytes.resize(
            values.len() * if self.kind == Kind::Boolean { 1 } else { 8 },
            0,
        );
        let words = bytes.as_chunks_mut().0.iter_mut().zip(values);
        match self.kind {
            Kind::Integer => words.for_each(|(word, &x)| *word = (x as i64).to_le_bytes()),
            Kind::Real => words.for_each(|(word, x)| *word = x.to_le_bytes()),
            Kind::Boolean => bytes
                .iter_mut()
                .zip(values)
                .for_each(|(byte, &x)| *byte = u8::from(x == 1.0)),
        }
        fs::write(self.folder.join(Vec::from_iter(indices).join(".")), bytes)
    }
}
