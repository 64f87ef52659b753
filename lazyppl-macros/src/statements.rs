//! Numbers the statements of a body, and hands each the frame.

use std::mem;

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Error, Expr, Item, Macro, Token};

use crate::ast::{Chain, Column, Keyword, Kind, Sum};
use crate::valid;

/// The variable that holds the frame. Its span hides it from the user's code.
pub fn frame() -> Ident {
    Ident::new("__model_frame", Span::mixed_site())
}

/// What a frame needs to know of its body.
pub struct Counters {
    /// One for each `sample!`, `lazy!` and `sum_out!`, outside `record!`.
    pub draws: usize,
    /// One for each column.
    pub columns: usize,
}

/// Rewrites each `sample!(..)` in `body` as `sample!(@model frame ordinal; ..)`, and so on.
pub fn rewrite(body: &mut Block, kind: Kind, errors: &mut Vec<Error>) -> Counters {
    let mut rewriter = Rewriter::new(kind, errors);
    rewriter.visit_block_mut(body);
    Counters {
        draws: rewriter.draws,
        columns: rewriter.column_keys.len(),
    }
}

struct Rewriter<'a> {
    kind: Kind,
    draws: usize,
    column_keys: Vec<u32>,
    /// Whether we are in a loop or a closure.
    repeated: bool,
    /// The `record!`, or else the `lazy!`, whose argument we are in.
    within: Option<Keyword>,
    /// Whether this is the body of a `sum_out!`.
    is_summed: bool,
    errors: &'a mut Vec<Error>,
}

impl<'a> Rewriter<'a> {
    fn new(kind: Kind, errors: &'a mut Vec<Error>) -> Self {
        Self {
            kind,
            draws: 0,
            column_keys: Vec::new(),
            repeated: false,
            within: None,
            is_summed: false,
            errors,
        }
    }

