//! Reads the text of one cell as a number, an integer or a truth value.

use std::borrow::Cow;

use super::date::{Date, Undated};
use super::error::{Problem, quoted};
use super::tree::{Kind, Origin, Style};

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) text: &'a str,
    pub(super) origin: Origin,
}

impl<'a> Cell<'a> {
    pub(super) fn is_missing(self) -> bool {
        self.origin == Origin::Missing || self.origin != Origin::Text && is_missing_mark(self.text)
    }

    pub(super) fn string(self) -> Result<&'a str, Problem> {
        let is_quoted =
            self.kind() == Kind::JsonString || self.kind() == Kind::Quoted && !self.text.is_empty();
        if is_quoted || !self.is_missing() {
            return Ok(self.text);
        }
        let hint = "; if it is a name, set --read missing= with no marks";
        let is_word =
            self.text.contains(char::is_alphabetic) && matches!(self.origin, Origin::Table(_));
        Err(self.is_not("text").adding(if is_word { hint } else { "" }))
    }

    pub(super) fn truth(self) -> Result<bool, Problem> {
        match self.text.to_ascii_lowercase().as_str() {
            _ if self.origin == Origin::Missing => Err(self.is_not("true or false")),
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
        if let (Ok(plain), false) = (self.text.parse::<i128>(), self.origin == Origin::Missing) {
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
            let may_be_thousands =
                decimals == 3 && self.text.contains(['.', ',']) && self.kind() != Kind::Typed;
            let hint = "; if its mark sets thousands apart, name the other with --read decimal=point or decimal=comma";
            return Err(self.is_not("a whole number").adding(if may_be_thousands {
                hint
            } else {
                ""
            }));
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

    /// Fails if a spreadsheet has no value to give.
    pub(super) fn sound(self) -> Result<Self, Problem> {
        match self.origin {
            Origin::Fault if self.text.starts_with('=') => Err(Problem::new(
                "the cell holds a formula that was never computed; open the workbook in a spreadsheet, recalculate it and save it",
            )),
            Origin::Fault => Err(Problem::new(format!(
                "the cell holds the spreadsheet error {}; mend it, or to read it as missing set --read missing=NA,{}",
                quoted(self.text),
                self.text.escape_debug()
            ))),
            _ => Ok(self),
        }
    }

    pub(super) fn style(self) -> Style {
        match self.origin {
            Origin::Table(style) => style,
            Origin::JsonString => Style::PLAIN.of_kind(Kind::JsonString),
            Origin::JsonWord => Style::PLAIN.of_kind(Kind::Typed),
            _ => Style::PLAIN,
        }
    }

    pub(super) fn kind(self) -> Kind {
        self.style().kind
    }

    /// The text as Rust writes a number.
    fn standard(self) -> Result<Cow<'a, str>, Problem> {
        if self.origin == Origin::Missing {
            return Err(self.is_not("a number"));
        } else if self.kind() == Kind::Typed {
            return Ok(self.text.into());
        }
        self.style()
            .notation
            .standard(self.text.trim())
            .ok_or_else(|| {
                Problem::new(format!(
                    "{} is ambiguous, since a point or comma may mark decimals or thousands; \
                 say which marks decimals with --read decimal=point or decimal=comma",
                    quoted(self.text)
                ))
            })
    }

    pub(super) fn is_not(self, wanted: &str) -> Problem {
        let text = quoted(self.text);
        match self.text {
            "" => Problem::gap(format!("the cell is empty, where {wanted} is needed")),
            _ if self.is_missing() => Problem::gap(format!(
                "{text} marks a missing value, where {wanted} is needed"
            )),
            date if Date::read(date, None) != Err(Undated::NotADate) => Problem::new(format!(
                "{text} is a date, not {wanted}; give the field the type `lazyppl::data::Date`"
            )),
            _ => Problem::new(format!("{text} is not {wanted}")),
        }
    }

    fn is_beyond(self, kind: &str) -> Problem {
        Problem::new(format!(
            "{} is outside the range of {kind}",
            quoted(self.text)
        ))
    }
}

pub(super) fn is_missing_mark(text: &str) -> bool {
    let is_it = |mark: &&str| text.eq_ignore_ascii_case(mark);
    ["", "NA", "N/A", "#N/A", "<NA>", "null", "."]
        .iter()
        .any(is_it)
}
