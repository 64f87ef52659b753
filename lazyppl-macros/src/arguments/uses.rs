//! Guesses from the syntax whether a body borrows, consumes or captures a variable.

use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Block, Expr, Ident, Item, Macro, Token};

use crate::ast::{Column, Keyword, Sum, mentions, variable};

/// Methods that by convention take `&self`.
const BORROWING_METHODS: &[&str] = &[
    "as_ref",
    "as_slice",
    "as_str",
    "cdf",
    "chunks",
    "clone",
    "contains",
    "contains_key",
    "first",
    "get",
    "is_empty",
    "iter",
    "keys",
    "last",
    "len",
    "log_density",
    "quantile",
    "to_owned",
    "to_string",
    "to_vec",
    "values",
    "windows",
];

/// What a body does with a variable. Guessing too high costs only a clone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    None,
    Borrow,
    Consume,
    /// Moves it into something that may outlive the run.
    Capture,
}

/// The most that `body` may do with the variable `name`.
pub fn strongest(body: &Block, name: &Ident) -> Use {
    let mut uses = Uses {
        name,
        strongest: Use::None,
    };
    uses.visit_block(body);
    uses.strongest
}

struct Uses<'a> {
    name: &'a Ident,
    strongest: Use,
}

impl Uses<'_> {
    fn note(&mut self, found: Use) {
        self.strongest = self.strongest.max(found);
    }

    fn note_if_mentioned(&mut self, tokens: impl ToTokens, found: Use) {
        if mentions(tokens.into_token_stream(), self.name) {
            self.note(found);
        }
    }

    /// Visits an expression that is only borrowed.
    fn borrow(&mut self, place: &Expr) {
        match place {
            Expr::Field(field) => self.borrow(&field.base),
            _ if variable(place) == Some(self.name) => self.note(Use::Borrow),
            _ => self.visit_expr(place),
        }
    }
}

impl Visit<'_> for Uses<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Reference(reference) => self.borrow(&reference.expr),
            Expr::Index(index) => {
                self.borrow(&index.expr);
                self.visit_expr(&index.index);
            }
            Expr::Call(call) => {
                self.borrow(&call.func);
                call.args
                    .iter()
                    .for_each(|argument| self.visit_expr(argument));
            }
            Expr::MethodCall(call) if BORROWING_METHODS.iter().any(|name| call.method == name) => {
                self.borrow(&call.receiver);
                call.args
                    .iter()
                    .for_each(|argument| self.visit_expr(argument));
            }
            Expr::Closure(closure) if closure.capture.is_some() => {
                self.note_if_mentioned(&closure.body, Use::Capture);
            }
            _ if variable(expr) == Some(self.name) => self.note(Use::Consume),
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, call: &Macro) {
        let keyword = call
            .path
            .segments
            .last()
            .and_then(|last| Keyword::of(&last.ident));
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        match (keyword, arguments) {
            (Some(Keyword::Block | Keyword::Lazy), _) => {
                self.note_if_mentioned(&call.tokens, Use::Capture);
            }
            (Some(Keyword::SumOut), _) => {
                if let Ok(Sum { chain, body }) = call.parse_body() {
                    if let Some(chain) = &chain {
                        self.visit_expr(&chain.start);
                        self.visit_expr(&chain.items);
                    }
                    self.visit_block(&body);
                }
            }
            (Some(Keyword::Record), _) => {
                let columns =
                    call.parse_body_with(Punctuated::<Column, Token![,]>::parse_terminated);
                columns
                    .iter()
                    .flatten()
                    .for_each(|column| self.borrow(&column.value));
            }
            (Some(keyword), Ok(arguments)) => {
                for (position, argument) in arguments.iter().enumerate() {
                    match (keyword, position) {
                        (Keyword::Sample | Keyword::Observe, 0) => self.borrow(argument),
                        _ => self.visit_expr(argument),
                    }
                }
            }
            _ => self.note_if_mentioned(&call.tokens, Use::Consume),
        }
    }

    fn visit_item(&mut self, item: &Item) {
        if let Item::Macro(definition) = item {
            self.visit_macro(&definition.mac);
        }
    }
}
