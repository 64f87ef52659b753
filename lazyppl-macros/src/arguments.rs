//! Lets a body that runs many times use its arguments as if it ran once.
//!
//! The model owns the arguments. A run that only borrows one uses it in place; a run that might
//! consume one gets a clone, or a reference if its type has no `Clone`.

use crate::ast::{Column, Keyword, variable};
use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Block, Expr, FnArg, Ident, Item, Macro, PatIdent, ReceiverKind, Signature, Token, Type,
    TypeParamBound, parse_quote,
};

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

/// The code that carries the arguments into each run.
#[derive(Default)]
pub struct Passing {
    /// Statements that run when the model is made.
    pub once: TokenStream,
    /// Statements that start each run.
    pub each_run: TokenStream,
    /// The arguments that the model owns.
    pub owned: Vec<Ident>,
}

/// Plans the passing, and moves each `mut` from the signature to the start of a run.
pub fn pass(sig: &mut Signature, body: &mut Block, private: &TokenStream) -> Passing {
    let mut passing = Passing::default();
    for Binding {
        name,
        mutability,
        copied,
    } in sig.inputs.iter_mut().flat_map(bindings)
    {
        let mut uses = Uses {
            name: &name,
            strongest: Use::None,
        };
        uses.visit_block(body);
        let strongest = uses.strongest;
        if strongest == Use::None && mutability.is_none() {
            continue;
        }
        if !copied {
            passing.owned.push(name.clone());
        }
        if mutability.is_none() && (copied || strongest == Use::Borrow) {
            continue;
        }
        let mut local = name.clone();
        if name == "self" {
            local = Ident::new("this", Span::mixed_site());
            RenameSelf(&local).visit_block_mut(body);
        } else if strongest == Use::Capture && mutability.is_none() {
            passing
                .once
                .extend(quote!(let #name = #private::probe(&#name).hold(#name);));
        }
        let value = match mutability {
            Some(_) => quote_spanned!(Span::call_site().located_at(name.span())=>
                ::core::clone::Clone::clone(&#name)),
            None => quote!(#private::probe(&#name).for_one_run(&#name)),
        };
        passing
            .each_run
            .extend(quote!(let #mutability #local = #value;));
    }
    passing
}

/// Adds `Clone` to arguments such as `impl Into<Real>`, which are of no use unless consumed.
pub fn require_clone_of_conversions(sig: &mut Signature) {
    let named = |bound: &TypeParamBound, names: &[&str]| {
        matches!(bound, TypeParamBound::Trait(bound) if bound.path.segments.last()
            .is_some_and(|last| names.iter().any(|name| last.ident == name)))
    };
    for input in &mut sig.inputs {
        if let FnArg::Typed(typed) = input
            && let Type::ImplTrait(ty) = &mut *typed.ty
            && ty
                .bounds
                .iter()
                .any(|bound| named(bound, &["Into", "IntoIterator", "Iterator"]))
            && !ty
                .bounds
                .iter()
                .any(|bound| named(bound, &["Clone", "Copy"]))
        {
            ty.bounds.push(parse_quote!(::core::clone::Clone));
        }
    }
}

struct Binding {
    name: Ident,
    mutability: Option<Token![mut]>,
    /// Whether it is plainly a reference, which each run can copy.
    copied: bool,
}

fn bindings(input: &mut FnArg) -> Vec<Binding> {
    struct Collect(Vec<Binding>);
    impl VisitMut for Collect {
        fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
            self.0.push(Binding {
                name: pattern.ident.clone(),
                mutability: pattern.mutability.take(),
                copied: false,
            });
            visit_mut::visit_pat_ident_mut(self, pattern);
        }
    }
    match input {
        FnArg::Receiver(receiver) => vec![Binding {
            name: Ident::new("self", receiver.self_token.span),
            mutability: receiver.mutability.take(),
            copied: matches!(receiver.kind, ReceiverKind::Reference(..)),
        }],
        FnArg::Typed(typed) => {
            let mut found = Collect(Vec::new());
            found.visit_pat_mut(&mut typed.pat);
            if let (syn::Pat::Ident(_), Type::Reference(_)) = (&*typed.pat, &*typed.ty) {
                found.0[0].copied = true;
            }
            found.0
        }
    }
}

/// The most that a body may do with a variable. Guessing too high costs only a clone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    None,
    Borrow,
    Consume,
    /// Moves it into something that may outlive the run.
    Capture,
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

/// Whether `name` occurs in `tokens`, alone or as `{name}` in a format string.
pub fn mentions(tokens: TokenStream, name: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident == *name,
        TokenTree::Group(group) => mentions(group.stream(), name),
        TokenTree::Literal(literal) => {
            let text = literal.to_string();
            text.contains(&format!("{{{name}}}")) || text.contains(&format!("{{{name}:"))
        }
        TokenTree::Punct(_) => false,
    })
}

/// Replaces `self`, which cannot be shadowed, by a variable that can hold one run's copy.
struct RenameSelf<'a>(&'a Ident);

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
