//! Reads the pointwise log likelihood back from Zarr, which is where a program's run keeps it.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::checking::pointwise::Visitor;
use crate::store::disk::{damaged, unreadable};
use crate::{Posterior, Result};

/// The attribute that ties a Zarr folder to the draws that it was made from.
pub(super) const FINGERPRINT: &str = "lazyppl_draws";
const ARRAY: &str = "log_likelihood/observed";

#[derive(Clone, Debug)]
pub(crate) struct Terms {
    root: PathBuf,
    chunk_draws: usize,
    count: usize,
}

fn json(path: &Path) -> Option<Value> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

impl Posterior {
    pub(super) fn fingerprint(&self) -> Result<String> {
        let mut checksum = crc32fast::Hasher::new();
        for density in self.column("lp__")? {
            checksum.update(&density.to_le_bytes());
        }
        let status = if self.is_complete() {
            "complete"
        } else {
            "incomplete"
        };
        Ok(format!(
            "{}x{} {status} {:08x}",
            self.chains(),
            self.draws(),
            checksum.finalize()
        ))
    }

    /// Whether the Zarr folder at `root` was made from these very draws.
    pub(crate) fn is_in_zarr(&self, root: &Path) -> bool {
        json(&root.join(".zattrs")).is_some_and(|found| {
            self.fingerprint()
                .is_ok_and(|own| found[FINGERPRINT] == own)
        })
    }

    pub(crate) fn find_log_likelihood(&mut self, root: &Path) {
        self.log_likelihood = Terms::at(root).filter(|_| self.is_in_zarr(root));
    }
}

impl Terms {
    fn at(root: &Path) -> Option<Self> {
        let array = json(&root.join(ARRAY).join(".zarray"))?;
        let length = |axis: usize| {
            Some(
                array["chunks"][axis]
                    .as_u64()
                    .filter(|&length| length > 0)? as usize,
            )
        };
        Some(Self {
            root: root.to_owned(),
            chunk_draws: length(1)?,
            count: length(2)?,
        })
    }

    pub(crate) fn visit(&self, posterior: &Posterior, visit: Visitor) -> Result<()> {
        if !posterior.is_in_zarr(&self.root) {
            return Err(damaged(&self.root, "it now holds other draws"));
        }
        let (mut terms, mut bytes) = (Vec::new(), Vec::new());
        for chain in 0..posterior.chains() {
            for (chunk, first) in (0..posterior.draws()).step_by(self.chunk_draws).enumerate() {
                let path = self.root.join(ARRAY).join(format!("{chain}.{chunk}.0"));
                bytes.clear();
                let read = fs::File::open(&path)
                    .and_then(|mut file| std::io::Read::read_to_end(&mut file, &mut bytes));
                if Some(read.map_err(unreadable(&path))?)
                    != self.chunk_draws.checked_mul(self.count.saturating_mul(8))
                {
                    return Err(damaged(&path, "it has the wrong length"));
                }
                for draw in bytes.chunks(8 * self.count).take(posterior.draws() - first) {
                    terms.clear();
                    terms.extend(
                        draw.as_chunks()
                            .0
                            .iter()
                            .map(|&term| f64::from_le_bytes(term)),
                    );
                    // A draw with fewer observations than the others is padded.
                    let length = terms
                        .iter()
                        .rposition(|term| !term.is_nan())
                        .map_or(0, |last| last + 1);
                    visit(&terms[..length])?;
                }
            }
        }
        Ok(())
    }
}
