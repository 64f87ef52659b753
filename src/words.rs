//! Numbers and lists as people read them.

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

/// Breaks `text` into lines of about 100 characters, and indents all but the first.
pub(crate) fn wrap<'a>(words: impl Iterator<Item = &'a str>, gap: &str, indent: &str) -> String {
    let (mut text, mut width) = (String::new(), 0);
    for word in words {
        let length = word.chars().count();
        if width > 0 && width + gap.len() + length > 100 {
            text.extend(["\n", indent]);
            width = indent.len();
        } else if width > 0 {
            text.push_str(gap);
            width += gap.len();
        }
        text.push_str(word);
        width += length;
    }
    text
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
