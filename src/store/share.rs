//! Which of a run's chains are this process's.
//!
//! A launcher says how many processes it starts, but not always which: to Slurm's tasks, the array
//! `1,2,5` looks like `1,3,5`. So the first to arrive deals the chains into that many hands, and each
//! process takes a hand that no other has. The deal is kept in the folder.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::disk::damaged;
use super::folder::SHARES;
use super::manifest::Manifest;
use super::{Folder, Mode};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Share {
    All,
    Listed(Vec<usize>),
    Dealt(Member),
}

/// One of the processes that were launched together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    /// The scheduler's name for the launch, if it has one.
    pub(crate) job: String,
    pub(crate) task: Option<Task>,
    pub(crate) rank: usize,
    pub(crate) ranks: Ranks,
}

/// A task of a job array, with all that it is told of the indices that were submitted with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Task {
    pub(crate) id: usize,
    pub(crate) first: usize,
    pub(crate) last: usize,
    pub(crate) count: usize,
}

/// How many processes a job has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ranks {
    Exactly(usize),
    /// This many, or else this one alone.
    Perhaps(usize),
    Unknown,
}

/// A member's task and rank, which it keeps if it is started again.
type Seat = (Option<usize>, usize);

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ledger {
    /// By launch.
    deals: BTreeMap<String, Deal>,
    /// Who last ran each chain.
    owners: BTreeMap<usize, Seat>,
}

#[derive(Serialize, Deserialize)]
struct Deal {
    /// Every chain, and first those that had work left, so that these are spread evenly.
    order: Vec<usize>,
    holders: BTreeMap<usize, Seat>,
}

impl Share {
    /// Whether no other process is known to have been launched with this one.
    pub(crate) fn may_be_alone(&self) -> bool {
        match self {
            Self::All => true,
            Self::Listed(_) => false,
            Self::Dealt(member) => {
                member.task.is_none_or(|task| task.count == 1)
                    && matches!(member.ranks, Ranks::Exactly(1) | Ranks::Perhaps(_))
            }
        }
    }

    /// Whether this process must go on to take more chains, as it cannot count on others to come.
    pub(crate) fn takes_the_rest(&self) -> bool {
        matches!(self, Self::Dealt(member) if !matches!(member.ranks, Ranks::Exactly(_)))
    }

    pub(super) fn check(&self, total: usize) -> Result<()> {
        match self {
            Self::Listed(chains) if chains.iter().any(|&chain| chain > total) => {
                Err(Error::input(format!(
                    "--chain-id is {}, but the run has only {total} chains; give every process \
                     the number in the whole run with --chains",
                    chains.iter().max().unwrap_or(&0)
                )))
            }
            _ => Ok(()),
        }
    }

    /// This process's chains, and the ledger to save once it has them. The caller has the turn.
    pub(super) fn chains(&self, table: &Table<'_>) -> Result<(Vec<usize>, Option<Ledger>)> {
        let total = table.manifest.run.chains;
        self.check(total)?;
        match self {
            Self::All => Ok(((1..=total).collect(), None)),
            Self::Listed(chains) => Ok((chains.clone(), None)),
            Self::Dealt(member) => {
                let mut ledger = Ledger::read(table.folder)?;
                let chains = BTreeSet::from_iter(ledger.choose(member, table)?);
                Ok((Vec::from_iter(chains), Some(ledger)))
            }
        }
    }
}

/// The run as a process finds it.
pub(super) struct Table<'a> {
    pub(super) folder: &'a Folder,
    pub(super) manifest: &'a Manifest,
    pub(super) mode: Mode,
    /// Whether the process has run chains already, and is back for more.
    pub(super) is_back: bool,
}

impl Member {
    fn seat(&self) -> Seat {
        (self.task.map(|task| task.id), self.rank)
    }

    /// The number of hands, and the one that is this member's if the array is evenly spaced.
    fn place(&self, chains: usize) -> (usize, usize) {
        let (tasks, index) = self.task.map_or((1, 0), |task| {
            let gaps = task.count.max(1) - 1;
            let offset = (task.id - task.first).saturating_mul(gaps);
            (gaps + 1, offset / (task.last - task.first).max(1))
        });
        let hands = match self.ranks {
            Ranks::Exactly(ranks) | Ranks::Perhaps(ranks) => tasks.saturating_mul(ranks),
            Ranks::Unknown => chains,
        };
        let own = index.saturating_add(tasks.saturating_mul(self.rank));
        (hands, own % hands)
    }
}

impl Ledger {
    fn read(folder: &Folder) -> Result<Self> {
        let Some(bytes) = folder.read(SHARES)? else {
            return Ok(Self::default());
        };
        serde_json::from_slice(&bytes).map_err(|error| {
            let cause = format!("{error}. Delete it, and the chains are dealt again");
            damaged(&folder.path().join(SHARES), cause)
        })
    }

    pub(super) fn save(&self, folder: &Folder) -> Result<()> {
        folder.write(SHARES, serde_json::json!(self).to_string().as_bytes())
    }

