//! What the macros parse: a model function, its option, and the entries of a `record!`.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{
    AttrStyle, Attribute, Block, Error, Expr, ExprForLoop, Ident, Pat, Result, Signature, Token,
    TraitItemFn, Visibility,
};

/// Whether a model may score.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Measure,
    Prob,
}

impl Kind {
    /// Reads what stands between the brackets of `#[model(..)]`.
    pub fn from_options(options: TokenStream) -> Result<Self> {
        let mut options = options.into_iter();
        let unknown = match options.next() {
            None => return Ok(Self::Measure),
            Some(first) if first.to_string() != "prob" => first,
            Some(_) => match options.find(|token| token.to_string() != ",") {
                None => return Ok(Self::Prob),
                Some(extra) => extra,
            },
        };
        let message = format!(
            "unknown option `{unknown}`: write `#[model]`, or `#[model(prob)]` for a model that \
             does not score"
        );
        Err(Error::new(unknown.span(), message))
    }
}

/// A free function or a method. Only a trait's method may lack a body.
pub struct Function {
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub sig: Signature,
    pub body: Option<Block>,
}

impl Parse for Function {
    fn parse(input: ParseStream) -> Result<Self> {
        let mut attrs = input.call(Attribute::parse_outer)?;
        let vis = input.parse()?;
        let start = input.span();
        if input.fork().parse::<Signature>().is_err() {
            let message = "`#[model]` goes on a function; for an expression, write `model! { .. }`";
            return Err(Error::new(start, message));
        }
        let function: TraitItemFn = input.parse()?;
        // The body moves into a closure, so its inner attributes move out to the function.
        attrs.extend(function.attrs.into_iter().map(|attribute| Attribute {
            style: AttrStyle::Outer,
            ..attribute
        }));
        Ok(Self {
            attrs,
            vis,
            sig: function.sig,
            body: function.default,
        })
    }
}

/// One entry of a `record!`: `name = value`, or a variable under its own name.
pub struct Column {
    pub ident: Ident,
    pub value: Expr,
}

impl Column {
    pub fn name(&self) -> String {
        self.ident.unraw().to_string()
    }
}

impl Parse for Column {
    fn parse(input: ParseStream) -> Result<Self> {
        if input.peek(Ident) && input.peek2(Token![=]) && !input.peek2(Token![==]) {
            let ident = input.parse()?;
            input.parse::<Token![=]>()?;
            let value = input.parse()?;
            return Ok(Self { ident, value });
        }
        let value: Expr = input.parse()?;
        match variable(&value).cloned() {
            Some(ident) => Ok(Self { ident, value }),
            None => Err(Error::new_spanned(
                value,
                "this column needs a name: write `record!(name = expression)`",
            )),
        }
    }
}

/// The arguments of a `sum_out!`.
pub struct Sum {
    /// `state = start, for item in items`, unless it is a plain block.
    pub chain: Option<Chain>,
    pub body: Block,
}

pub struct Chain {
    pub state: Pat,
    pub start: Expr,
    pub item: Pat,
    pub items: Expr,
}

impl Parse for Sum {
    fn parse(input: ParseStream) -> Result<Self> {
        let opening = |input: ParseStream| {
            let state = Pat::parse_single(input)?;
            input.parse::<Token![=]>()?;
            let start = input.parse()?;
            input.parse::<Token![,]>()?;
            Ok::<_, Error>((state, start))
        };
        if opening(&input.fork()).is_err() {
            let (brace_token, stmts) = (Default::default(), Block::parse_within(input)?);
            let (chain, body) = (None, Block { brace_token, stmts });
            return Ok(Self { chain, body });
        }
        let (state, start) = opening(input)?;
        if !input.peek(Token![for]) {
            return Err(input.error("write `sum_out!(state = start, for item in items { .. })`"));
        }
        let each: ExprForLoop = input.parse()?;
        input.parse::<Option<Token![,]>>()?;
        let (item, items, body) = (*each.pat, *each.expr, each.body);
        let chain = Some(Chain {
            state,
            start,
            item,
            items,
        });
        Ok(Self { chain, body })
    }
}

impl ToTokens for Sum {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (body, stmts) = (&self.body, &self.body.stmts);
        tokens.extend(match &self.chain {
            None => quote!(#(#stmts)*),
            Some(Chain {
                state,
                start,
                item,
                items,
            }) => quote!(#state = #start, for #item in #items #body),
        });
    }
}

/// The variable that `expr` consists of, if that is all it is.
pub fn variable(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        Expr::Group(group) => variable(&group.expr),
        Expr::Paren(paren) => variable(&paren.expr),
        _ => None,
    }
}

/// The macros that mean something to a model, known by the last segment of their path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Sample,
    Lazy,
    Observe,
    /// `score!`, `score_log!` or `condition!`.
    Score,
    Record,
    OrReject,
    SumOut,
    /// `model!` or `prob!`, whose statements are its own.
    Block,
}

impl Keyword {
    pub fn of(name: &Ident) -> Option<Self> {
        Some(match name.to_string().as_str() {
            "sample" => Self::Sample,
            "lazy" => Self::Lazy,
            "observe" => Self::Observe,
            "score" | "score_log" | "condition" => Self::Score,
            "record" => Self::Record,
            "or_reject" => Self::OrReject,
            "sum_out" => Self::SumOut,
            "model" | "prob" => Self::Block,
            _ => return None,
        })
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
