//! Text and numbers as they appear in markup.

use std::fmt::{self, Display, Write};

/// Appends formatted text to a `String`, which cannot fail.
macro_rules! put {
    ($markup:expr, $($format:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut $markup, format_args!($($format)*));
    }};
}
pub(super) use put;

/// Text that stays text in HTML and XML, between tags or in a quoted attribute.
pub(super) struct Escaped<'a>(pub(super) &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            '\n' | '\t' => f.write_char(c),
            // XML has no way to write these.
            '\0'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}

/// Escaped text in which `this` is set as code, and no line breaks within --this.
pub(super) struct Prose<'a>(pub(super) &'a str);

impl Display for Prose<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, part) in self.0.split('`').enumerate() {
            if index % 2 == 1 {
                write!(f, "<code>{}</code>", Escaped(part))?;
                continue;
            }
            for word in part.split_inclusive([' ', '(', ')', ',', '.', ';']) {
                let (flag, rest) =
                    word.split_at(word.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
                match flag.starts_with("--") {
                    true => write!(
                        f,
                        "<span class=\"option\">{}</span>{}",
                        Escaped(flag),
                        Escaped(rest)
                    )?,
                    false => Escaped(word).fmt(f)?,
                }
            }
        }
        Ok(())
    }
}

/// `value` rounded to the decimal place of `unit`, with an exponent if it would be long without.
pub(super) fn to_unit(value: f64, unit: f64) -> String {
    if !value.is_finite() {
        return if value.is_nan() {
            "–".to_owned()
        } else {
            value.to_string()
        };
    }
    let magnitude = |x: f64| (x.abs().log10() + 1e-9).floor().clamp(-400.0, 400.0) as i32;
    let size = magnitude(value.abs().max(unit));
    let place = magnitude(unit).max(size - 14);
    let text = if value.abs() <= unit * 1e-6 {
        "0".to_owned()
    } else if size >= 7 || size <= -5 {
        format!("{value:.*e}", (magnitude(value) - place).max(0) as usize)
    } else {
        format!("{value:.*}", (-place).max(0) as usize)
    };
    let is_zero = !text.contains(|c| matches!(c, '1'..='9'));
    text.trim_start_matches(|c| is_zero && c == '-')
        .replace('-', "−")
}

/// A whole number with commas between its thousands.
pub(super) fn with_commas(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1000), number % 1000),
    }
}

/// A share as a percentage, which reads 0% or 100% only if it is.
pub(super) fn percent(share: f64) -> String {
    match share {
        _ if share > 0.0 && share < 0.01 => "<1%".to_owned(),
        _ if share > 0.99 && share < 1.0 => ">99%".to_owned(),
        _ => format!("{:.0}%", 100.0 * share),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_the_digits_that_matter() {
        let cases = [
            (1097.26, 0.3, "1097.3"),
            (1900.0, 20.0, "1900"),
            (-0.002, 0.1, "0.0"),
            (1.2345e-9, 1e-11, "1.23e−9"),
            (-2.5e12, 5e11, "−2.5e12"),
            (0.0, 0.0, "0"),
        ];
        for (value, unit, expected) in cases {
            assert_eq!(to_unit(value, unit), expected);
        }
        assert_eq!(with_commas(10_002_030), "10,002,030");
    }
}
