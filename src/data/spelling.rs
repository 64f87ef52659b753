//! Names that look the same and differ in Unicode form, as `ñ` does from `n` with a tilde after it.
//!
//! A column that keeps to one form is left in it, since draws are addressed by their levels' names.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use unicode_normalization::{UnicodeNormalization, is_nfc, is_nfd};

use super::error::{Problem, quoted};
use super::guesses::Rule;
use super::memory::{OVERHEAD, claim};
use super::tree::Node;
use super::{Reading, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Form {
    Composed,
    Decomposed,
}

impl Form {
    /// `None` if the text is in this form already.
    pub(super) fn respell(self, text: &str) -> Option<String> {
        match self {
            Self::Composed => (!is_nfc(text)).then(|| text.nfc().collect()),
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
    let texts = || {
        let all = column.items().iter().map(Node::text);
        all.filter(|text| !text.is_ascii())
    };
    if texts().next().is_none() {
        return Ok(None);
    }
    let known = settings.recorded_column(name).unicode;
    if let Some(form) = known.or(settings.fitted_column(name).unicode) {
        return Ok(Some(form));
    } else if texts().all(is_nfc) {
        return Ok(Some(Form::Composed));
    } else if texts().all(is_nfd) {
        return Ok(Some(Form::Decomposed));
    }
    let mut spellings = HashMap::new();
    for text in texts() {
        claim(3 * text.len() + 4 * OVERHEAD)?;
        spellings
            .try_reserve(1)
            .map_err(|_| super::memory::exhausted())?;
        if *spellings
            .entry(String::from_iter(text.nfc()))
            .or_insert(text)
            == text
        {
            continue;
        } else if settings.follows(Rule::OneSpelling) {
            return Ok(Some(Form::Composed));
        }
        let name = quoted(name);
        reading.correct(format!(
            "a name that column {name} has in two Unicode forms was taken for two groups"
        ));
        break;
    }
    Ok(None)
}
