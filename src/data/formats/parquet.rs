//! Parquet files with flat columns.

use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::Sheet;
use crate::data::Date;
use crate::data::error::Problem;
use crate::data::limits::{check_size, check_values};
use crate::data::source::unreadable;

pub(super) fn read(bytes: &[u8]) -> Result<Sheet, Problem> {
    // The library panics on some damaged files, and on types that it cannot convert.
    catch_unwind(AssertUnwindSafe(|| read_rows(bytes))).unwrap_or_else(|_| {
        Err(unreadable(
            "it is damaged, or has a type of column that is not supported",
        ))
    })
}

fn read_rows(bytes: &[u8]) -> Result<Sheet, Problem> {
    let reader =
        SerializedFileReader::new(bytes::Bytes::copy_from_slice(bytes)).map_err(unreadable)?;
    let (metadata, groups) = (
        reader.metadata().file_metadata(),
        reader.metadata().row_groups(),
    );
    let fields = metadata.schema().get_fields();
    check_size(groups.iter().fold(0, |size, group| {
        group.total_byte_size().unsigned_abs().saturating_add(size)
    }))?;
    check_values(
        fields
            .len()
            .saturating_mul(metadata.num_rows().unsigned_abs() as usize),
    )?;
    let in_nanoseconds = Vec::from_iter(fields.iter().map(|field| {
        let kind = field.get_basic_info().logical_type_ref();
        matches!(kind, Some(LogicalType::Timestamp(stamp)) if stamp.unit == TimeUnit::NANOS)
    }));

    let mut sheet = Sheet::default();
    sheet.add_row(
        fields.len(),
        fields
            .iter()
            .map(|field| field.name().to_owned())
            .enumerate(),
    )?;
    for row in reader.get_row_iter(None).map_err(unreadable)? {
        let row = row.map_err(unreadable)?;
        let cells = row.get_column_iter().zip(&in_nanoseconds);
        sheet.add_row(
            fields.len(),
            cells
                .map(|((_, field), &is_nanos)| text_of(field, is_nanos))
                .enumerate(),
        )?;
    }
    Ok(sheet)
}

fn text_of(field: &Field, in_nanoseconds: bool) -> String {
    let date = |milliseconds| {
        Date::from_milliseconds(milliseconds)
            .map_or_else(|| "a date out of range".into(), |date| date.to_string())
    };
    match *field {
        Field::Null => String::new(),
        Field::Str(ref text) => text.clone(),
        Field::Float(number) => number.to_string(),
        Field::Double(number) => number.to_string(),
        Field::Date(days) => date(86_400_000 * i64::from(days)),
        Field::TimestampMillis(time) => date(time),
        Field::TimestampMicros(time) => date(time.div_euclid(1000)),
        Field::Long(time) if in_nanoseconds => date(time.div_euclid(1_000_000)),
        ref other => other.to_string(),
    }
}
