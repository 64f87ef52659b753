//! Turns a function or a block into a value that implements `Meas` or `Prob`.
//!
//! After a mistake the model is still expanded as far as it can be, so that the mistake gives one
//! error and its callers give none.

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::parse::Parser;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Error, ReturnType, Type, parse_quote};

use crate::arguments::{self, Passing};
use crate::ast::{Function, Kind};
use crate::statements::{self, Counters};
use crate::{escape, operators, valid};

/// Expands `#[model(options)] item`.
pub fn function(options: TokenStream, item: TokenStream) -> TokenStream {
    let Function {
        attrs,
        vis,
        mut sig,
        body,
    } = match syn::parse2(item.clone()) {
        Ok(function) => function,
        Err(error) => {
            let error = error.into_compile_error();
            return quote!(#error #item);
        }
    };
    let mut errors = Vec::new();
    let kind = Kind::from_options(options)
        .map_err(|error| errors.push(error))
        .ok();
    let bad_signature = valid::signature(&sig)
        .map_err(|error| errors.push(error))
        .is_err();
    (sig.asyncness, sig.constness) = (None, None);
    arguments::require_clone_of_conversions(&mut sig);

    let library = library();
    let output: Type = match &sig.output {
        ReturnType::Default => parse_quote!(()),
        ReturnType::Type(_, output) => (**output).clone(),
    };
    // These tokens are of our edition, so the result captures every lifetime in any user's crate.
    sig.output = match kind {
        Some(Kind::Measure) => parse_quote!(-> impl #library::Meas<Output = #output>),
        _ => parse_quote!(-> impl #library::Prob<Output = #output>),
    };

    let body = body.map_or(quote!(;), |mut body| {
        let mut output = output;
        let opaque = InferOpaque::apply(&mut output);
        if bad_signature && !opaque {
            body = parse_quote!({ ::core::unreachable!() });
        }
        let passing = arguments::pass(&mut sig, &mut body, &quote!(#library::__private));
        let model = model(kind, body, quote!(-> #output), &passing, &mut errors);
        let once = &passing.once;
        quote!({ #once #model })
    });
    let quiet = (!errors.is_empty()).then(|| quote!(#[allow(warnings)]));
    let errors = errors.into_iter().map(Error::into_compile_error);
    quote!(#(#errors)* #(#attrs)* #quiet #vis #sig #body)
}

/// Expands `model! { body }` or `prob! { body }`.
pub fn block(kind: Kind, body: TokenStream) -> TokenStream {
    let stmts = match Block::parse_within.parse2(body) {
        Ok(stmts) => stmts,
        Err(error) => {
            let errors = error.into_compile_error();
            return quote!({ #errors });
        }
    };
    let body = Block {
        brace_token: Default::default(),
        stmts,
    };
    let mut errors = Vec::new();
    let model = model(Some(kind), body, quote!(), &Passing::default(), &mut errors);
    if errors.is_empty() {
        return model;
    }
    let errors = errors.into_iter().map(Error::into_compile_error);
    quote!({ #(#errors)* #model })
}

/// The model as an expression. With no `kind`, after a bad option, it passes for either.
fn model(
    kind: Option<Kind>,
    mut body: Block,
    output: TokenStream,
    passing: &Passing,
    errors: &mut Vec<Error>,
) -> TokenStream {
    let library = library();
    let private = quote!(#library::__private);
    let import = operators::rewrite(&mut body, &private);
    let Counters { draws, columns } =
        statements::rewrite(&mut body, kind.unwrap_or(Kind::Measure), errors);

    // The borrow checker quotes this name when a sampling closure escapes.
    let parameter = Ident::new(
        "_to_sample_after_the_model_returns_use_memoize_or_lazy",
        Span::mixed_site(),
    );
    let source = match escape::check(&body) {
        Ok(()) => quote!(#parameter),
        Err(error) => {
            errors.push(error);
            quote!(::core::option::Option::<&#private::Frame<'static>>::None.unwrap())
        }
    };

    let (frame, each_run, stmts) = (statements::frame(), &passing.each_run, &body.stmts);
    let start = quote!(#import let #frame = #source; #each_run);
    let body = quote_spanned!(body.brace_token.span.join()=> { #start #(#stmts)* });
    let closure = quote!(move |#parameter| #output #body);
    if kind == Some(Kind::Measure) {
        return quote!(#private::measure::<#draws, #columns, _, _>(#closure));
    }
    let owned = &passing.owned;
    quote!(#private::probe(&())#(.and(&#owned))*.prob::<#draws, #columns, _, _>(#closure))
}

/// The path of `lazyppl`, under whatever name the user's manifest gives it.
fn library() -> TokenStream {
    let name = match crate_name("lazyppl") {
        Ok(FoundCrate::Name(name)) => name,
        Ok(FoundCrate::Itself) | Err(_) => "lazyppl".to_owned(),
    };
    let name = Ident::new(&name, Span::call_site());
    quote!(::#name)
}

/// Replaces `impl Trait`, which a closure's return type cannot hold, by `_`.
struct InferOpaque {
    found: bool,
}

impl InferOpaque {
    fn apply(ty: &mut Type) -> bool {
        let mut visitor = Self { found: false };
        visitor.visit_type_mut(ty);
        visitor.found
    }
}

impl VisitMut for InferOpaque {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let Type::ImplTrait(_) = ty {
            *ty = parse_quote!(_);
            self.found = true;
        }
        visit_mut::visit_type_mut(self, ty);
    }
}
