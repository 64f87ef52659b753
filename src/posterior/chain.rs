//! The draws of one chain, in memory or on disk, and its account of itself.

use std::fmt::Debug;
use std::sync::Arc;

use lazyppl_runtime::__private::engine::Findings;
use serde::{Deserialize, Serialize};

use super::block::{Block, Part};
use super::layout::Schema;
use crate::Result;

/// Draws that are kept outside memory.
pub(crate) trait Archive: Debug + Send + Sync {
    /// Visits the blocks in order, with at least `parts` filled in.
    fn visit(&self, parts: &[Part], visitor: &mut dyn FnMut(&Block) -> Result<()>) -> Result<()>;
}

/// Everything about a chain but its draws.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Account {
    /// From 1.
    pub(crate) number: usize,
    /// Warm-up included.
    pub(crate) iterations: usize,
    pub(crate) draws: usize,
    pub(crate) schema: Schema,
    pub(crate) findings: Findings,
    /// Whether every draw comes with its pointwise log likelihood.
    pub(crate) has_log_likelihood: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ChainDraws {
    pub(crate) account: Account,
    pub(crate) archive: Option<Arc<dyn Archive>>,
    /// The draws after those of the archive.
    pub(crate) block: Block,
}

impl ChainDraws {
    /// Visits the blocks in order, with at least `parts` filled in.
    pub(crate) fn visit(
        &self,
        parts: &[Part],
        visitor: &mut dyn FnMut(&Block) -> Result<()>,
    ) -> Result<()> {
        if let Some(archive) = &self.archive {
            archive.visit(parts, visitor)?;
        }
        if self.block.is_empty() {
            Ok(())
        } else {
            visitor(&self.block)
        }
    }
}
