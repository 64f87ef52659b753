//! Refuses sizes that the machine cannot hold, before an allocation aborts the process.

use std::fs;

use crate::{Error, Result};

/// The memory of the machine with its swap, or of the process's control group, where Linux tells.
fn installed() -> Option<f64> {
    let table = fs::read_to_string("/proc/meminfo").ok()?;
    let bytes = |name| {
        let line = table.lines().find_map(|line| line.strip_prefix(name))?;
        Some(1024.0 * line.trim_end_matches("kB").trim().parse::<f64>().ok()?)
    };
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups
        .lines()
        .find_map(|line| line.strip_prefix("0::"))
        .unwrap_or("/");
    let limits = std::path::Path::new(own).ancestors().filter_map(|group| {
        let limit = fs::read_to_string(format!("/sys/fs/cgroup{}/memory.max", group.display()));
        limit.ok()?.trim().parse().ok()
    });
    Some(limits.fold(
        bytes("MemTotal:")? + bytes("SwapTotal:").unwrap_or(0.0),
        f64::min,
    ))
}

/// `what` needs at least this many `bytes`, and `remedy` says how to need fewer.
pub(crate) fn require(bytes: f64, what: impl FnOnce() -> String, remedy: &str) -> Result<()> {
    const ALWAYS_THERE: f64 = 1e8;
    // Reserving touches no page, and fails under a limit on address space.
    let can_reserve = || {
        std::hint::black_box(&mut Vec::<u8>::new())
            .try_reserve_exact(bytes as usize)
            .is_ok()
    };
    if bytes < ALWAYS_THERE || installed().is_none_or(|most| bytes <= most) && can_reserve() {
        return Ok(());
    }
    Err(Error::input(format!(
        "{} need at least {:.1} GB of memory, which is more than this process can have; {remedy}",
        what(),
        bytes / 1e9
    )))
}

/// Checks that the draws of a whole run fit, at this many bytes each.
pub(crate) fn require_for_draws(
    run: &crate::posterior::Run,
    bytes: usize,
    remedy: &str,
) -> Result<()> {
    let what = || {
        format!(
            "{} of {} draws",
            crate::words::count(run.chains, "chain"),
            run.draws
        )
    };
    require(
        run.chains as f64 * run.draws as f64 * bytes as f64,
        what,
        remedy,
    )
}
