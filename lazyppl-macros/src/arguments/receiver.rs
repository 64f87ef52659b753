//! Gives each run its own copy of `self`.

use proc_macro2::{Group, TokenStream, TokenTree};
use syn::visit_mut::VisitMut;
use syn::{Ident, Item, Macro};

/// Replaces `self`, which cannot be shadowed, by a variable that can hold one run's copy.
pub struct RenameSelf<'a>(pub &'a Ident);

impl RenameSelf<'_> {
    fn tokens(&self, tokens: TokenStream) -> TokenStream {
        let mut tokens = tokens.into_iter().peekable();
        let mut renamed = TokenStream::new();
        while let Some(mut token) = tokens.next() {
            let starts_path =
                matches!(tokens.peek(), Some(TokenTree::Punct(p)) if p.as_char() == ':');
            match &mut token {
                TokenTree::Ident(ident) if ident == "self" && !starts_path => self.rename(ident),
                TokenTree::Group(group) => {
                    let span = group.span();
                    *group = Group::new(group.delimiter(), self.tokens(group.stream()));
                    group.set_span(span);
                }
                _ => {}
            }
            renamed.extend([token]);
        }
        renamed
    }

    fn rename(&self, ident: &mut Ident) {
        let span = self.0.span().located_at(ident.span());
        *ident = self.0.clone();
        ident.set_span(span);
    }
}

impl VisitMut for RenameSelf<'_> {
    fn visit_expr_path_mut(&mut self, expr: &mut syn::ExprPath) {
        if expr.path.is_ident("self") {
            self.rename(&mut expr.path.segments[0].ident);
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        call.tokens = self.tokens(std::mem::take(&mut call.tokens));
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
