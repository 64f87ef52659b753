//! Decides whether the points and commas in a table's numbers mark decimals or thousands.
//!
//! `12,5` can only be a decimal, but `1,250` may be a thousand and a quarter. Such a number is read
//! as its column's other numbers are, failing that as the other columns' are, or else refused.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];
/// These set thousands apart in any notation.
const GAPS: [char; 5] = [' ', '\u{A0}', '\u{202F}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Notation {
    /// Decimal points, and commas between thousands.
    Point,
    /// The other way round.
    Comma,
    /// Decimal points, with nothing to say what a comma is.
    PointAlone,
    /// Only numbers with neither mark can be read.
    Unclear,
}

/// A number's sign and its digits with their marks, and whether it has a currency or a percent sign.
struct Parts<'a> {
    is_negative: bool,
    digits: &'a str,
    has_currency: bool,
    is_percent: bool,
}

impl<'a> Parts<'a> {
    fn of(text: &'a str) -> Option<Self> {
        let unsigned = |text: &'a str| text.strip_prefix(['-', '−', '+']).unwrap_or(text).trim();
        let bare = unsigned(text).trim_matches(CURRENCIES).trim();
        let has_currency = bare.len() < unsigned(text).len();
        let is_negative =
            text.starts_with(['-', '−']) || has_currency && bare.starts_with(['-', '−']);
        let bare = if has_currency { unsigned(bare) } else { bare };
        let digits = bare.strip_suffix('%').unwrap_or(bare).trim_end();
        let is_part = |c: char| c.is_ascii_digit() || ".,eE+-".contains(c) || GAPS.contains(&c);
        let is_number = digits.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
        (is_number && digits.chars().all(is_part)).then_some(Self {
            is_negative,
            digits,
            has_currency,
            is_percent: digits.len() < bare.len(),
        })
    }

    /// As Rust parses it, if the marks fit these.
    fn with_marks(&self, decimal: Option<char>, thousands: Option<char>) -> Option<String> {
        let (mantissa, exponent) = self
            .digits
            .split_once(['e', 'E'])
            .unwrap_or((self.digits, "0"));
        let (whole, fraction) = decimal
            .and_then(|mark| mantissa.split_once(mark))
            .unwrap_or((mantissa, ""));
        let groups = Vec::from_iter(whole.split(|c| Some(c) == thousands || GAPS.contains(&c)));
        let is_grouped = match groups[..] {
            // India groups by two, but for the last three.
            [first, ref middle @ .., last] => {
                (1..=3).contains(&first.len())
                    && !first.starts_with('0')
                    && last.len() == 3
                    && [2, 3]
                        .iter()
                        .any(|&size| middle.iter().all(|group| group.len() == size))
            }
            _ => true,
        };
        let (whole, sign) = (groups.concat(), if self.is_negative { "-" } else { "" });
        let is_plain = whole
            .bytes()
            .chain(fraction.bytes())
            .all(|byte| byte.is_ascii_digit());
        let exponent = exponent
            .parse::<i64>()
            .ok()?
            .saturating_sub(2 * i64::from(self.is_percent));
        (is_grouped && is_plain && whole.len() + fraction.len() > 0)
            .then(|| format!("{sign}{whole}.{fraction}e{exponent}"))
    }

    fn readings(&self) -> [Option<String>; 2] {
        [('.', ','), (',', '.')]
            .map(|(decimal, thousands)| self.with_marks(Some(decimal), Some(thousands)))
    }
}

fn is_simple(text: &str) -> bool {
    text.bytes()
        .all(|byte| byte.is_ascii_digit() || b".-".contains(&byte))
}

impl Notation {
    pub(super) fn named(is_comma: bool) -> Self {
        if is_comma { Self::Comma } else { Self::Point }
    }

    /// The number as Rust writes it, or else the text as it is. `None` if it is a number in some other notation.
    pub(super) fn standard(self, text: &str) -> Option<Cow<'_, str>> {
        let has_point = matches!(self, Self::Point | Self::PointAlone);
        let Some(parts) = Parts::of(text).filter(|_| !(has_point && is_simple(text))) else {
            return Some(match text.contains('−') {
                true => text.replace('−', "-").into(),
                false => text.into(),
            });
        };
        let own = match self {
            Self::Point => parts.with_marks(Some('.'), Some(',')),
            Self::Comma => parts.with_marks(Some(','), Some('.')),
            Self::PointAlone => parts.with_marks(Some('.'), None),
            Self::Unclear => parts.with_marks(None, None),
        };
        own.map(Cow::Owned)
            .or_else(|| (parts.readings() == [None, None]).then_some(text.into()))
    }
}

/// Whether the text is a number in any notation.
pub(super) fn looks_numeric(text: &str) -> bool {
    text.replace('−', "-").parse::<f64>().is_ok()
        || Parts::of(text).is_some_and(|parts| parts.readings() != [None, None])
}

