//! Translates goals: statements, blocks and choices.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{
    Attribute, BinOp, Block, Error, Expr, ExprIf, ExprMatch, Ident, Local, Macro, Pat, Result,
    Stmt, Token, parse_quote_spanned,
};

use crate::label::label;
use crate::pattern::{alternatives, plain_name, with_type};

#[derive(Clone, Copy)]
pub(crate) enum Branching {
    Last,
    Now,
}

impl ToTokens for Branching {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::Last => quote!(::walrus::__private::Branching::Last),
            Self::Now => quote!(::walrus::__private::Branching::Now),
        });
    }
}

/// The name of the context, which the user's code cannot see.
pub(crate) fn cx() -> Ident {
    Ident::new("_cx", Span::mixed_site())
}

pub(crate) struct Translator {
    branching: Branching,
    /// The names that stand for terms here.
    pub(crate) scope: Vec<Ident>,
    temporaries: usize,
    /// How many calls have been translated.
    pub(crate) calls: usize,
    /// Whether `_` and `..` stand for any value here, and not for a new variable.
    pub(crate) has_wildcards: bool,
}

impl Translator {
    pub(crate) fn new(branching: Branching) -> Self {
        Self { branching, scope: Vec::new(), temporaries: 0, calls: 0, has_wildcards: false }
    }

    /// A name of the macro's own, whose type errors point at `span`.
    pub(crate) fn temporary(&mut self, span: Span) -> Ident {
        self.temporaries += 1;
        format_ident!("_term{}", self.temporaries, span = span)
    }

