//! Translates expressions that stand for terms.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{
    Error, Expr, ExprArray, ExprCall, ExprClosure, ExprField, Ident, Index, Member, Path, Result,
    UnOp,
};

use crate::body::{Translator, cx};
use crate::derive::member_name;
use crate::pattern::with_type;

/// Rust's convention tells variants and constants from variables and functions.
pub(crate) fn is_capitalised(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

fn names_a_value(path: &Path) -> bool {
    path.segments.last().is_some_and(|segment| is_capitalised(&segment.ident))
}

/// The argument of a call, such as `Box::new`, that changes nothing that a relation sees.
fn wrapped(call: &ExprCall) -> Option<&Expr> {
    const WRAPPERS: [(&str, &str); 4] =
        [("Box", "new"), ("Rc", "new"), ("Arc", "new"), ("String", "from")];

    let Expr::Path(path) = &*call.func else { return None };
    let mut names = path.path.segments.iter().rev().map(|segment| &segment.ident);
    let (function, ty) = (names.next()?, names.next()?);
    let wraps = WRAPPERS.iter().any(|known| ty == known.0 && function == known.1);
    call.args.first().filter(|_| wraps && call.args.len() == 1)
}

pub(crate) fn no_operators(span: Span) -> Error {
    Error::new(span, "terms have no operators: call a relation, or use `compute` or `lift!`")
}

pub(crate) fn constant(value: &impl ToTokens) -> TokenStream {
    let cx = cx();
    quote_spanned!(value.span()=> #cx.constant(&#value))
}

pub(crate) fn fresh(span: Span) -> TokenStream {
    let cx = cx();
    quote_spanned!(span=> #cx.fresh())
}

pub(crate) fn list(span: Span, items: &[TokenStream], rest: Option<TokenStream>) -> TokenStream {
    let cx = cx();
    let rest = rest.map_or(
        quote!(::core::option::Option::None),
        |rest| quote!(::core::option::Option::Some(#rest)),
    );
    quote_spanned!(span=> #cx.list(&[#(#items),*], #rest))
}

pub(crate) fn tuple(span: Span, parts: &[TokenStream]) -> TokenStream {
    let cx = cx();
    quote_spanned!(span=> #cx.tuple((#(#parts,)*)))
}

/// A struct or a variant, with the terms for some of its fields.
pub(crate) struct Construction<'s> {
    pub(crate) span: Span,
    pub(crate) path: &'s Path,
    pub(crate) fields: Vec<(Member, Span, TokenStream)>,
    pub(crate) is_positional: bool,
    /// Whether it ends in `..`.
    pub(crate) is_open: bool,
}

pub(crate) fn position(index: usize, span: Span) -> Member {
    Member::Unnamed(Index { index: index as u32, span })
}

impl Translator {
    /// An expression whose value is the term.
    pub(crate) fn term(&mut self, expression: &Expr) -> Result<TokenStream> {
        let is_constructor = match expression {
            Expr::Call(call) => {
                wrapped(call).is_some()
                    || matches!(&*call.func, Expr::Path(it) if names_a_value(&it.path))
            }
            Expr::Block(_) | Expr::Match(_) | Expr::If(_) | Expr::Closure(_) | Expr::Field(_) => {
                false
            }
            _ => true,
        };
        self.with_wildcards(self.has_wildcards && is_constructor, expression)
    }

    /// A term that a disequality or an absence rules out, with wildcards inside its constructors.
    pub(crate) fn excluded(&mut self, expression: &Expr) -> Result<TokenStream> {
        let outer = std::mem::replace(&mut self.has_wildcards, true);
        let term = self.term(expression);
        self.has_wildcards = outer;
        term
    }

    fn with_wildcards(&mut self, has_wildcards: bool, expression: &Expr) -> Result<TokenStream> {
        let outer = std::mem::replace(&mut self.has_wildcards, has_wildcards);
        let term = self.translate(expression);
        self.has_wildcards = outer;
        term
    }

    /// What `_` and `..` stand for.
    fn blank(&self, span: Span) -> TokenStream {
        let cx = cx();
        if self.has_wildcards { quote_spanned!(span=> #cx.blank()) } else { fresh(span) }
    }

    fn translate(&mut self, expression: &Expr) -> Result<TokenStream> {
        let (cx, span) = (cx(), expression.span());
        Ok(match expression {
            Expr::Paren(inner) => self.term(&inner.expr)?,
            Expr::Group(inner) => self.term(&inner.expr)?,
            Expr::Reference(inner) => self.term(&inner.expr)?,
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.term(&unary.expr)?,
            Expr::Call(call) if let Some(inner) = wrapped(call) => self.term(inner)?,
            Expr::Infer(_) => self.blank(span),
            Expr::Lit(_) => constant(expression),
            Expr::Unary(unary)
                if matches!((unary.op, &*unary.expr), (UnOp::Neg(_), Expr::Lit(_))) =>
            {
                constant(expression)
            }
            Expr::Path(path) if names_a_value(&path.path) => constant(path),
            Expr::Path(path) => path.to_token_stream(),
            Expr::Tuple(parts) => tuple(span, &self.terms(&parts.elems)?),
            Expr::Array(array) => self.list(array)?,
            Expr::Field(access) => self.field(access)?,
            Expr::Call(call) => self.call(call)?,
            Expr::Struct(literal) => {
                if let Some(base) = &literal.rest {
                    let message = "name each field, or end with `..` to leave the others unbound";
                    return Err(Error::new(base.span(), message));
                }
                let fields = (literal.fields.iter())
                    .map(|f| Ok((f.member.clone(), f.expr.span(), self.term(&f.expr)?)))
                    .collect::<Result<_>>()?;
                let (path, is_open) = (&literal.path, literal.dot2_token.is_some());
                self.construct(Construction { span, path, fields, is_positional: false, is_open })
            }
            Expr::Closure(closure) => {
                let body = self.closure(closure)?;
                let types = closure.inputs.iter().map(|_| quote!(_));
                quote_spanned!(span=> #cx.closure::<(#(#types,)*)>(#body))
            }
            Expr::Block(_) | Expr::Match(_) | Expr::If(_) => {
                let (result, variable) = (self.temporary(span), fresh(span));
                let goals = self.tail(expression, Some(&result))?;
                quote!({ let #result = #variable; #goals #result })
            }
            Expr::Macro(call) if call.mac.path.is_ident("host") => call.mac.tokens.clone(),
            Expr::Macro(call) if call.mac.path.is_ident("lift") => {
                let value: Expr = call.mac.parse_body()?;
                let borrowed = quote!(&(#value));
                quote_spanned!(span=> #cx.value(#borrowed))
            }
            Expr::Macro(call) if call.mac.path.is_ident("vec") => {
                let items = &call.mac.tokens;
                self.list(&syn::parse2(quote_spanned!(span=> [#items]))?)?
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => {
                let message = "a goal cannot be negated: use `!=`, or `booleans::not` for a term";
                return Err(Error::new(unary.op.span(), message));
            }
            Expr::Binary(binary) => return Err(no_operators(binary.op.span())),
            Expr::Unary(unary) => return Err(no_operators(unary.op.span())),
            _ => {
                let message = "a relation cannot run Rust code on terms: call a relation, or \
                    wrap a plain Rust value in `lift!`";
                return Err(Error::new(span, message));
            }
        })
    }

    fn terms<'e>(&mut self, all: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<TokenStream>> {
        all.into_iter().map(|expression| self.term(expression)).collect()
    }

    fn list(&mut self, array: &ExprArray) -> Result<TokenStream> {
        let Some(Expr::Range(range @ syn::ExprRange { start: None, .. })) = array.elems.last()
        else {
            return Ok(list(array.span(), &self.terms(&array.elems)?, None));
        };
        let items = self.terms(array.elems.iter().take(array.elems.len() - 1))?;
        let rest =
            range.end.as_ref().map_or(Ok(self.blank(range.span())), |rest| self.term(rest))?;
        Ok(list(array.span(), &items, Some(rest)))
    }

    fn field(&mut self, access: &ExprField) -> Result<TokenStream> {
        let (cx, span, member) = (cx(), access.span(), &access.member);
        let (base, name) = (self.term(&access.base)?, member_name(member));
        let (record, field) = (self.temporary(access.base.span()), self.temporary(span));
        let witness = Ident::new("record", Span::mixed_site());
        let read = quote_spanned!(span=> #cx.field(#record, #name));
        Ok(quote!({
            let #record = #base;
            let #field = #read;
            if false {
                if let ::core::option::Option::Some(#witness) = #record.witness() {
                    ::walrus::__private::same(&#witness.#member, #field);
                }
            }
            #field
        }))
    }

    pub(crate) fn construct(&mut self, construction: Construction<'_>) -> TokenStream {
        let Construction { span, path, fields, is_positional, is_open } = construction;
        let cx = cx();
        if let (true, [(_, _, value)]) = (path.is_ident("Some"), &fields[..]) {
            return quote_spanned!(span=> #cx.some(#value));
        }
        let variant = path.segments.last().map(|last| Member::Named(last.ident.clone()));
        let variant = variant.as_ref().map(member_name);
        let node = self.temporary(span);
        let terms: Vec<Ident> = fields.iter().map(|field| self.temporary(field.1)).collect();
        let witnesses: Vec<Ident> =
            terms.iter().map(|term| format_ident!("{term}_field", span = term.span())).collect();
        let names = fields.iter().map(|field| member_name(&field.0));
        let (members, values) = (fields.iter().map(|f| &f.0), fields.iter().map(|f| &f.2));
        let rest = is_open.then(|| quote!(..));
        let pattern = if is_positional {
            quote_spanned!(span=> #path(#(#witnesses,)* #rest))
        } else {
            quote_spanned!(span=> #path { #(#members: #witnesses,)* #rest })
        };
        let construct =
            if self.has_wildcards { quote!(construct_with_blanks) } else { quote!(construct) };
        let block = quote! {
            #(let #terms = #values;)*
            let #node = #cx.#construct(#variant, &[#((#names, #terms.word())),*]);
            if false {
                if let ::core::option::Option::Some(#pattern) = #node.witness() {
                    #(::walrus::__private::same(#witnesses, #terms);)*
                }
            }
            #node
        };
        quote!({ #block })
    }

    fn call(&mut self, call: &ExprCall) -> Result<TokenStream> {
        let (cx, span) = (cx(), call.span());
        let path = match &*call.func {
            Expr::Path(function) => Some(&function.path),
            _ => None,
        };
        if let Some(path) = path.filter(|path| names_a_value(path)) {
            let fields = (call.args.iter().enumerate())
                .map(|(at, value)| Ok((position(at, span), value.span(), self.term(value)?)))
                .collect::<Result<_>>()?;
            let (is_positional, is_open) = (true, false);
            return Ok(self.construct(Construction { span, path, fields, is_positional, is_open }));
        }

        self.calls += 1;
        // A closure gets its body after the call, when the types of its parameters are known.
        let (mut before, mut after, mut arguments) = (Vec::new(), Vec::new(), Vec::new());
        let name = path.and_then(|path| path.segments.last()).map(|last| last.ident.to_string());
        let excluded = match name.as_deref() {
            Some("differ") => 2,
            Some("absent") => 1,
            _ => 0,
        };
        for (position, argument) in call.args.iter().enumerate() {
            let Expr::Closure(closure) = argument else {
                let translate = if position < excluded { Self::excluded } else { Self::term };
                arguments.push(translate(self, argument)?);
                continue;
            };
            let (name, body) = (self.temporary(closure.span()), self.closure(closure)?);
            before.push(quote_spanned!(closure.span()=> let #name = #cx.fresh();));
            after.push(quote_spanned!(closure.span()=> #cx.define(#name, #body);));
            arguments.push(name.into_token_stream());
        }
        let is_term = |path: &Path| self.scope.iter().any(|name| path.is_ident(name));
        let invocation = if path.is_none_or(is_term) {
            let relation = self.term(&call.func)?;
            quote_spanned!(span=> ::walrus::call(#cx, #relation, (#(#arguments,)*)))
        } else {
            let function = &call.func;
            quote_spanned!(span=> #function(#cx, #(#arguments),*))
        };
        if before.is_empty() {
            return Ok(invocation);
        }
        let result = Ident::new("_result", Span::mixed_site());
        Ok(quote!({ #(#before)* let #result = #invocation; #(#after)* #result }))
    }

    /// A Rust closure from the tuple of parameters, which states the goals.
    fn closure(&mut self, closure: &ExprClosure) -> Result<TokenStream> {
        self.scoped(|this| {
            let (patterns, types): (Vec<_>, Vec<_>) = closure.inputs.iter().map(with_type).unzip();
            let (names, head) = this.parameters(&patterns)?;
            let body = this.goal(&closure.body)?;
            Ok(quote!(|(#(#names,)*): (#(::walrus::Term<'_, #types>,)*)| { #head #body }))
        })
    }
}
