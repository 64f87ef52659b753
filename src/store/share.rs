//! Which of a run's chains are this process's.

use serde::{Deserialize, Serialize};

use super::Folder;
use super::disk::damaged;
use super::folder::ARRAY;
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Share {
    All,
    Listed(Vec<usize>),
    /// Every `of`th chain, from that at `index`.
    Rank {
        index: usize,
        of: usize,
    },
    /// A task of a job array, whose ranks split its chains likewise.
    Task {
        id: usize,
        submitted: Array,
        index: usize,
        of: usize,
    },
}

/// The indices in one submission of a job array, which may be all of it or a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Array {
    pub(crate) first: usize,
    pub(crate) last: usize,
    pub(crate) count: usize,
}

impl Array {
    /// The place of a task among several evenly spaced ones. Slurm's own step is 1 for any list.
    fn place(self, id: usize) -> Option<usize> {
        let (span, gaps) = (
            self.last.checked_sub(self.first)?,
            self.count.checked_sub(1)?,
        );
        let step = span
            .checked_div(gaps)
            .filter(|&step| step > 0 && step * gaps == span)?;
        let offset = id
            .checked_sub(self.first)
            .filter(|&offset| offset <= span && offset % step == 0)?;
        Some(offset / step)
    }
}

impl Share {
    /// The array by which tasks divide the chains: the one that began the run, if it was whole.
    /// Without one, task K has chain K.
    pub(super) fn array(
        &self,
        folder: &Folder,
        total: usize,
        is_new: bool,
    ) -> Result<Option<Array>> {
        let Self::Task { id, submitted, .. } = *self else {
            return Ok(None);
        };
        if let Some(bytes) = folder.read(ARRAY)? {
            return serde_json::from_slice(&bytes)
                .map_err(|error| damaged(&folder.path().join(ARRAY), error));
        }
        let numbers_chains = submitted.last <= total;
        match submitted.place(id) {
            Some(_) if !numbers_chains || is_new && submitted.first <= 1 => Ok(Some(submitted)),
            _ if numbers_chains => Ok(None),
            _ => Err(Error::input(format!(
                "the indices of this Slurm job array go beyond the run's {total} chains and are not \
                 known to be evenly spaced, so they do not say which chains are whose; pass --chain-id"
            ))),
        }
    }

    pub(super) fn chains(&self, total: usize, array: Option<Array>) -> Result<Vec<usize>> {
        match *self {
            Self::All => Ok((1..=total).collect()),
            Self::Rank { index, of } => Ok((index + 1..=total).step_by(of).collect()),
            Self::Task { id, index, of, .. } => {
                let (first, step) = match array {
                    Some(array) => (
                        array.place(id).unwrap_or(total).saturating_add(1),
                        array.count.max(1),
                    ),
                    None => (if id == 0 { total } else { id }, total),
                };
                Ok((first..=total)
                    .step_by(step)
                    .skip(index)
                    .step_by(of)
                    .collect())
            }
            Self::Listed(ref chains) => match chains.iter().find(|&&chain| chain > total) {
                None => Ok(chains.clone()),
                Some(chain) => Err(Error::input(format!(
                    "--chain-id is {chain}, but the run has only {total} chains; give every process \
                     the number in the whole run with --chains"
                ))),
            },
        }
    }
}
