//! The mistakes that can be seen without knowing types, and what to say about each.

use syn::{Error, FnArg, Ident, ReceiverKind, Result, Signature, Type};

use crate::ast::{Column, Keyword, Kind};

/// Checks that a function with this signature can be a model.
pub fn signature(sig: &Signature) -> Result<()> {
    if let Some(token) = &sig.asyncness {
        let message = "a model cannot be `async`: await its data first, and pass it as an argument";
        return Err(Error::new_spanned(token, message));
    }
    if let Some(token) = &sig.constness {
        let message = "a model cannot be `const`, because it runs in a sampler: remove `const`";
        return Err(Error::new_spanned(token, message));
    }
    match sig.inputs.iter().find(|input| borrows_mutably(input)) {
        Some(input) => Err(Error::new_spanned(
            input,
            "a model runs many times, so it cannot change its arguments through `&mut`: take `&`, \
             or take the value, and each run gets a copy",
        )),
        None => Ok(()),
    }
}

fn borrows_mutably(input: &FnArg) -> bool {
    match input {
        FnArg::Receiver(receiver) => {
            matches!(receiver.kind, ReceiverKind::Reference(_, _, Some(_)))
        }
        FnArg::Typed(typed) => matches!(&*typed.ty, Type::Reference(ty) if ty.mutability.is_some()),
    }
}

/// Checks that a statement may stand in a model of this kind, in the argument of `within`.
pub fn statement(
    name: &Ident,
    keyword: Keyword,
    kind: Kind,
    within: Option<Keyword>,
) -> Result<()> {
    let scores = matches!(keyword, Keyword::Score | Keyword::Observe | Keyword::SumOut);
    let records = keyword == Keyword::Record;
    let problem = match within {
        _ if !scores && !records => return Ok(()),
        Some(Keyword::Lazy) => {
            "cannot stand under `lazy!`, whose value may never be drawn: move it out of the `lazy!`"
        }
        Some(Keyword::Record) => {
            "cannot stand inside `record!`, which runs for kept draws only: move it out of the \
             `record!`"
        }
        _ if kind == Kind::Measure => return Ok(()),
        _ if records => {
            "cannot stand in a `prob` model, which may be drawn lazily or never: return the value \
             and record it in a `#[model]`"
        }
        _ => {
            "scores, and a `prob` model cannot: make this a plain `#[model]` or `model!`, or score \
             in the model that draws from it"
        }
    };
    Err(Error::new(name.span(), format!("`{name}!` {problem}")))
}

/// Checks the name of a column, given those before it in the same `record!`.
pub fn column(column: &Column, earlier: &[Column]) -> Result<()> {
    let name = column.name();
    let problem = if earlier.iter().any(|other| other.name() == name) {
        "is recorded twice in this `record!`: give each column its own name"
    } else if name.ends_with("__") {
        "ends in `__`, which marks the sampler's own columns: choose another name"
    } else {
        return Ok(());
    };
    Err(Error::new(
        column.ident.span(),
        format!("`{name}` {problem}"),
    ))
}
