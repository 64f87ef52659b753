//! Names that look the same and are not: `ñ` and `n` with a tilde after it, or two kinds of space.
//!
//! A column that keeps to one spelling is left in it, since draws are addressed by their levels' names.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use unicode_normalization::{UnicodeNormalization, is_nfc, is_nfd};

use super::error::{Problem, quoted};
use super::guesses::Rule;
use super::marks::is_word;
use super::memory::{OVERHEAD, claim, exhausted};
use super::tree::Node;
use super::{Reading, Settings};

/// Joiners are not among these, since they change what is shown.
pub(super) const UNSEEN: [char; 4] = ['\u{AD}', '\u{200B}', '\u{2060}', '\u{FEFF}'];
const FIXED_SPACES: [char; 2] = ['\u{A0}', '\u{202F}'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Form {
    Composed,
    Decomposed,
    /// Composed, with plain spaces and nothing unseen.
    Plain,
}

impl Form {
    /// `None` if the text is in this form already.
    pub(super) fn respell(self, text: &str) -> Option<String> {
        match self {
            _ if text.is_ascii() => None,
            Self::Plain if text.contains(UNSEEN) || text.contains(FIXED_SPACES) => {
                let plain = text.replace(UNSEEN, "").replace(FIXED_SPACES, " ");
                Some(plain.nfc().collect())
            }
            Self::Composed | Self::Plain => (!is_nfc(text)).then(|| text.nfc().collect()),
            Self::Decomposed => (!is_nfd(text)).then(|| text.nfd().collect()),
        }
    }
}

/// The form in which to give a column's names.
pub(super) fn choose(
    name: &str,
    column: &Node,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Option<Form>, Problem> {
    let cells = || column.cells().filter(|cell| !cell.text.is_ascii());
    if cells().next().is_none() {
        return Ok(None);
    }
    let known = settings.recorded_column(name).unicode;
    if let Some(form) = known.or(settings.fitted_column(name).unicode) {
        return Ok(Some(form));
    }
    let odd = cells().find(|&cell| Form::Plain.respell(cell.text).is_some() && is_word(cell));
    let Some(odd) = odd else {
        return Ok(Some(Form::Plain));
    };
    let (name, odd) = (quoted(name), quoted(odd.text));
    if has_twins(column)? {
        if settings.follows(Rule::OneSpelling) {
            return Ok(Some(Form::Plain));
        }
        reading.correct(format!(
            "a name that column {name} spells in two ways was taken for two"
        ));
    }
    reading.note(format!(
        "In column {name}, {odd} has characters that do not show, so as a `String` it differs from the name as it is typed."
    ));
    let are_all = |is_in_form: fn(&str) -> bool| cells().all(|cell| is_in_form(cell.text));
    let composed = are_all(is_nfc).then_some(Form::Composed);
    Ok(composed.or_else(|| are_all(is_nfd).then_some(Form::Decomposed)))
}

/// Whether some name has two spellings.
fn has_twins(column: &Node) -> Result<bool, Problem> {
    let mut spellings = HashMap::new();
    for text in column.cells().map(|cell| cell.text) {
        claim(3 * text.len() + OVERHEAD)?;
        spellings.try_reserve(1).map_err(|_| exhausted())?;
        let plain = Form::Plain.respell(text).unwrap_or_else(|| text.to_owned());
        if *spellings.entry(plain).or_insert(text) != text {
            return Ok(true);
        }
    }
    Ok(false)
}
