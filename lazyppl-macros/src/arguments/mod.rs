//! Lets a body that runs many times use its arguments as if it ran once.
//!
//! The model owns the arguments. A run that only borrows one uses it in place; a run that might
//! consume one gets a clone, or a reference if its type has no `Clone`.

mod receiver;
mod uses;

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Block, FnArg, Ident, PatIdent, ReceiverKind, Signature, Token, Type, TypeParamBound,
    parse_quote,
};

use receiver::RenameSelf;
use uses::Use;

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
        let strongest = uses::strongest(body, &name);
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
