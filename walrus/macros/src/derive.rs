//! `#[derive(Logic)]`.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{Data, DeriveInput, Error, Fields, Ident, Lifetime, Member, Path, Result, parse_quote};

#[derive(Default)]
struct Options {
    atom: bool,
    unhashed: bool,
    default: bool,
    to: Option<Path>,
    from: Option<Path>,
    unify: Option<Path>,
    differ: Option<Path>,
}

impl Options {
    fn parse(input: &DeriveInput) -> Result<Self> {
        let mut options = Self::default();
        for attribute in input.attrs.iter().filter(|attribute| attribute.path().is_ident("logic")) {
            attribute.parse_nested_meta(|meta| {
                match meta.path.to_token_stream().to_string().as_str() {
                    "atom" => options.atom = true,
                    "unhashed" => options.unhashed = true,
                    "default" => options.default = true,
                    "unify" => options.unify = Some(meta.value()?.parse()?),
                    "differ" => options.differ = Some(meta.value()?.parse()?),
                    "word" => {
                        meta.parse_nested_meta(|inner| {
                            let is_to = inner.path.is_ident("to");
                            if !is_to && !inner.path.is_ident("from") {
                                return Err(inner.error("expected `to` or `from`"));
                            }
                            let function = if is_to { &mut options.to } else { &mut options.from };
                            *function = Some(inner.value()?.parse()?);
                            Ok(())
                        })?;
                        if options.to.is_none() || options.from.is_none() {
                            return Err(meta.error("write `word(to = f, from = g)`"));
                        }
                    }
                    _ => {
                        let known = "`atom`, `unhashed`, `word`, `default`, `unify` or `differ`";
                        return Err(meta.error(format!("expected {known}")));
                    }
                }
                Ok(())
            })?;
        }
        if options.atom && options.to.is_some() {
            return Err(Error::new(input.ident.span(), "write `atom` or `word`, not both"));
        }
        if options.unhashed && !options.atom {
            return Err(Error::new(input.ident.span(), "`unhashed` goes with `atom`"));
        }
        Ok(options)
    }
}

/// Finds the first mistake in the fields and variants of a type.
struct Mistakes {
    is_leaf: bool,
    first: Option<Error>,
}

impl Visit<'_> for Mistakes {
    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        if attribute.path().is_ident("logic") {
            let message = "`logic` goes on a type, not on a field or a variant";
            self.first.get_or_insert(Error::new(attribute.path().span(), message));
        }
    }

    fn visit_field(&mut self, field: &syn::Field) {
        field.attrs.iter().for_each(|attribute| self.visit_attribute(attribute));
        if let syn::Type::Reference(reference) = &field.ty
            && reference.lifetime.as_ref().is_some_and(|lifetime| lifetime.ident == "static")
            && !self.is_leaf
        {
            let message = "an answer cannot give a `'static` reference: own the value, wrap it \
                in `Atom`, or give the type a lifetime";
            self.first.get_or_insert(Error::new(reference.span(), message));
        }
    }
}

/// The bodies of the methods.
struct Methods {
    inject: TokenStream,
    shape: TokenStream,
    project: TokenStream,
    /// Reads the value that the small word `number` stands for.
    from_small: TokenStream,
}

struct Variant<'i> {
    name: String,
    path: TokenStream,
    fields: &'i Fields,
}

