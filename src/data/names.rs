//! Matches the names in a file to the fields of a struct.

use unicode_normalization::UnicodeNormalization;

use super::error::{Problem, quoted};
use super::spelling::UNSEEN;

/// Whether two names differ only in case, Unicode form, spaces, joining punctuation or a leading `#`.
pub(super) fn are_alike(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        let is_joiner =
            |c: &char| c.is_whitespace() || matches!(c, '_' | '-' | '.') || UNSEEN.contains(c);
        let name = name.trim_start_matches('#');
        name.chars()
            .filter(move |c| !is_joiner(c))
            .flat_map(char::to_lowercase)
    }
    match a.is_ascii() && b.is_ascii() {
        true => letters(a).eq(letters(b)),
        false => letters(a).nfkd().eq(letters(b).nfkd()),
    }
}

/// Whether a column of this name is read by a type with these fields. One with none reads all.
pub(super) fn is_wanted(name: &str, fields: &[&str]) -> bool {
    fields.is_empty() || fields.iter().any(|field| are_alike(field, name))
}

/// The name that is most like `field`, and how alike they are, from 0 to 1.
pub(super) fn nearest<'a>(field: &str, names: &[&'a str]) -> Option<(&'a str, f64)> {
    let likeness = |name: &str| {
        let (field, name) = (field.to_lowercase(), name.to_lowercase());
        let shared = if name.contains(&field) || field.contains(&name) {
            0.5
        } else {
            0.0
        };
        strsim::jaro_winkler(&field, &name).max(shared)
    };
    names
        .iter()
        .map(|&name| (name, likeness(name)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The field that each name stands for. Exact matches come first, so `n` and `N` can both be used.
pub(super) fn assign(
    names: &[&str],
    fields: &'static [&'static str],
) -> Result<Vec<Option<&'static str>>, Problem> {
    let unclaimed: Vec<&str> = fields
        .iter()
        .copied()
        .filter(|f| !names.contains(f))
        .collect();
    super::memory::claim_for::<&str>(names.len())?;
    let mut assigned: Vec<Option<&str>> = Vec::with_capacity(names.len());
    for name in names {
        let exact = fields.iter().find(|field| *field == name);
        let field = exact.or_else(|| unclaimed.iter().find(|field| are_alike(field, name)));
        if let Some(&field) = field
            && let Some(earlier) = assigned.iter().position(|&other| other == Some(field))
        {
            return Err(Problem::new(format!(
                "there are two columns for {field:?}: {} and {}; rename or remove one",
                quoted(names[earlier]),
                quoted(name)
            )));
        }
        assigned.push(field.copied());
    }
    Ok(assigned)
}
