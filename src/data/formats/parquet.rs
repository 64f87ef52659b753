//! Parquet files with flat columns.

use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::sheet::{Sheet, Written};
use super::{Format, Text};
use crate::data::error::{Problem, quoted};
use crate::data::limits::{check_size, check_values};
use crate::data::memory::claim;
use crate::data::names::is_wanted;
use crate::data::source::unreadable;
use crate::data::{Date, Reading};

pub(super) fn read(
    bytes: &[u8],
    wanted: &[&str],
    reading: &mut Reading,
) -> Result<Text<'static>, Problem> {
    // The library panics on some damaged files, and on types that it cannot convert.
    catch_unwind(AssertUnwindSafe(|| read_rows(bytes, wanted, reading))).unwrap_or_else(|_| {
        Err(unreadable(
            "it is damaged, or has a type of column that is not supported",
        ))
    })
}

fn read_rows(
    bytes: &[u8],
    wanted: &[&str],
    reading: &mut Reading,
) -> Result<Text<'static>, Problem> {
    claim(2 * bytes.len())?;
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
    // A group's pages are unpacked as it is read, and one row of lists may hold all its values.
    let mut working = 0;
    for group in groups {
        let lists = group
            .columns()
            .iter()
            .filter(|own| own.column_descr().max_rep_level() > 0);
        let values = lists.fold(0, |sum, own| {
            own.num_values().unsigned_abs().saturating_add(sum)
        });
        check_values(values as usize)?;
        let pages = 4 * group.total_byte_size().unsigned_abs() as usize;
        working = working.max(pages + 200 * values as usize + (100 << 10) * group.num_columns());
    }
    claim(working)?;
    for field in fields
        .iter()
        .filter(|field| is_wanted(field.name(), wanted))
    {
        let kind = field.get_basic_info().logical_type_ref();
        if matches!(kind, Some(LogicalType::Timestamp(stamp)) if stamp.is_adjusted_to_u_t_c) {
            reading.note(format!("The times in column {} are read in UTC, and so are their months and weekdays. For local ones, save them without a time zone.", quoted(field.name())));
        }
    }
    let in_nanoseconds = Vec::from_iter(fields.iter().map(|field| {
        let kind = field.get_basic_info().logical_type_ref();
        matches!(kind, Some(LogicalType::Timestamp(stamp)) if stamp.unit == TimeUnit::NANOS)
    }));

    let mut sheet = Sheet::leaving(working);
    sheet.add_row(
        fields.len(),
        fields
            .iter()
            .map(|field| Written::Text(field.name().to_owned()))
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
    Ok(sheet.into_text(Format::Parquet))
}

fn text_of(field: &Field, in_nanoseconds: bool) -> Written {
    let date = |milliseconds| {
        Date::from_milliseconds(milliseconds)
            .map_or_else(|| "a date out of range".into(), |date| date.to_string())
    };
    Written::Typed(match *field {
        Field::Null => String::new(),
        Field::Str(ref text) => return Written::Text(text.clone()),
        Field::Float(number) => number.to_string(),
        Field::Double(number) => number.to_string(),
        Field::Date(days) => date(86_400_000 * i64::from(days)),
        Field::TimestampMillis(time) => date(time),
        Field::TimestampMicros(time) => date(time.div_euclid(1000)),
        Field::Long(time) if in_nanoseconds => date(time.div_euclid(1_000_000)),
        Field::Bytes(_) | Field::Group(_) | Field::ListInternal(_) | Field::MapInternal(_) => {
            return Written::Text(field.to_string());
        }
        ref other => other.to_string(),
    })
}
