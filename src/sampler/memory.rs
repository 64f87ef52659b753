//! Refuses sizes that the machine cannot hold, before an allocation aborts the process.

use std::path::Path;
use std::sync::{LazyLock, Mutex};

use crate::posterior::Run;
use crate::{Error, Result, words};

/// Wherever the draws are, a column is read whole and ranked for its diagnostics.
const BYTES_TO_DIAGNOSE: f64 = 40.0;
/// Columns are read together until they take this much.
const MOST_BYTES_IN_A_PAGE: f64 = 34e6;

/// A page, and beside it the buffers of Zarr or those of the checks.
const BYTES_TO_WRITE_FILES: f64 = 70e6;

static INSTALLED: LazyLock<Option<f64>> =
    LazyLock::new(|| installed(&|path| std::fs::read_to_string(path).ok()));

/// The memory and swap of the machine, within the limits of the process's control groups, where Linux tells.
fn installed(read: &dyn Fn(&str) -> Option<String>) -> Option<f64> {
    let table = read("/proc/meminfo")?;
    let bytes = |name| {
        let line = table.lines().find_map(|line| line.strip_prefix(name))?;
        Some(1024.0 * line.trim_end_matches("kB").trim().parse::<f64>().ok()?)
    };
    let groups = read("/proc/self/cgroup").unwrap_or_default();
    // Version 2 names no controller. A container may see its own group as the root.
    let limit = |controller: &str, file: &str| {
        let own = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers
                .split(',')
                .any(|name| name == controller)
                .then_some(group)
        });
        let limits = Path::new(own.unwrap_or("/"))
            .ancestors()
            .filter_map(|group| {
                let group = group.strip_prefix("/").ok()?;
                let path = Path::new("/sys/fs/cgroup")
                    .join(controller)
                    .join(group)
                    .join(file);
                read(path.to_str()?)?.trim().parse().ok()
            });
        limits.fold(f64::INFINITY, f64::min)
    };
    let memory = bytes("MemTotal:")?
        .min(limit("", "memory.max"))
        .min(limit("memory", "memory.limit_in_bytes"));
    let swap = bytes("SwapTotal:")
        .unwrap_or(0.0)
        .min(limit("", "memory.swap.max"));
    Some((memory + swap).min(limit("memory", "memory.memsw.limit_in_bytes")))
}

fn is_installed(bytes: f64) -> bool {
    INSTALLED.is_none_or(|most| bytes <= most)
}

/// Reserving touches no page, and fails under `ulimit -v` or `-d`.
fn can_reserve(bytes: f64) -> bool {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _alone = ONE_AT_A_TIME.lock();
    std::hint::black_box(&mut Vec::<u8>::new())
        .try_reserve_exact(bytes as usize)
        .is_ok()
}

fn refusal(bytes: f64, what: &str, remedy: &str) -> Error {
    let size = match bytes {
        ..1e9 => format!("{:.0} MB", (bytes / 1e6).ceil()),
        _ => format!("{:.1} GB", bytes / 1e9),
    };
    Error::input(format!(
        "{what} need at least {size} of memory, which is more than this process has to spare; {remedy}"
    ))
}

/// `what` needs at least this many `bytes`, and `remedy` says how to need fewer.
pub(crate) fn require(bytes: f64, what: impl FnOnce() -> String, remedy: &str) -> Result<()> {
    if is_installed(bytes) && can_reserve(bytes) {
        return Ok(());
    }
    Err(refusal(bytes, &what(), remedy))
}

fn count(run: &Run) -> f64 {
    run.chains as f64 * run.draws as f64
}

fn describe(run: &Run) -> String {
    format!(
        "{} of {} draws",
        words::count(run.chains, "chain"),
        run.draws
    )
}

/// Checks that the draws of a whole run fit, at this many bytes each.
pub(crate) fn require_for_draws(run: &Run, bytes: usize, remedy: &str) -> Result<()> {
    require(count(run) * bytes as f64, || describe(run), remedy)
}

/// Checks the same with room for their summary, as one chain does `reserve` for its own draws. Memory
/// that was merely free could go to another chain, or to a vector that doubles.
pub(crate) fn reserve_for_draws(
    run: &Run,
    bytes: usize,
    remedy: &str,
    reserve: impl FnOnce() -> bool,
) -> Result<()> {
    let draws = count(run) * bytes as f64;
    let summary = count(run) * BYTES_TO_DIAGNOSE + draws.min(MOST_BYTES_IN_A_PAGE);
    if is_installed(draws + summary) && reserve() && can_reserve(summary) {
        return Ok(());
    }
    Err(refusal(draws + summary, &describe(run), remedy))
}

/// Checks that a run on disk will have the room to write its files. Threads take much address space,
/// so this is for one that has started.
pub(crate) fn require_to_write(run: &Run) -> Result<()> {
    // One thread writes them, when the others have given back their stacks.
    let freed = (run.threads.min(run.chains) - 1) as f64 * super::crew::STACK_BYTES as f64;
    if can_reserve((BYTES_TO_WRITE_FILES - freed).max(0.0)) {
        return Ok(());
    }
    let remedy = "raise `ulimit -v`, or use fewer threads";
    Err(refusal(BYTES_TO_WRITE_FILES, "the run's files", remedy))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_of_either_version_of_control_groups_counts() {
        const V1: &str = "5:cpu,cpuacct:/other\n4:memory:/job/step\n0::/";
        const V2: &str = "0::/job/step";
        // The machine has 8,192 bytes of memory and 1,024 of swap.
        for (groups, files, expected) in [
            (V2, "job/step/memory.max=max", 9216),
            (V2, "job/memory.max=5000 job/step/memory.max=7000", 6024),
            (V2, "job/memory.max=5000 job/step/memory.swap.max=0", 5000),
            (V2, "job/memory.swap.max=100", 8292),
            (
                V1,
                "memory/job/memory.limit_in_bytes=9223372036854771712",
                9216,
            ),
            (V1, "memory/job/step/memory.limit_in_bytes=3000", 4024),
            (
                V1,
                "memory/job/memory.limit_in_bytes=3000 memory/job/memory.memsw.limit_in_bytes=3500",
                3500,
            ),
            (V1, "memory/memory.limit_in_bytes=2000", 3024),
            (V1, "memory/other/memory.limit_in_bytes=1", 9216),
        ] {
            let read = |path: &str| match path {
                "/proc/meminfo" => Some("MemTotal:  8 kB\nSwapTotal:  1 kB\n".to_owned()),
                "/proc/self/cgroup" => Some(groups.to_owned()),
                _ => {
                    let name = format!("{}=", path.strip_prefix("/sys/fs/cgroup/")?);
                    let value = files.split(' ').find_map(|file| file.strip_prefix(&name))?;
                    Some(format!("{value}\n"))
                }
            };
            assert_eq!(installed(&read), Some(f64::from(expected)), "{files}");
        }
    }
}
