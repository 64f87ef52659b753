//! A chain as a CSV file, with comments on the run before its header.

use std::io::Write;
use std::path::Path;

use lazyppl_runtime::__private::record::Kind;

use super::disk::unwritable;
use crate::posterior::Ending;
use crate::posterior::FORMAT;
use crate::{Posterior, Result};

/// Whole numbers below this are exact.
const LARGEST_EXACT: f64 = (1_u64 << 53) as f64;

/// Writes the chain at `index`. Nothing here depends on the time, the machine or the threads.
pub(super) fn write(
    posterior: &Posterior,
    index: usize,
    path: &Path,
    file: &mut dyn Write,
) -> Result<()> {
    let (run, account) = (&posterior.run, &posterior.chains[index].account);
    // An interrupted run keeps every finished draw. Any other has chains of one length.
    let rows = if posterior.ending == Ending::Incomplete {
        account.draws
    } else {
        posterior.draws()
    };
    let status = if posterior.ending == Ending::Complete {
        "complete"
    } else {
        "incomplete"
    };
    let mut head = String::new();
    let mut comment = |name: &str, value: &dyn ToString| {
        head +=
            &crate::words::inert(&format!("# {name} = {}", value.to_string())).replace('"', "'");
        head.push('\n');
    };
    comment("lazyppl_format", &FORMAT);
    comment("status", &status);
    comment("id", &account.number);
    comment("seed", &run.seed);
    comment("num_warmup", &run.warmup);
    comment("num_samples", &rows);
    comment("sampler", &account.findings.method);
    run.inputs
        .iter()
        .for_each(|(name, value)| comment(name, value));
    head += &posterior.columns.names().collect::<Vec<_>>().join(",");
    writeln!(file, "{head}").map_err(unwritable(path))?;

    let all = 0..posterior.columns.len();
    let is_whole: Vec<bool> = all
        .clone()
        .map(|column| posterior.columns.owner(column).kind != Kind::Real)
        .collect();
    let (mut cells, mut line, mut digits) = (
        vec![f64::NAN; all.len()],
        String::new(),
        zmij::Buffer::new(),
    );
    let mut rows = 0..rows;
    posterior.for_each_row(index, &all, |row, places| {
        if rows.next().is_none() {
            return Ok(());
        }
        cells.fill(f64::NAN);
        places
            .iter()
            .for_each(|&(position, column)| cells[column] = row[position]);
        line.clear();
        for (&cell, &is_whole) in cells.iter().zip(&is_whole) {
            // The shortest text that reads back exactly, or NaN, inf or -inf.
            let text = digits.format(cell);
            let is_exact = is_whole && cell.abs() < LARGEST_EXACT;
            line += text.strip_suffix(".0").filter(|_| is_exact).unwrap_or(text);
            line.push(',');
        }
        line.pop();
        line.push('\n');
        file.write_all(line.as_bytes()).map_err(unwritable(path))
    })
}
