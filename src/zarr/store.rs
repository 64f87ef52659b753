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
        let folder = self.root.join(path);
        fs::create_dir(&folder)?;
        let description = json!({
            "zarr_format": 2,
            "shape": Vec::from_iter(dimensions.iter().map(|dimension| dimension.1)),
            "chunks": Vec::from_iter(dimensions.iter().map(|dimension| dimension.2)),
            "dtype": match kind {
                Kind::Boolean => "|b1",
                Kind::Integer => "<i8",
                Kind::Real => "<f8",
            },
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
        Ok(Array {
            folder,
            kind,
            rank: dimensions.len(),
        })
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
            .write_chunk(&[], &labels)
    }

    pub(super) fn finish(self) -> io::Result<()> {
        let all = json!({"zarr_consolidated_format": 1, "metadata": self.metadata});
        fs::write(self.root.join(".zmetadata"), all.to_string())
    }

    fn describe(&mut self, path: String, content: Value) -> io::Result<()> {
        fs::write(self.root.join(&path), content.to_string())?;
        self.metadata.insert(path, content);
        Ok(())
    }
}

pub(super) struct Array {
    folder: PathBuf,
    kind: Kind,
    rank: usize,
}

impl Array {
    /// Writes the whole chunk whose indices start with `place` and go on with zeros.
    pub(super) fn write_chunk(&self, place: &[usize], values: &[f64]) -> io::Result<()> {
        let indices = (0..self.rank).map(|axis| place.get(axis).unwrap_or(&0).to_string());
        let bytes: Vec<u8> = match self.kind {
            Kind::Boolean => values.iter().map(|&x| u8::from(x == 1.0)).collect(),
            Kind::Integer => values
                .iter()
                .flat_map(|&x| (x as i64).to_le_bytes())
                .collect(),
            Kind::Real => values.iter().flat_map(|x| x.to_le_bytes()).collect(),
        };
        fs::write(self.folder.join(Vec::from_iter(indices).join(".")), bytes)
    }
}