    fn choose(&mut self, member: &Member, table: &Table<'_>) -> Result<Vec<usize>> {
        let (folder, run, seat) = (table.folder, &table.manifest.run, member.seat());
        if let (Mode::Overwrite, Some(chains)) = (table.mode, self.had_before(member)) {
            return Ok(chains);
        }
        // A damaged chain is for the process that gets it to report.
        let is_done = |&chain: &usize| {
            let length = folder.length(table.manifest, chain);
            length.is_ok_and(|draws| draws >= run.draws)
        };
        let (done, undone): (BTreeSet<_>, BTreeSet<_>) = (1..=run.chains).partition(is_done);
        let ((hands, own), indices) = (member.place(run.chains), member.task);
        let indices = indices.map(|task| (task.first, task.last, task.count));
        let launch = format!("{} {indices:?} {hands} {}", member.job, run.draws);
        let deal = self.deals.entry(launch).or_insert_with(|| Deal {
            order: match table.mode {
                Mode::Overwrite => (1..=run.chains).collect(),
                _ => undone.iter().chain(&done).copied().collect(),
            },
            holders: BTreeMap::new(),
        });

        // A chain that is kept here, though it cannot be run, is refused with its reason later.
        let without_others = |mut chains: Vec<usize>| -> Result<Vec<usize>> {
            let running = folder.running(&chains)?;
            chains.retain(|chain| {
                let is_anothers = self.owners.get(chain).is_some_and(|owner| *owner != seat);
                match table.mode {
                    Mode::Overwrite => true,
                    _ if running.contains(chain) => !is_anothers,
                    _ if undone.contains(chain) => true,
                    Mode::Refuse => !is_anothers,
                    // A finished run is resumed to write its files again.
                    Mode::Resume => undone.is_empty() && !table.is_back,
                }
            });
            Ok(chains)
        };
        let is_sure = matches!(member.ranks, Ranks::Exactly(_));
        let mut held = match table.is_back {
            false => deal.hands_of(seat),
            true => Vec::new(),
        };
        let chains = loop {
            if held.is_empty() {
                held.extend(deal.take(seat, own, hands));
            }
            if held.is_empty() {
                break unattended(table, &undone, if is_sure { usize::MAX } else { 1 })?;
            }
            let chains = held.drain(..).flat_map(|hand| deal.hand(hand, hands));
            let chains = without_others(
                chains
                    .filter(|chain| (1..=run.chains).contains(chain))
                    .collect(),
            )?;
            if is_sure || !chains.is_empty() {
                break chains;
            }
        };
        let to_run = |chain: &&usize| table.mode == Mode::Overwrite || undone.contains(chain);
        let owned = chains.iter().filter(to_run).map(|&chain| (chain, seat));
        self.owners.extend(owned);
        Ok(chains)
    }

    /// The chains that a task had, if it was submitted again with only a part of its array.
    fn had_before(&self, member: &Member) -> Option<Vec<usize>> {
        let task = member.task?;
        let holders = self.deals.values().flat_map(|deal| deal.holders.values());
        let known = BTreeSet::from_iter(holders.filter_map(|&(task, _)| task));
        let is_part =
            task.count < known.len() && known.contains(&task.first) && known.contains(&task.last);
        let (true, Ranks::Exactly(ranks)) = (is_part, member.ranks) else {
            return None;
        };
        let own = self.owners.iter();
        let own = own.filter_map(|(&chain, owner)| (owner.0 == Some(task.id)).then_some(chain));
        Some(own.skip(member.rank).step_by(ranks).collect())
    }
}

/// Up to `most` chains that have work left and no process, for one that finds every hand taken.
fn unattended(table: &Table<'_>, undone: &BTreeSet<usize>, most: usize) -> Result<Vec<usize>> {
    let is_begun = |chain| table.folder.chain_file(chain, "draws").exists();
    let mut chains = Vec::from_iter(undone.iter().copied());
    chains.retain(|&chain| table.mode == Mode::Resume || !is_begun(chain));
    let running = table.folder.running(&chains)?;
    chains.retain(|chain| !running.contains(chain));
    chains.truncate(most);
    Ok(chains)
}

impl Deal {
    fn hands_of(&self, seat: Seat) -> Vec<usize> {
        let own = self.holders.iter().filter(|(_, holder)| **holder == seat);
        own.map(|(&hand, _)| hand).collect()
    }

    /// Takes the hand `own`, or else the first that is free and has a chain.
    fn take(&mut self, seat: Seat, own: usize, hands: usize) -> Option<usize> {
        let mut choices = [own].into_iter().chain(0..hands.min(self.order.len()));
        let hand = choices.find(|hand| !self.holders.contains_key(hand))?;
        self.holders.insert(hand, seat);
        Some(hand)
    }

    fn hand(&self, hand: usize, hands: usize) -> Vec<usize> {
        self.order
            .iter()
            .copied()
            .skip(hand)
            .step_by(hands)
            .collect()
    }
}
