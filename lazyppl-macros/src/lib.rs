//! The model macros of lazyppl. Use them through the `lazyppl` crate, which documents them.
//!
//! A model's body becomes a closure over a frame of statement counters. These macros only number
//! the statements and hand each the frame; the statements themselves are declarative macros of the
//! runtime, so they resolve, and report errors, like any other name the user wrote. They also let
//! a borrowed collection do arithmetic with a float, which no library could.

mod arguments;
mod ast;
mod escape;
mod expand;
mod operators;
mod statements;
mod valid;

use proc_macro::TokenStream;

use ast::Kind;

#[allow(missing_docs, reason = "documented where `lazyppl` re-exports it")]
#[proc_macro_attribute]
pub fn model(options: TokenStream, item: TokenStream) -> TokenStream {
    expand::function(options.into(), item.into()).into()
}

#[allow(missing_docs, reason = "documented where `lazyppl` re-exports it")]
#[proc_macro]
pub fn model_block(body: TokenStream) -> TokenStream {
    expand::block(Kind::Measure, body.into()).into()
}

#[allow(missing_docs, reason = "documented where `lazyppl` re-exports it")]
#[proc_macro]
pub fn prob(body: TokenStream) -> TokenStream {
    expand::block(Kind::Prob, body.into()).into()
}