/// What the numbers of a column show about their notation.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence<'a> {
    /// Whether some number can be read only with a decimal point, and only with a decimal comma.
    decimal_point: bool,
    decimal_comma: bool,
    numbers: usize,
    with_comma: usize,
    /// A number that could be read either way, with a point and with a comma.
    pub(super) doubtful: [Option<&'a str>; 2],
    /// The least of those with a point that ends in 0, and the greatest number with no mark.
    least_padded: Option<f64>,
    greatest_bare: Option<f64>,
    pub(super) percent: Option<&'a str>,
    /// A number with a currency sign, and one with another.
    pub(super) currencies: [Option<&'a str>; 2],
    pub(super) has_text: bool,
}

impl<'a> Evidence<'a> {
    pub(super) fn add(&mut self, cell: &'a str) {
        if is_simple(cell)
            && let Ok(number) = cell.parse::<f64>()
        {
            self.numbers += 1;
            match cell.trim_start_matches('-').split_once('.') {
                None => {
                    self.greatest_bare = Some(self.greatest_bare.unwrap_or(0.0).max(number.abs()))
                }
                Some((whole, fraction))
                    if fraction.len() != 3
                        || !(1..=3).contains(&whole.len())
                        || whole.starts_with('0') =>
                {
                    self.decimal_point = true
                }
                Some(_) => {
                    self.doubtful[0].get_or_insert(cell);
                    if cell.ends_with('0') {
                        self.least_padded =
                            Some(self.least_padded.unwrap_or(f64::MAX).min(number.abs()));
                    }
                }
            }
            return;
        }
        let read = Parts::of(cell).map(|parts| (parts.readings(), parts));
        let Some((readings, parts)) = read.filter(|own| own.0 != [None, None]) else {
            self.has_text |= cell.parse::<f64>().is_err();
            return;
        };
        self.numbers += 1;
        self.with_comma += usize::from(cell.contains(','));
        self.decimal_point |= readings[1].is_none();
        self.decimal_comma |= readings[0].is_none();
        if readings[0] != readings[1] && readings.iter().all(Option::is_some) {
            self.doubtful[usize::from(cell.contains(','))].get_or_insert(cell);
        }
        self.percent = self.percent.or(parts.is_percent.then_some(cell));
        if parts.has_currency {
            let sign = |text: &str| text.chars().find(|c| CURRENCIES.contains(c));
            let first = *self.currencies[0].get_or_insert(cell);
            self.currencies[1] = self.currencies[1].or((sign(first) != sign(cell)).then_some(cell));
        }
    }

    /// What the column itself proves.
    pub(super) fn proof(&self) -> Option<Notation> {
        let comma = self.decimal_comma.then_some(Notation::Comma);
        self.decimal_point.then_some(Notation::Point).or(comma)
    }

    /// In a table of one column a comma may also be a stray separator, so one alone proves nothing.
    pub(super) fn commas_are_the_rule(&self) -> bool {
        self.with_comma >= 2 && 3 * self.with_comma >= self.numbers
    }

    /// Whether a point could as well set thousands apart, as it does in 950 and 1.250.
    pub(super) fn mixes_bare_numbers(&self) -> bool {
        self.doubtful[0].is_some() && self.greatest_bare.is_some()
    }

    /// The last resort. Semicolons between columns suggest decimal commas.
    pub(super) fn guess(&self, separator: u8, goes_by_size: bool) -> Notation {
        match separator {
            b',' => Notation::PointAlone,
            _ if goes_by_size && self.suggests_thousands() => Notation::Comma,
            b';' if self.doubtful[0].is_none() => Notation::Comma,
            b';' => Notation::Unclear,
            _ => Notation::PointAlone,
        }
    }

    /// Whether the separator is the usual one for the only mark that the numbers have.
    pub(super) fn suits(&self, separator: u8) -> bool {
        matches!(
            (separator, self.doubtful),
            (b',', [_, None]) | (b';', [None, _])
        )
    }

    /// Whoever wrote 1.250 as a decimal would have written 950 as 950.000.
    fn suggests_thousands(&self) -> bool {
        let both = self.greatest_bare.zip(self.least_padded);
        both.is_some_and(|(bare, padded)| (100.0..1000.0).contains(&bare) && bare > 10.0 * padded)
    }
}

/// What a table's columns prove together. A label such as 3,4 or 1.10 in a column of text proves
/// nothing, unless `trusts_text`.
pub(super) fn shown_by(columns: &[Evidence], trusts_text: bool) -> Option<Notation> {
    let any = |notation| {
        columns
            .iter()
            .any(|own| (trusts_text || !own.has_text) && own.proof() == Some(notation))
    };
    match (any(Notation::Point), any(Notation::Comma)) {
        (true, true) => Some(Notation::Unclear),
        (true, false) => Some(Notation::Point),
        (false, true) => Some(Notation::Comma),
        (false, false) => None,
    }
}
