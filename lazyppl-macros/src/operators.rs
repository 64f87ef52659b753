//! Lets `&v / 2.0`, `2.0 * &v` and `&u + &v` make vectors, as the orphan rule lets no library do.
//!
//! Such an operator becomes a method call, which for any other types applies the operator itself.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, Item, Lit, Macro, Token, UnOp};

use crate::ast::{Keyword, Sum};

/// Rewrites the operators in `body`, and gives the import that they need.
pub fn rewrite(body: &mut Block, private: &TokenStream) -> Option<TokenStream> {
    let mut rewriter = Rewriter {
        private,
        rewritten: 0,
    };
    rewriter.visit_block_mut(body);
    let import = quote!(#[allow(unused_imports)] use #private::PlainArithmetic as _;);
    (rewriter.rewritten > 0).then_some(import)
}

struct Rewriter<'a> {
    private: &'a TokenStream,
    rewritten: usize,
}

fn is_borrow(expr: &Expr) -> bool {
    matches!(expr, Expr::Reference(borrow) if borrow.mutability.is_none())
}

fn is_number(expr: &Expr) -> bool {
    match expr {
        Expr::Lit(literal) => matches!(literal.lit, Lit::Float(_) | Lit::Int(_)),
        Expr::Unary(negated) => matches!(negated.op, UnOp::Neg(_)) && is_number(&negated.expr),
        _ => false,
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        let Expr::Binary(binary) = expr else { return };
        let method = match binary.op {
            BinOp::Add(_) => "__add",
            BinOp::Sub(_) => "__sub",
            BinOp::Mul(_) => "__mul",
            BinOp::Div(_) => "__div",
            _ => return,
        };
        // Any other left side may have a type that is not yet known, and must not be forced.
        let (left, right, private) = (&binary.left, &binary.right, self.private);
        let is_left = is_borrow(left);
        if is_left || is_number(left) && is_borrow(right) {
            let span = binary.op.span();
            let method = Ident::new(method, span);
            let call = quote_spanned!(span=> #private::Operands::<_, _, #is_left>(#left, #right).#method());
            if let Ok(call) = syn::parse2(call) {
                (*expr, self.rewritten) = (call, self.rewritten + 1);
            }
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        // The grammar of any other macro is unknown, and an inner model rewrites its own body.
        let keyword = call
            .path
            .segments
            .last()
            .and_then(|last| Keyword::of(&last.ident));
        if keyword == Some(Keyword::SumOut) {
            if let Ok(mut sum) = call.parse_body::<Sum>() {
                self.visit_block_mut(&mut sum.body);
                call.tokens = sum.into_token_stream();
            }
        } else if keyword.is_some_and(|keyword| keyword != Keyword::Block)
            && let Ok(mut arguments) =
                call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
        {
            let before = self.rewritten;
            arguments
                .iter_mut()
                .for_each(|argument| self.visit_expr_mut(argument));
            if self.rewritten > before {
                call.tokens = arguments.into_token_stream();
            }
        }
    }

    // A nested item is no part of the model.
    fn visit_item_mut(&mut self, _: &mut Item) {}
}
