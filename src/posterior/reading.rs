//! Reads a posterior's draws by column, by row and by seeds, without needing them all in memory.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use lazyppl_runtime::__private::engine::{
    Equations, Replay, Snapshot, Wanted, is_same_weight, replay,
};
use lazyppl_runtime::Meas;

use super::Posterior;
use super::block::Part;
use super::chain::ChainDraws;
use super::layout::width;
use crate::{Error, Result};

/// Columns are read together until they hold this many numbers.
const PAGE_CELLS: usize = 4 << 20;

/// The columns last read from disk, and the index of the first.
#[derive(Default)]
pub(super) struct Page(Mutex<(usize, Vec<Vec<f64>>)>);

impl Clone for Page {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Posterior {
    /// Visits each row of the chain at index `chain`, with the position and column of each of its
    /// numbers that is `wanted`. After an interruption this may go beyond [`Self::draws`].
    pub(crate) fn for_each_row(
        &self,
        chain: usize,
        wanted: &Range<usize>,
        mut visit: impl FnMut(&[f64], &[(usize, usize)]) -> Result<()>,
    ) -> Result<()> {
        let mut places = Vec::new();
        self.chains[chain].visit(&[Part::Table], &mut |block| {
            let mut rest = block.table.values.as_slice();
            for (layout, draws) in block.table.layouts.runs() {
                self.columns.place(chain, layout, wanted, &mut places);
                let rows = rest.split_off(..draws * width(layout)).unwrap_or_default();
                rows.chunks_exact(width(layout))
                    .try_for_each(|row| visit(row, &places))?;
            }
            Ok(())
        })
    }

    /// Visits the rows chain after chain, each chain cut to the shortest, with each draw's index.
    pub(crate) fn for_each_draw(
        &self,
        wanted: &Range<usize>,
        mut visit: impl FnMut(usize, &[f64], &[(usize, usize)]) -> Result<()>,
    ) -> Result<()> {
        (0..self.chains.len()).try_for_each(|chain| {
            let mut draws = chain * self.draws..(chain + 1) * self.draws;
            self.for_each_row(chain, wanted, |row, places| {
                draws.next().map_or(Ok(()), |draw| visit(draw, row, places))
            })
        })
    }

    /// The `wanted` columns, each chain after chain.
    pub(crate) fn gather(&self, wanted: Range<usize>) -> Result<Vec<Vec<f64>>> {
        let mut columns: Vec<_> = wanted.clone().map(|_| vec![f64::NAN; self.len()]).collect();
        self.for_each_draw(&wanted, |draw, row, places| {
            for &(position, column) in places {
                columns[column - wanted.start][draw] = row[position];
            }
            Ok(())
        })?;
        Ok(columns)
    }

    /// Splits `wanted` into ranges that are small enough to [`gather`](Self::gather).
    pub(crate) fn pages(&self, wanted: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let (size, end) = (self.page_size(), wanted.end);
        wanted
            .step_by(size)
            .map(move |start| start..end.min(start + size))
    }

    fn page_size(&self) -> usize {
        (PAGE_CELLS / self.len()).max(1)
    }

    /// One column, chain after chain. Reading columns in order is fast, on disk too.
    pub(crate) fn column_at(&self, column: usize) -> Result<Vec<f64>> {
        let size = self.page_size();
        if size == 1 || self.chains.iter().all(|chain| chain.archive.is_none()) {
            return Ok(self.gather(column..column + 1)?.swap_remove(0));
        }
        let (start, columns) = &mut *self.page.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !(*start..*start + columns.len()).contains(&column) {
            columns.clear();
            *start = column - column % size;
            *columns = self.gather(*start..self.columns.len().min(*start + size))?;
        }
        Ok(columns[column - *start].clone())
    }

    /// Visits the seeds and the log weight of each draw, chain after chain. The visits may replay
    /// only one model.
    pub(crate) fn for_each_snapshot(
        &self,
        mut visit: impl FnMut(Snapshot<'_>, f64) -> Result<()>,
    ) -> Result<()> {
        let of_chain = |chain: &ChainDraws| {
            let mut draws = 0..self.draws;
            chain.visit(&[Part::Snapshots], &mut |block| {
                let mut snapshots = block.snapshots.iter().zip(&mut draws);
                snapshots.try_for_each(|((snapshot, log_weight), _)| visit(snapshot, log_weight))
            })
        };
        Equations::default().serve(|| self.chains.iter().try_for_each(of_chain))
    }

    /// Runs `model` on the draw at `index`, which has these seeds.
    pub(crate) fn replay<M: Meas + ?Sized>(
        &self,
        model: &M,
        snapshot: Snapshot<'_>,
        wanted: Wanted,
        index: usize,
    ) -> Result<Replay<M::Output>> {
        replay(
            &self.run.dated(model),
            snapshot,
            wanted,
            self.run.site_limit,
        )
        .map_err(|failure| Error::sampling(format!("{}: {failure}", self.name_draw(index))))
    }

    /// Runs `model` on each draw, chain after chain, and checks that it is the model that was sampled.
    pub(crate) fn for_each_replay<M: Meas + ?Sized>(
        &self,
        model: &M,
        wanted: Wanted,
        mut visit: impl FnMut(Replay<M::Output>) -> Result<()>,
    ) -> Result<()> {
        let mut index = 0;
        self.for_each_snapshot(|snapshot, expected| {
            let replayed = self.replay(model, snapshot, wanted, index)?;
            let found = replayed.log_weight;
            if !is_same_weight(found, replayed.flat_terms, expected) {
                return Err(Error::input(format!(
                    "{} had log weight {expected} and now has {found}: this is not the model, or not \
                     the data, that was sampled",
                    self.name_draw(index)
                )));
            }
            index += 1;
            visit(replayed)
        })
    }

    /// Names the draw at `index`, counted chain after chain.
    pub(crate) fn name_draw(&self, index: usize) -> String {
        let chain = self.chains[index / self.draws].account.number;
        format!("chain {chain}, draw {}", index % self.draws + 1)
    }
}
