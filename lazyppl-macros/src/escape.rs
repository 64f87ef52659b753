//! Finds a sampling closure that a model returns.
//!
//! The borrow checker refuses every such escape. This catches the usual ones first, to say what to
//! write instead.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Block, Error, Expr, ExprCall, Ident, Pat, Result, Stmt};

use crate::ast::{mentions, variable};
use crate::statements::frame;

/// Checks a body whose statements have been rewritten.
pub fn check(body: &Block) -> Result<()> {
    match returned_by_block(&body.stmts) {
        Some(statement) => Err(Error::new(
            statement.span(),
            format!(
                "this `{statement}!` is in a closure that outlives its model: for a random \
                 function, write `sample!(memoize(move |x| prob! {{ .. }}))`, or draw before the \
                 closure"
            ),
        )),
        None => Ok(()),
    }
}

fn returned_by_block(statements: &[Stmt]) -> Option<Ident> {
    match statements.split_last()? {
        (Stmt::Expr(value, None), before) => returned(value, before),
        (Stmt::Expr(Expr::Return(exit), _), before) => returned(exit.expr.as_ref()?, before),
        _ => None,
    }
}

/// The first statement in a closure that is part of `value`, which follows `before`.
fn returned(value: &Expr, before: &[Stmt]) -> Option<Ident> {
    let within = |part: &Expr| returned(part, before);
    match value {
        Expr::Closure(closure) => first_statement(closure.body.to_token_stream()),
        Expr::Block(block) => returned_by_block(&block.block.stmts),
        Expr::Tuple(tuple) => tuple.elems.iter().find_map(within),
        Expr::Struct(fields) => fields.fields.iter().find_map(|field| within(&field.expr)),
        Expr::Call(call) if only_wraps(call) => call.args.iter().find_map(within),
        Expr::Match(choice) => choice.arms.iter().find_map(|arm| match &*arm.body {
            // An arm may bind the name afresh.
            body if variable(body).is_some() => None,
            body => returned(body, &[]),
        }),
        Expr::If(choice) => returned_by_block(&choice.then_branch.stmts)
            .or_else(|| within(&choice.else_branch.as_ref()?.1)),
        _ => {
            let name = variable(value)?;
            let position = before
                .iter()
                .rposition(|statement| binds(statement, name))?;
            match &before[position] {
                Stmt::Local(local) if matches!(local.pat, Pat::Ident(_)) => {
                    returned(&local.init.as_ref()?.expr, &before[..position])
                }
                _ => None,
            }
        }
    }
}

fn binds(statement: &Stmt, name: &Ident) -> bool {
    matches!(statement, Stmt::Local(local)
        if mentions(local.pat.to_token_stream(), name))
}

fn only_wraps(call: &ExprCall) -> bool {
    let path = call.func.to_token_stream().to_string().replace(' ', "");
    let wrappers = ["Box::new", "Rc::new", "Arc::new", "Some", "Ok"];
    wrappers.contains(&path.as_str())
}

fn first_statement(tokens: TokenStream) -> Option<Ident> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    (0..tokens.len()).find_map(|start| match &tokens[start..] {
        [
            TokenTree::Ident(name),
            TokenTree::Punct(_),
            TokenTree::Group(arguments),
            ..,
        ] if has_frame(arguments.stream()) => Some(name.clone()),
        [TokenTree::Group(group), ..] => first_statement(group.stream()),
        _ => None,
    })
}

fn has_frame(arguments: TokenStream) -> bool {
    matches!(arguments.into_iter().nth(2), Some(TokenTree::Ident(name)) if name == frame())
}
