//! Reads the text of one cell as a number, an integer or a truth value.

use std::borrow::Cow;

use super::error::{Problem, quoted};
use super::notation::Notation;
use super::tree::Origin;

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) text: &'a str,
    pub(super) origin: Origin,
}

impl<'a> Cell<'a> {
    pub(super) fn is_missing(self) -> bool {
        let is_it = |marker: &&str| self.text.eq_ignore_ascii_case(marker);
        ["", "NA", "N/A", "#N/A", "<NA>", "null"].iter().any(is_it)
    }

    pub(super) fn string(self) -> Result<&'a str, Problem> {
        match (self.text, self.origin) {
            ("", Origin::Table(_)) | ("null", Origin::JsonWord) => Err(self.is_not("text")),
            _ => Ok(self.text),
        }
    }

    pub(super) fn truth(self) -> Result<bool, Problem> {
        match self.text.to_ascii_lowercase().as_str() {
            "true" | "t" | "yes" | "y" => Ok(true),
            "false" | "f" | "no" | "n" => Ok(false),
            _ => match self.integer::<u8>() {
                Ok(bit @ (0 | 1)) => Ok(bit == 1),
                _ => Err(self.is_not("true, false, yes, no, 1 or 0")),
            },
        }
    }

    pub(super) fn number(self) -> Result<f64, Problem> {
        let text = self.standard()?;
        let number: f64 = text.parse().map_err(|_| self.is_not("a number"))?;
        if number.is_infinite() && text.contains(|c: char| c.is_ascii_digit()) {
            return Err(self.is_beyond("f64"));
        }
        Ok(number)
    }

    pub(super) fn single(self) -> Result<f32, Problem> {
        let number = self.number()?;
        if number.is_finite() && (number as f32).is_infinite() {
            return Err(self.is_beyond("f32"));
        }
        Ok(number as f32)
    }

    /// Takes `12.0` and `1e+06` too, digit by digit, since an `f64` would round long integers.
    pub(super) fn integer<T: TryFrom<i128>>(self) -> Result<T, Problem> {
        let too_large = || self.is_beyond(std::any::type_name::<T>());
        if let Ok(plain) = self.text.parse::<i128>() {
            return T::try_from(plain).map_err(|_| too_large());
        }
        let number = self.number()?;
        let text = self.standard()?;
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
        let significant = digits.trim_end_matches('0');
        let decimals = mantissa
            .split_once('.')
            .map_or(0, |(_, fraction)| fraction.len());
        let shift = (digits.len() - significant.len()) as i64 - decimals as i64;
        let exponent = exponent.parse().unwrap_or(i64::MIN).saturating_add(shift);
        if !number.is_finite() || (exponent < 0 && !significant.is_empty()) {
            return Err(self.is_not("a whole number"));
        }
        let exact = || match significant {
            "" => Some(0),
            _ => {
                let scale = 10_i128.checked_pow(exponent.try_into().ok()?)?;
                significant
                    .parse::<i128>()
                    .ok()?
                    .checked_mul(scale * number.signum() as i128)
            }
        };
        exact()
            .and_then(|exact| T::try_from(exact).ok())
            .ok_or_else(too_large)
    }

    /// The text with a decimal point and an ASCII minus sign.
    fn standard(self) -> Result<Cow<'a, str>, Problem> {
        let notation = match self.origin {
            Origin::Table(notation) => notation,
            Origin::JsonString | Origin::JsonWord => Notation::Point,
        };
        let is_foreign = |c| match c {
            '.' => notation != Notation::Point,
            ',' => notation != Notation::Comma,
            _ => false,
        };
        let text = self.text.trim();
        if text.contains(is_foreign)
            && text
                .chars()
                .all(|c| c.is_ascii_digit() || ".,+-−eE".contains(c))
        {
            return Err(Problem::new(format!(
                "{} is ambiguous, since a point or comma may mark decimals or thousands; \
                 save the file with commas between columns, decimal points and no thousands separators",
                quoted(text)
            )));
        }
        if text.contains([',', '−']) {
            return Ok(text.replace(',', ".").replace('−', "-").into());
        }
        Ok(text.into())
    }

    fn is_not(self, wanted: &str) -> Problem {
        Problem::new(match self.text {
            "" => format!("the cell is empty, where {wanted} is needed"),
            text if self.is_missing() => {
                format!(
                    "{} marks a missing value, where {wanted} is needed",
                    quoted(text)
                )
            }
            text => format!("{} is not {wanted}", quoted(text)),
        })
    }

    fn is_beyond(self, kind: &str) -> Problem {
        Problem::new(format!(
            "{} is outside the range of {kind}",
            quoted(self.text)
        ))
    }
}

/// Whether the text is a number in either notation.
pub(super) fn looks_numeric(text: &str) -> bool {
    text.replace(',', ".")
        .replace('−', "-")
        .parse::<f64>()
        .is_ok()
}