    /// Translates something whose names end with it.
    pub(crate) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.len();
        let result = inner(self);
        self.scope.truncate(outer);
        result
    }

    /// Translates a unification so that it runs before the calls inside it, which then know what
    /// their results have to be.
    fn unification(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        let before = self.calls;
        let statements = inner(self)?;
        if self.calls == before {
            return Ok(statements);
        }
        let (cx, mark) = (cx(), self.temporary(Span::call_site()));
        Ok(quote!(let #mark = #cx.calls(); #statements #cx.unify_first(#mark);))
    }

    /// The name for a parameter, and the statements that match it if it is a pattern.
    fn parameter(&mut self, pattern: &Pat) -> Result<(Ident, TokenStream)> {
        if let Some(name) = plain_name(pattern) {
            self.scope.push(name.clone());
            return Ok((name.clone(), TokenStream::new()));
        }
        let name = self.temporary(pattern.span());
        let statements = self.bind(&[(name.clone(), pattern)])?;
        Ok((name, statements))
    }

    /// A name for each parameter, and the statements that match those that are patterns.
    pub(crate) fn parameters(&mut self, patterns: &[&Pat]) -> Result<(Vec<Ident>, TokenStream)> {
        // A pattern unifies with a plain parameter of the same name, even one that comes later.
        self.scope.extend(patterns.iter().filter_map(|pattern| plain_name(pattern)).cloned());
        patterns.iter().map(|pattern| self.parameter(pattern)).collect()
    }

    /// Statements that state `expression` as a goal.
    pub(crate) fn goal(&mut self, expression: &Expr) -> Result<TokenStream> {
        self.tail(expression, None)
    }

    /// Statements that state `expression`, and unify its value with `result` if there is one.
    pub(crate) fn tail(
        &mut self,
        expression: &Expr,
        result: Option<&Ident>,
    ) -> Result<TokenStream> {
        let (cx, span) = (cx(), expression.span());
        match (expression, result) {
            (Expr::Block(block), _) => self.block(&block.block, result),
            (Expr::Paren(inner), _) => self.tail(&inner.expr, result),
            (Expr::Group(inner), _) => self.tail(&inner.expr, result),
            (Expr::Match(choice), _) => self.choice(choice, result),
            (Expr::If(choice), _) => self.choice(&as_match(choice)?, result),
            (Expr::Call(call), Some(_)) if is_fail(&call.func) => self.goal(expression),
            (_, Some(result)) => {
                let value = self.term(expression)?;
                Ok(quote_spanned!(span=> #cx.head(#result, #value);))
            }
            (Expr::Tuple(unit), None) if unit.elems.is_empty() => Ok(TokenStream::new()),
            (Expr::Binary(binary), None) if matches!(binary.op, BinOp::Eq(_)) => {
                self.unification(|this| this.connective(binary))
            }
            (Expr::Binary(binary), None) => self.connective(binary),
            (Expr::Macro(call), None) if call.mac.path.is_ident("matches") => {
                self.matches(&call.mac)
            }
            (Expr::Call(_) | Expr::Macro(_), None) => {
                let call = self.term(expression)?;
                Ok(quote_spanned!(span=> let (): () = #call;))
            }
            (_, None) => {
                self.term(expression)?;
                Err(Error::new(span, "expected a goal, found a term: compare it with `==`"))
            }
        }
    }

    pub(crate) fn block(&mut self, block: &Block, result: Option<&Ident>) -> Result<TokenStream> {
        self.scoped(|this| {
            let mut statements = TokenStream::new();
            let mut result = result;
            for (index, statement) in block.stmts.iter().enumerate() {
                let is_last = index + 1 == block.stmts.len();
                statements.extend(match statement {
                    Stmt::Local(local) if plain_name(&local.pat).is_some() => this.local(local)?,
                    Stmt::Local(local) => this.unification(|this| this.local(local))?,
                    Stmt::Item(item) => item.to_token_stream(),
                    Stmt::Expr(tail, None) if is_last => this.tail(tail, result.take())?,
                    // A relation with a result may be called for its goals alone.
                    Stmt::Expr(call @ Expr::Call(_), _) => {
                        let call = this.term(call)?;
                        quote!(#call;)
                    }
                    Stmt::Expr(goal, _) => this.goal(goal)?,
                    Stmt::Macro(call) => {
                        let expression = Expr::Macro(syn::parse2(call.mac.to_token_stream())?);
                        let is_tail = is_last && call.semi_token.is_none();
                        this.tail(&expression, result.take_if(|_| is_tail))?
                    }
                });
            }
            if result.is_some() {
                let message = "this block has to end in a term, its result";
                return Err(Error::new(block.brace_token.span.close(), message));
            }
            Ok(quote!({ #statements }))
        })
    }

    fn local(&mut self, local: &Local) -> Result<TokenStream> {
        let (cx, (pattern, ty)) = (cx(), with_type(&local.pat));
        let value = match &local.init {
            Some(syn::LocalInit { diverge: Some((keyword, _)), .. }) => {
                let message = "`let` fails by itself if the pattern does not fit: use `match`";
                return Err(Error::new(keyword.span, message));
            }
            Some(init) => self.term(&init.expr)?,
            None => quote_spanned!(local.span()=> #cx.fresh()),
        };
        let (name, statements) = self.parameter(pattern)?;
        Ok(quote!(let #name: ::walrus::Term<'_, #ty> = #value; #statements))
    }

    fn connective(&mut self, binary: &syn::ExprBinary) -> Result<TokenStream> {
        let (cx, span) = (cx(), binary.op.span());
        let goal = match binary.op {
            BinOp::Eq(_) => quote_spanned!(span=> ::walrus::eq),
            BinOp::Ne(_) => quote_spanned!(span=> ::walrus::differ),
            BinOp::And(_) => {
                let (left, right) = (self.goal(&binary.left)?, self.goal(&binary.right)?);
                return Ok(quote!(#left #right));
            }
            BinOp::Or(_) => {
                let mut sides = vec![&*binary.right];
                let mut left = &*binary.left;
                while let Expr::Binary(inner @ syn::ExprBinary { op: BinOp::Or(_), .. }) = left {
                    sides.push(&inner.right);
                    left = &inner.left;
                }
                let arms = (std::iter::once(left).chain(sides.into_iter().rev()))
                    .map(|side| Ok((side.span(), label(side), self.goal(side)?)))
                    .collect::<Result<Vec<_>>>()?;
                return Ok(disjunction(span, self.branching, &arms));
            }
            _ => return Err(crate::term::no_operators(span)),
        };
        let side = if matches!(binary.op, BinOp::Ne(_)) { Self::excluded } else { Self::term };
        let (left, right) = (side(self, &binary.left)?, side(self, &binary.right)?);
        Ok(quote_spanned!(span=> #goal(#cx, #left, #right);))
    }

    fn matches(&mut self, call: &Macro) -> Result<TokenStream> {
        let (term, pattern, guard) = call.parse_body_with(|input: ParseStream<'_>| {
            let term: Expr = input.parse()?;
            input.parse::<Token![,]>()?;
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse::<Expr>());
            input.parse::<Option<Token![,]>>()?;
            Ok((term, pattern, guard.transpose()?.map(|goal| quote!(if #goal))))
        })?;
        let choice = quote_spanned!(call.span()=> match (#term) { #pattern #guard => {} });
        self.choice(&syn::parse2(choice)?, None)
    }

    fn choice(&mut self, choice: &ExprMatch, result: Option<&Ident>) -> Result<TokenStream> {
        let is_search = |attribute: &Attribute| attribute.path().is_ident("search");
        let branching =
            if choice.attrs.iter().any(is_search) { Branching::Now } else { self.branching };
        let patterns: Vec<Vec<Pat>> =
            choice.arms.iter().map(|arm| alternatives(&arm.pat)).collect();

        // A tuple that is only there to be matched is never built.
        let parts: Vec<&Expr> = match &*choice.expr {
            Expr::Tuple(tuple)
                if patterns.iter().flatten().all(|p| split(p, tuple.elems.len()).is_some()) =>
            {
                tuple.elems.iter().collect()
            }
            whole => vec![whole],
        };
        let is_split = !std::ptr::eq(parts.first().copied().unwrap_or(&choice.expr), &*choice.expr);
        let names: Vec<Ident> = parts.iter().map(|part| self.temporary(part.span())).collect();
        let values = parts.iter().map(|part| self.term(part)).collect::<Result<Vec<_>>>()?;

        let mut arms = Vec::new();
        for (arm, patterns) in choice.arms.iter().zip(&patterns) {
            for pattern in patterns {
                let pieces =
                    split(pattern, names.len()).filter(|_| is_split).unwrap_or(vec![pattern]);
                let goals = self.scoped(|this| {
                    let head = this.bind(&names.iter().cloned().zip(pieces).collect::<Vec<_>>())?;
                    let guard =
                        arm.guard.as_ref().map(|(_, guard)| this.goal(guard)).transpose()?;
                    let body = this.tail(&arm.body, result)?;
                    Ok(quote!(#head #guard #body))
                })?;
                let guard = arm.guard.as_ref().map(|(_, guard)| format!(" if {}", label(guard)));
                arms.push((arm.pat.span(), label(pattern) + &guard.unwrap_or_default(), goals));
            }
        }
        let post = match &arms[..] {
            [(_, _, only)] => quote!({ #only }),
            _ => disjunction(choice.match_token.span, branching, &arms),
        };
        Ok(quote!({ #(let #names = #values;)* #post }))
    }
}

/// The patterns for the parts of a tuple of `length`. A wildcard has none.
fn split(pattern: &Pat, length: usize) -> Option<Vec<&Pat>> {
    match pattern {
        Pat::Tuple(tuple) if tuple.elems.len() == length => Some(tuple.elems.iter().collect()),
        Pat::Wild(_) => Some(Vec::new()),
        _ => None,
    }
}

fn disjunction(
    span: Span,
    branching: Branching,
    arms: &[(Span, String, TokenStream)],
) -> TokenStream {
    let (cx, choice) = (cx(), Ident::new("_choice", Span::mixed_site()));
    let begin = quote_spanned!(span=> #cx.choice(#branching));
    let arms = arms.iter().map(|(span, label, goals)| {
        let open = quote_spanned!(*span=> #choice.open(#label););
        quote!(#open { #goals } #choice.close();)
    });
    quote!({ let mut #choice = #begin; #(#arms)* #choice.post(); })
}

fn as_match(choice: &ExprIf) -> Result<ExprMatch> {
    let ExprIf { attrs, cond, then_branch, else_branch, .. } = choice;
    if let Expr::Let(_) = **cond {
        let message = "arms are unordered, so `else` cannot mean \"no match\": use `match`";
        return Err(Error::new(cond.span(), message));
    }
    if let Expr::Binary(_) = **cond {
        let message = "the condition has to be a term of type `bool`: for goals, use `match` \
            with a guard on each arm";
        return Err(Error::new(cond.span(), message));
    }
    let otherwise = else_branch.as_ref().map_or(quote!({}), |(_, body)| body.to_token_stream());
    Ok(parse_quote_spanned! {choice.if_token.span=>
        #(#attrs)* match (#cond) { true => #then_branch, false => #otherwise }
    })
}

fn is_fail(function: &Expr) -> bool {
    matches!(function, Expr::Path(path) if path.path.segments.last().is_some_and(|s| s.ident == "fail"))
}
