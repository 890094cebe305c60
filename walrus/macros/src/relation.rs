//! `#[relation]` and `query!`: the signatures around a translated body.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{
    Attribute, Error, ExprClosure, FnArg, Ident, Item, ItemFn, Result, ReturnType, Type,
    parse_quote,
};

use crate::body::{Branching, Translator, cx};
use crate::pattern::with_type;

pub(crate) fn expand(options: TokenStream, function: ItemFn) -> Result<TokenStream> {
    let (mut branching, mut is_tabled) = (Branching::Last, false);
    let parser = syn::meta::parser(|option| {
        if option.path.is_ident("search") {
            branching = Branching::Now;
        } else if option.path.is_ident("tabled") {
            is_tabled = true;
        } else {
            return Err(option.error("the options of a relation are `search` and `tabled`"));
        }
        Ok(())
    });
    parser.parse2(options)?;
    let ItemFn { attrs, vis, sig, block } = function;
    refuse_conditions(|visitor| {
        visitor.visit_signature(&sig);
        visitor.visit_block(&block);
    })?;
    let qualifiers = [
        sig.constness.map(|it| it.span),
        sig.asyncness.map(|it| it.span),
        sig.unsafety.map(|it| it.span),
    ];
    if let Some(span) = qualifiers.into_iter().flatten().next() {
        return Err(Error::new(span, "a relation is a plain `fn`"));
    }
    let mut generics = sig.generics;
    generics.type_params_mut().for_each(|ty| ty.bounds.push(parse_quote!(::walrus::Type)));
    let type_parameters: Vec<Ident> = generics.type_params().map(|ty| ty.ident.clone()).collect();
    if let Some(lifetime) = generics.lifetimes().next() {
        let message = "a relation needs no lifetimes: write `Expr` or `Expr<'_>`";
        return Err(Error::new(lifetime.span(), message));
    }
    generics.params.insert(0, parse_quote!('q));

    let cx = cx();
    let mut translator = Translator::new(branching);
    let parameters = (sig.inputs.iter())
        .map(|input| match input {
            FnArg::Typed(typed) => Ok((&*typed.pat, &typed.ty)),
            FnArg::Receiver(_) => Err(Error::new(input.span(), "a relation cannot take `self`")),
        })
        .collect::<Result<(Vec<_>, Vec<_>)>>()?;
    let (names, patterns) = translator.parameters(&parameters.0)?;
    let (mut inputs, mut arguments, mut declarations) =
        (Vec::new(), Vec::new(), TokenStream::new());
    for (name, ty) in names.iter().zip(parameters.1) {
        let public = signature_type(ty, &type_parameters);
        inputs.push(quote!(#name: #public));
        arguments.push(quote!(#name.word()));
        declarations.extend(quote_spanned!(ty.span()=> let #name = #cx.parameter::<#ty>();));
    }

    let (mut output, mut create, mut result) = (None, None, None);
    if let ReturnType::Type(_, ty) = &sig.output
        && !matches!(&**ty, Type::Tuple(unit) if unit.elems.is_empty())
    {
        let name = Ident::new("result", Span::mixed_site());
        let public = signature_type(ty, &type_parameters);
        output = Some(quote!(-> #public));
        create = Some(quote!(let #name = #cx.fresh();));
        arguments.push(quote!(#name.word()));
        declarations.extend(quote_spanned!(ty.span()=> let #name = #cx.parameter::<#ty>();));
        result = Some(name);
    }
    let body = translator.block(&block, result.as_ref())?;

    let (name, where_clause) = (&sig.ident, &generics.where_clause);
    let text = name.unraw().to_string();
    let method = Ident::new(if is_tabled { "tabled_relation" } else { "relation" }, name.span());
    let branching = is_tabled.then(|| quote!(#branching,));
    let state = quote_spanned! {name.span()=>
        #cx.#method(#branching #text, &[#(#arguments),*], |#cx| { #declarations #patterns #body });
    };
    Ok(quote! {
        #(#attrs)*
        #[allow(clippy::too_many_arguments, clippy::type_complexity, mismatched_lifetime_syntaxes)]
        #vis fn #name #generics(#cx: ::walrus::Cx<'q>, #(#inputs),*) #output #where_clause {
            #create
            #state
            #result
        }
    })
}

/// Finds the first `#[cfg]` outside nested items.
#[derive(Default)]
struct Conditions(Option<Span>);

impl Visit<'_> for Conditions {
    fn visit_item(&mut self, _: &Item) {}

    fn visit_attribute(&mut self, attribute: &Attribute) {
        if attribute.path().is_ident("cfg") || attribute.path().is_ident("cfg_attr") {
            self.0.get_or_insert(attribute.path().span());
        }
    }
}

/// The translation drops attributes, so a goal that is configured away would still be stated.
fn refuse_conditions(visit: impl FnOnce(&mut Conditions)) -> Result<()> {
    let mut conditions = Conditions::default();
    visit(&mut conditions);
    let message = "`cfg` cannot stand inside a relation: put it on a whole one";
    conditions.0.map_or(Ok(()), |span| Err(Error::new(span, message)))
}

/// The type of a term in a signature. If it may hide a lifetime, that is made `'static`.
fn signature_type(ty: &Type, type_parameters: &[Ident]) -> TokenStream {
    const PLAIN: &str = "List Vec Option Result Rel Table String bool char f32 f64 \
        u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize";

    fn is_plain(tokens: TokenStream, type_parameters: &[Ident]) -> bool {
        tokens.into_iter().all(|token| match token {
            TokenTree::Group(group) => is_plain(group.stream(), type_parameters),
            TokenTree::Ident(name) => {
                type_parameters.contains(&name) || PLAIN.split(' ').any(|plain| name == plain)
            }
            _ => true,
        })
    }

    if is_plain(ty.to_token_stream(), type_parameters) {
        quote!(::walrus::Term<'q, #ty>)
    } else {
        quote!(::walrus::Term<'q, <fn(&'static ()) -> #ty as ::walrus::__private::Static>::Type>)
    }
}

pub(crate) fn expand_query(closure: &ExprClosure) -> Result<TokenStream> {
    let cx = cx();
    let mut translator = Translator::new(Branching::Last);
    refuse_conditions(|visitor| visitor.visit_expr_closure(closure))?;
    let (patterns, types): (Vec<_>, Vec<_>) = closure.inputs.iter().map(with_type).unzip();
    let (unknowns, head) = translator.parameters(&patterns)?;
    let declarations = (unknowns.iter().zip(types))
        .map(|(name, ty)| quote_spanned!(name.span()=> let #name = #cx.fresh::<#ty>();));
    let body = translator.goal(&closure.body)?;
    let answer = match &unknowns[..] {
        [only] => quote!(#only),
        _ => quote!(#cx.tuple((#(#unknowns,)*))),
    };
    Ok(quote!(::walrus::Query::new(|#cx| { #(#declarations)* #head #body #answer })))
}
