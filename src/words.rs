//! Numbers and lists as people read them.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// "a, b and c", or the first few and how many more.
pub(crate) fn list(items: &[impl ToString], most: usize) -> String {
    let mut words: Vec<String> = items.iter().take(most).map(ToString::to_string).collect();
    if items.len() > most {
        words.push(format!("{} more", items.len() - most));
    }
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

/// "chain 2", or "chains 1, 2 and 4".
pub(crate) fn chains(numbers: &[usize]) -> String {
    let noun = if numbers.len() == 1 {
        "chain"
    } else {
        "chains"
    };
    format!("{noun} {}", list(numbers, 50))
}

/// "1 chain", or "4 chains".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `value`, down to the third significant digit of `scale`.
pub(crate) fn number(value: f64, scale: f64) -> String {
    if value.is_nan() {
        return "-".into();
    }
    let magnitude = |x: f64| x.abs().log10().floor();
    let scale = if scale.is_normal() {
        scale
    } else {
        value / 100.0
    };
    if !value.is_finite() || !scale.is_normal() {
        return format!("{}", if value.is_finite() { 0.0 } else { value });
    }
    let last_digit = magnitude(scale).max(magnitude(value) - 10.0) - 2.0;
    if (-6.0..=6.0).contains(&last_digit) && value.abs() < 1e10 {
        format!("{value:.*}", (-last_digit).max(0.0) as usize)
    } else {
        format!(
            "{value:.*e}",
            (magnitude(value) - last_digit).max(1.0) as usize
        )
    }
}

pub(crate) fn r_hat(value: f64) -> String {
    match value {
        ..10.0 => format!("{value:.3}"),
        ..1000.0 => format!("{value:.0}"),
        _ => ">999".into(),
    }
}

/// Joins `words` in lines of at most `most` columns, and indents all but the first.
pub(crate) fn wrap<'a>(
    words: impl Iterator<Item = &'a str>,
    gap: &str,
    indent: &str,
    most: usize,
) -> String {
    let (mut text, mut width) = (String::new(), 0);
    for word in words {
        if width > 0 && width + gap.len() + word.width() > most {
            text.extend(["\n", indent]);
            width = indent.len();
        } else if width > 0 {
            text.push_str(gap);
            width += gap.len();
        }
        text.push_str(word);
        width += word.width();
    }
    text
}

/// Breaks each line that is wider than `most` columns.
pub(crate) fn fitted(text: &str, most: usize) -> String {
    let fit = |line: &str| match line.width() <= most {
        true => line.to_owned(),
        false => wrap(line.split_whitespace(), " ", "  ", most),
    };
    Vec::from_iter(text.split('\n').map(fit)).join("\n")
}

/// A name on one line of at most `most` columns. Its middle goes first, as its ends tell most.
pub(crate) fn shortened(name: &str, most: usize) -> String {
    let name = name.replace(char::is_control, " ");
    if name.width() <= most {
        return name;
    }
    let within = |letters: &mut dyn Iterator<Item = char>, mut room: usize| {
        Vec::from_iter(letters.take_while(|letter| {
            room.checked_sub(letter.width().unwrap_or(0))
                .map(|left| room = left)
                .is_some()
        }))
    };
    let (start, end) = (
        within(&mut name.chars(), (most - 1) / 2),
        within(&mut name.chars().rev(), most / 2),
    );
    start
        .into_iter()
        .chain(['…'])
        .chain(end.into_iter().rev())
        .collect()
}

/// The width of each column of a table.
pub(crate) fn widths(table: &[Vec<String>]) -> Vec<usize> {
    let widest = |column: usize| {
        table
            .iter()
            .map(|row| row[column].width())
            .max()
            .unwrap_or(0)
    };
    (0..table.first().map_or(0, Vec::len)).map(widest).collect()
}

/// The lines of a table, with names to the left and figures to the right. Names give way to fit `most`.
pub(crate) fn aligned(table: &[Vec<String>], most: usize) -> Vec<String> {
    const SHORTEST_NAME: usize = 8;
    let widths = widths(table);
    let room = most.saturating_sub(widths[1..].iter().map(|width| width + 2).sum());
    let name_width = widths[0].min(room.max(SHORTEST_NAME));
    let line = |row: &Vec<String>| {
        let mut text = shortened(&row[0], name_width);
        text += &" ".repeat(name_width.saturating_sub(text.width()));
        text.extend(
            row.iter()
                .zip(&widths)
                .skip(1)
                .map(|(cell, width)| format!("  {cell:>width$}")),
        );
        text.trim_end().to_owned()
    };
    table.iter().map(line).collect()
}

/// Text in which no spreadsheet finds a formula, at whichever separator it splits the line.
pub(crate) fn inert(text: &str) -> String {
    let (mut safe, mut starts_a_cell) = (String::new(), true);
    for letter in text
        .chars()
        .map(|letter| if letter.is_control() { ' ' } else { letter })
    {
        if starts_a_cell && matches!(letter, '=' | '+' | '-' | '@') {
            safe.push('\'');
        }
        starts_a_cell = matches!(letter, ',' | ';') || starts_a_cell && matches!(letter, ' ' | '"');
        safe.push(letter);
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_the_digits_that_their_spread_makes_meaningful() {
        assert_eq!(number(1097.75, 24.3), "1097.8");
        assert_eq!(number(1e6 + 0.01234, 0.01), "1000000.0123");
        assert_eq!(number(-1.2345e-12, 1e-12), "-1.23e-12");
        assert_eq!(number(3.21e200, 1e200), "3.21e200");
        assert_eq!(number(2.5, 0.0), "2.5000");
        assert_eq!(number(0.0, 0.0), "0");
        assert_eq!(number(f64::NEG_INFINITY, f64::NAN), "-inf");
    }
}