pub(crate) fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let options = Options::parse(input)?;
    let name = input.ident.unraw().to_string();
    let is_leaf = options.atom || options.to.is_some();
    let mut mistakes = Mistakes { is_leaf, first: None };
    mistakes.visit_data(&input.data);
    mistakes.first.map_or(Ok(()), Err)?;
    let variants = if is_leaf { Vec::new() } else { variants(input)? };
    let mut methods = if is_leaf { leaf(&name, &options) } else { data(&name, &variants) };

    if let Some(relation) = &options.unify {
        let (Data::Struct(_), [variant]) = (&input.data, &variants[..]) else {
            return Err(Error::new(relation.span(), "`unify` needs a struct with one field"));
        };
        let members: Vec<_> = variant.fields.members().zip(variant.fields).collect();
        let [(member, field)] = &members[..] else {
            return Err(Error::new(relation.span(), "`unify` needs a struct with one field"));
        };
        let ty = with_static_lifetimes(&field.ty);
        let body = override_body(relation, &quote!(<#ty as ::walrus::Logic>::Canonical));
        methods.inject = quote!(injector.custom::<Self>(&self.#member));
        methods.shape.extend(quote!(.unify(#body)));
    }
    if let Some(relation) = &options.differ {
        let body = override_body(relation, &quote!(Self));
        methods.shape.extend(quote!(.differ(#body)));
    }
    if options.default {
        let known = &methods.project;
        methods.project = quote! {
            if projector.is_unbound(word) {
                return ::walrus::__private::Pending::ready(::core::default::Default::default());
            }
            #known
        };
    }
    implement(input, &methods, is_leaf)
}

fn override_body(relation: &Path, ty: &TokenStream) -> TokenStream {
    quote_spanned! {relation.span()=>
        |cx| #relation(cx, cx.parameter::<#ty>(), cx.parameter::<#ty>())
    }
}

fn variants(input: &DeriveInput) -> Result<Vec<Variant<'_>>> {
    match &input.data {
        Data::Struct(data) => {
            let name = input.ident.unraw().to_string();
            Ok(vec![Variant { name, path: quote!(Self), fields: &data.fields }])
        }
        Data::Enum(data) => Ok(data
            .variants
            .iter()
            .map(|syn::Variant { ident, fields, .. }| Variant {
                name: ident.unraw().to_string(),
                path: quote!(Self::#ident),
                fields,
            })
            .collect()),
        Data::Union(data) => Err(Error::new(data.union_token.span, "a union cannot be logical")),
    }
}

fn leaf(name: &str, options: &Options) -> Methods {
    let shape = quote!(::walrus::__private::Shape::leaf::<Self>(#name));
    if let (Some(to), Some(from)) = (&options.to, &options.from) {
        let inject =
            quote!(injector.number(<u128 as ::core::convert::From<u32>>::from(#to(*self))));
        let project = quote! {
            let number = projector.number(word, #name);
            let value: ::core::option::Option<Self> = number.and_then(|n| #from(n as u32).into());
            value.into()
        };
        return Methods { inject, shape, project, from_small: quote!(#from(number).into()) };
    }
    let intern = if options.unhashed { quote!(unhashed_atom) } else { quote!(atom) };
    let (inject, project) = (quote!(injector.#intern(self)), quote!(projector.atom(word)));
    Methods { inject, shape, project, from_small: quote!(::core::option::Option::None) }
}

fn data(name: &str, variants: &[Variant<'_>]) -> Methods {
    let (mut inject, mut project) = (TokenStream::new(), TokenStream::new());
    let mut shape = quote!(::walrus::__private::Shape::data(#name));
    for (index, Variant { name, path, fields }) in (0u32..).zip(variants) {
        let members: Vec<_> = fields.members().collect();
        let locals: Vec<_> = (fields.iter().enumerate())
            .map(|(at, field)| format_ident!("__field{at}", span = field.ty.span()))
            .collect();
        inject.extend(quote! {
            #path { #(#members: ref #locals),* } => injector.variant(#index, &[#(#locals),*]),
        });

        let names = members.iter().map(member_name);
        let types = fields.iter().map(|field| with_static_lifetimes(&field.ty));
        shape.extend(quote! {
            .variant(#name, &[#((#names, ::walrus::__private::TypeRef::of::<#types>())),*])
        });

        let (positions, types) = (0u32.., fields.iter().map(|field| &field.ty));
        let reads = positions.zip(types).zip(&locals).map(
            |((position, ty), local)| quote!(let #local = projector.field::<#ty>(node, #position);),
        );
        project.extend(if fields.is_empty() {
            quote!(#index => ::walrus::__private::Pending::ready(#path {}),)
        } else {
            quote!(#index => {
                #(#reads)*
                projector.finish(node, move || {
                    ::core::option::Option::Some(#path { #(#members: #locals.take()?),* })
                })
            })
        });
    }
    let project = quote! {
        let node = projector.open(word, #name);
        match node.variant { #project _ => ::core::option::Option::None.into() }
    };
    let bare = (0u32..).zip(variants).filter(|(_, variant)| variant.fields.is_empty());
    let bare = bare.map(
        |(index, Variant { path, .. })| quote!(#index => ::core::option::Option::Some(#path {}),),
    );
    let from_small = quote!(match number { #(#bare)* _ => ::core::option::Option::None });
    Methods { inject: quote!(match *self { #inject }), shape, project, from_small }
}

pub(crate) fn member_name(member: &Member) -> String {
    match member {
        Member::Named(name) => name.unraw().to_string(),
        Member::Unnamed(index) => index.index.to_string(),
    }
}

fn with_static_lifetimes(ty: &syn::Type) -> syn::Type {
    struct MakeStatic;
    impl VisitMut for MakeStatic {
        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            lifetime.ident = Ident::new("static", lifetime.ident.span());
        }
    }
    let mut ty = ty.clone();
    MakeStatic.visit_type_mut(&mut ty);
    ty
}

fn implement(input: &DeriveInput, methods: &Methods, is_leaf: bool) -> Result<TokenStream> {
    let (name, generics) = (&input.ident, &input.generics);
    if let Some(constant) = generics.const_params().next() {
        return Err(Error::new(constant.span(), "a logical type cannot have const parameters"));
    }
    if let Some(second) = generics.lifetimes().nth(1) {
        return Err(Error::new(second.span(), "a logical type has at most one lifetime"));
    }
    if is_leaf && !generics.params.is_empty() {
        return Err(Error::new(generics.span(), "an atom cannot be generic: wrap it in `Atom`"));
    }
    let own: Vec<_> = generics.lifetimes().map(|parameter| &parameter.lifetime).collect();
    let arena = own.first().map_or(Lifetime::new("'__arena", Span::call_site()), |l| (*l).clone());
    let fixed: Vec<Lifetime> = own.iter().map(|_| parse_quote!('static)).collect();
    let types: Vec<_> = generics.type_params().map(|parameter| &parameter.ident).collect();

    let mut bounds: Vec<TokenStream> = (generics.type_params())
        .filter(|parameter| !parameter.bounds.is_empty())
        .map(|syn::TypeParam { ident, bounds, .. }| quote!(#ident: #bounds))
        .collect();
    let predicates = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    bounds.extend(predicates.map(ToTokens::to_token_stream));
    // A canonical form need not meet the user's bounds, so bounded parameters must be canonical.
    let logic = if bounds.is_empty() { quote!(::walrus::Logic) } else { quote!(::walrus::Type) };

    // Only a `'static` value can be kept for the next place that has the same term.
    let pointers = [
        (quote!(project_rc), quote!(::std::rc::Rc)),
        (quote!(project_arc), quote!(::std::sync::Arc)),
    ];
    let sharing =
        pointers.iter().filter(|_| generics.params.is_empty()).map(|(method, pointer)| {
            quote! {
                #[inline]
                fn #method(
                    word: ::walrus::__private::Word,
                    projector: &mut ::walrus::__private::Projector<'_, #arena>,
                ) -> ::walrus::__private::Pending<#pointer<Self>> {
                    projector.shared(word, #pointer::new)
                }
            }
        });

    let Methods { inject, shape, project, from_small } = methods;
    Ok(quote! {
        #[automatically_derived]
        impl<#(#own,)* #(#types: #logic),*> ::walrus::Logic for #name<#(#own,)* #(#types),*>
        where #(#bounds),*
        {
            type Canonical = #name<#(#fixed,)* #(<#types as ::walrus::Logic>::Canonical),*>;

            fn inject<'__value>(
                &'__value self,
                injector: &mut ::walrus::__private::Injector<'__value, '_>,
            ) -> ::walrus::__private::Word {
                #inject
            }
        }

        #[automatically_derived]
        impl<#(#types: ::walrus::Type),*> ::walrus::Type for #name<#(#fixed,)* #(#types),*>
        where #(#bounds),*
        {
            fn shape() -> ::walrus::__private::Shape {
                #shape
            }
        }

        #[automatically_derived]
        impl<#arena, #(#types: #logic + ::walrus::Project<#arena>),*> ::walrus::Project<#arena>
            for #name<#(#own,)* #(#types),*>
        where #(#bounds),*
        {
            fn project(
                word: ::walrus::__private::Word,
                projector: &mut ::walrus::__private::Projector<'_, #arena>,
            ) -> ::walrus::__private::Pending<Self> {
                #project
            }

            #[inline]
            #[allow(unused_variables)]
            fn from_word(word: ::walrus::__private::Word) -> ::core::option::Option<Self> {
                let number = word.as_small()?;
                #from_small
            }

            #(#sharing)*
        }
    })
}
