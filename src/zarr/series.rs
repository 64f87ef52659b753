//! An array over chains and draws, written one draw after another.

use std::io;

use lazyppl_runtime::__private::record::Kind;

use super::store::{Array, Store};

/// How the draws of a run are cut into chunks.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    chains: usize,
    draws: usize,
    chunk_draws: usize,
}

impl Grid {
    /// All the arrays that are being written hold about this many numbers between them.
    const BUFFERED_CELLS: usize = 2 << 20;

    /// Chunks of near equal length, since the last has to be padded.
    pub(super) fn new(chains: usize, draws: usize, cells_per_draw: usize) -> Self {
        let chunks = draws.div_ceil((Self::BUFFERED_CELLS / cells_per_draw.max(1)).max(1));
        Self {
            chains,
            draws,
            chunk_draws: draws.div_ceil(chunks),
        }
    }
}

pub(super) struct Series {
    array: Array,
    grid: Grid,
    shape: Vec<usize>,
    chunk: Vec<f64>,
    bytes: Vec<u8>,
    /// Over all chains.
    draws_done: usize,
}

impl Series {
    pub(super) fn create(
        store: &mut Store,
        group: &str,
        name: &str,
        kind: Kind,
        shape: &[usize],
        labels: &[Vec<String>],
        grid: Grid,
    ) -> io::Result<Self> {
        let names: Vec<String> = (0..shape.len())
            .map(|axis| format!("{name}_dim_{axis}"))
            .collect();
        let mut dimensions = vec![
            ("chain", grid.chains, 1),
            ("draw", grid.draws, grid.chunk_draws),
        ];
        for (axis, (name, &length)) in names.iter().zip(shape).enumerate() {
            match labels.get(axis).filter(|labels| !labels.is_empty()) {
                Some(labels) => store.named_coordinate(group, name, labels)?,
                None => store.coordinate(group, name, 0..length)?,
            }
            dimensions.push((name, length, length));
        }
        let array = store.array(&format!("{group}/{name}"), kind, &dimensions)?;
        let chunk = vec![f64::NAN; grid.chunk_draws * shape.iter().product::<usize>()];
        Ok(Self {
            array,
            grid,
            shape: shape.to_vec(),
            chunk,
            bytes: Vec::new(),
            draws_done: 0,
        })
    }

    /// Sets an element of the current draw, counted in column-major order. The others stay NaN.
    pub(super) fn set(&mut self, mut element: usize, value: f64) {
        let mut place = self.draws_done % self.grid.draws % self.grid.chunk_draws;
        for length in &self.shape {
            place = place * length + element % length;
            element /= length;
        }
        self.chunk[place] = value;
    }

    /// Adds a whole draw of an array that has one axis.
    pub(super) fn push_vector(&mut self, values: &[f64]) -> io::Result<()> {
        let first = self.draws_done % self.grid.draws % self.grid.chunk_draws * self.shape[0];
        self.chunk[first..][..values.len()].copy_from_slice(values);
        self.end_draw()
    }

    pub(super) fn end_draw(&mut self) -> io::Result<()> {
        let Grid {
            draws, chunk_draws, ..
        } = self.grid;
        let (chain, draw) = (self.draws_done / draws, self.draws_done % draws);
        self.draws_done += 1;
        if draw + 1 == draws || (draw + 1).is_multiple_of(chunk_draws) {
            self.array
                .write_chunk(&[chain, draw / chunk_draws], &self.chunk, &mut self.bytes)?;
            self.chunk.fill(f64::NAN);
        }
        Ok(())
    }
}
