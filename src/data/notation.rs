//! Decides whether the points and commas in a table's numbers mark decimals.
//!
//! `12,5` can only be a decimal, but `1,250` may be a thousand and a quarter. Such a number is read
//! as its column's other numbers are, failing that as the other columns' are, or else refused.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    Point,
    Comma,
    /// Only numbers with neither mark can be read.
    Unclear,
}

/// What the numbers of a column show about their notation.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    decimal_point: bool,
    decimal_comma: bool,
    numbers: usize,
    with_comma: usize,
}

impl Evidence {
    pub(super) fn add(&mut self, cell: &str) {
        let is_digit = |c: char| c.is_ascii_digit();
        let digits = cell.trim_start_matches(['-', '+', '−']);
        let (whole, rest) =
            digits.split_at(digits.len() - digits.trim_start_matches(is_digit).len());
        let Some(fraction) = rest.strip_prefix(['.', ',']) else {
            self.numbers += usize::from(!whole.is_empty());
            return;
        };
        let exponent = fraction.trim_start_matches(is_digit);
        if exponent.len() == fraction.len()
            || !(exponent.is_empty() || exponent.starts_with(['e', 'E']))
        {
            return;
        }
        let may_be_thousands = (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && fraction.len() == 3
            && exponent.is_empty();
        self.numbers += 1;
        if rest.starts_with(',') {
            self.with_comma += 1;
            self.decimal_comma |= !may_be_thousands;
        } else {
            self.decimal_point |= !may_be_thousands;
        }
    }

    /// In a table of one column a comma may also be a stray separator, so one alone proves nothing.
    pub(super) fn commas_are_the_rule(&self) -> bool {
        self.with_comma >= 2 && 3 * self.with_comma >= self.numbers
    }
}

/// The notation of each column. Semicolons between columns suggest decimal commas.
pub(super) fn decide(columns: &[Evidence], has_semicolons: bool) -> Vec<Notation> {
    let any_point = columns.iter().any(|column| column.decimal_point);
    let any_comma = columns.iter().any(|column| column.decimal_comma);
    let decide = |column: &Evidence| match (any_point, any_comma) {
        _ if column.decimal_point => Notation::Point,
        _ if column.decimal_comma => Notation::Comma,
        (true, false) => Notation::Point,
        (false, true) => Notation::Comma,
        (false, false) if !has_semicolons => Notation::Point,
        (false, false) if column.with_comma == column.numbers => Notation::Comma,
        _ => Notation::Unclear,
    };
    columns.iter().map(decide).collect()
}
