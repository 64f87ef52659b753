//! How much data is too much.

use super::error::Problem;

pub(super) const MOST_BYTES: u64 = 512 << 20;
const MOST_VALUES: usize = 50_000_000;
pub(super) const MOST_COLUMNS: usize = 100_000;
pub(super) const DEEPEST_NESTING: usize = 64;

pub(super) fn check_size(size: u64) -> Result<(), Problem> {
    if size > MOST_BYTES {
        let limit = MOST_BYTES >> 20;
        return Err(Problem::new(format!(
            "the data is larger than the limit of {limit} MiB, after any decompression"
        )));
    }
    Ok(())
}

/// Counts values by the `marks` that set them apart, so that too many are refused before any is stored.
pub(super) fn check_count<const N: usize>(text: &str, marks: [u8; N]) -> Result<(), Problem> {
    let is_mark = |byte: &u8| marks.iter().any(|mark| mark == byte);
    match text.len() > MOST_VALUES {
        true => check_values(text.bytes().filter(is_mark).count()),
        false => Ok(()),
    }
}

pub(super) fn check_values(count: usize) -> Result<(), Problem> {
    if count > MOST_VALUES {
        let limit = MOST_VALUES / 1_000_000;
        return Err(Problem::new(format!(
            "the data holds more than the limit of {limit} million values"
        )));
    }
    Ok(())
}