    /// The new arguments of the macro call `name!(arguments)`.
    fn call(&mut self, name: &Ident, arguments: TokenStream) -> TokenStream {
        let Some(keyword) = Keyword::of(name) else {
            return self.tokens(arguments);
        };
        self.errors
            .extend(valid::statement(name, keyword, self.kind, self.within).err());
        let frame = frame();
        let outer = self.within;
        let rewritten = match keyword {
            Keyword::Block => arguments,
            Keyword::Record => {
                self.within = Some(keyword);
                let columns = self.columns(arguments);
                quote!(@model #frame; #columns)
            }
            Keyword::SumOut => match syn::parse2(arguments) {
                Ok(sum) => self.sum(name, sum),
                Err(error) => {
                    self.errors.push(error);
                    quote!(@model ::core::unreachable!())
                }
            },
            Keyword::Score | Keyword::Observe | Keyword::OrReject => {
                let arguments = self.tokens(arguments);
                quote!(@model #frame; #arguments)
            }
            Keyword::Sample | Keyword::Lazy => {
                // A draw inside `record!` is addressed by its column, and must not shift the rest.
                let ordinal = self.draws;
                self.draws += usize::from(outer != Some(Keyword::Record));
                self.within = outer.or((keyword == Keyword::Lazy).then_some(keyword));
                let arguments = self.tokens(arguments);
                let method = match (keyword, self.kind) {
                    (Keyword::Lazy, _) => quote!(),
                    _ if self.is_summed && outer.is_none() => quote!(finite),
                    (_, Kind::Measure) => quote_spanned!(name.span()=> sample),
                    (_, Kind::Prob) => quote_spanned!(name.span()=> sample_prob),
                };
                quote!(@model #frame #method #ordinal; #arguments)
            }
        };
        self.within = outer;
        rewritten
    }

    /// The body of a sum is a closure with a frame of its own, which hides ours.
    fn sum(&mut self, name: &Ident, Sum { chain, mut body }: Sum) -> TokenStream {
        let (frame, ordinal, mut chain) = (frame(), self.draws, chain);
        self.draws += 1;
        if let Some(chain) = &mut chain {
            self.visit_expr_mut(&mut chain.items);
        }
        let mut inner = Rewriter {
            repeated: self.repeated,
            is_summed: true,
            ..Rewriter::new(Kind::Measure, self.errors)
        };
        if let Some(chain) = &mut chain {
            inner.visit_expr_mut(&mut chain.start);
            inner.repeated = true;
        }
        inner.visit_block_mut(&mut body);
        let (draws, columns) = (inner.draws, inner.column_keys.len());
        let Some(Chain {
            state,
            start,
            item,
            items,
        }) = chain
        else {
            return quote_spanned!(name.span()=>
                @model #frame.sum_block::<#draws, #columns, _>(#ordinal, |#frame| #body));
        };
        quote_spanned!(name.span()=> @model #frame.sum_chain::<#draws, #columns, _, _>(
            #ordinal, |#frame| #start, #items, |#frame, #state, #item| #body))
    }

    /// Rewrites the statements among another macro's arguments, whose grammar we cannot know.
    fn tokens(&mut self, tokens: TokenStream) -> TokenStream {
        let outer = self.repeated;
        let mut done: Vec<TokenTree> = Vec::new();
        for token in tokens {
            let TokenTree::Group(group) = token else {
                self.repeated |= matches!(&*token.to_string(), "for" | "while" | "loop" | "|");
                done.push(token);
                continue;
            };
            let contents = match done.as_slice() {
                [.., TokenTree::Ident(name), TokenTree::Punct(bang)] if bang.as_char() == '!' => {
                    self.call(name, group.stream())
                }
                _ => self.tokens(group.stream()),
            };
            let mut rewritten = Group::new(group.delimiter(), contents);
            rewritten.set_span(group.span());
            done.push(rewritten.into());
        }
        self.repeated = outer;
        done.into_iter().collect()
    }

    fn columns(&mut self, arguments: TokenStream) -> TokenStream {
        let columns = Punctuated::<Column, Token![,]>::parse_terminated.parse2(arguments);
        let mut columns: Vec<Column> = match columns {
            Ok(columns) => columns.into_iter().collect(),
            Err(error) => {
                self.errors.push(error);
                Vec::new()
            }
        };
        let mut rewritten = TokenStream::new();
        for index in 0..columns.len() {
            self.errors
                .extend(valid::column(&columns[index], &columns[..index]).err());
            let name = columns[index].name();
            let (slot, key) = (self.column_keys.len(), self.column_key(&name));
            let (repeated, value) = (self.repeated, &mut columns[index].value);
            self.visit_expr_mut(value);
            rewritten.extend(quote!([#slot #key #repeated #name #value]));
        }
        rewritten
    }

    /// The ordinal of a column's draws. It comes from the name (by FNV-1a), so that a new column
    /// leaves the others' predictions alone, and its top bit sets it apart from statements.
    fn column_key(&mut self, name: &str) -> u32 {
        let step = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        let mut key = name.bytes().fold(0x811c_9dc5, step) | 1 << 31;
        while self.column_keys.contains(&key) {
            key = key.wrapping_add(1) | 1 << 31;
        }
        self.column_keys.push(key);
        key
    }

    fn repeatedly(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = mem::replace(&mut self.repeated, true);
        visit(self);
        self.repeated = outer;
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_macro_mut(&mut self, call: &mut Macro) {
        if let Some(last) = call.path.segments.last() {
            call.tokens = self.call(&last.ident, mem::take(&mut call.tokens));
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::ForLoop(each) => {
                self.visit_expr_mut(&mut each.expr);
                self.repeatedly(|this| this.visit_block_mut(&mut each.body));
            }
            Expr::While(_) | Expr::Loop(_) | Expr::Closure(_) => {
                self.repeatedly(|this| visit_mut::visit_expr_mut(this, expr));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    // A nested item cannot see the frame, unless it is a `macro_rules!`.
    fn visit_item_mut(&mut self, item: &mut Item) {
        if let Item::Macro(definition) = item {
            self.repeatedly(|this| this.visit_macro_mut(&mut definition.mac));
        }
    }
}
