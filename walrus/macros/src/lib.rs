//! The macros of `walrus-kanren`. Use them through that crate.

mod body;
mod derive;
mod label;
mod pattern;
mod relation;
mod term;

use proc_macro::TokenStream;
use syn::parse_macro_input;

fn finish(expansion: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    expansion.unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Makes a struct or an enum a logical type.
///
/// It may be generic or recursive and have one lifetime. Relations see through `Box`, `Rc`,
/// `Arc` and `&'a`, and see `Vec<T>`, slices and arrays as lists.
///
/// | `#[logic(...)]` | Meaning |
/// |---|---|
/// | `atom` | Values are compared whole. Needs `Clone + Debug + Eq + Hash + Send + Sync`. |
/// | `atom, unhashed` | The same without `Hash`: a value is compared with all the others. |
/// | `word(to = f, from = g)` | An atom stored as a `u32`: `f(Self) -> u32`, and `g(u32)` gives `Self` or `Option<Self>`. Needs `Copy + Debug`. |
/// | `default` | An unbound variable of the type is read back as `Default::default()`. |
/// | `unify = relation` | On a struct with one field: two values unify if the relation holds of their fields. |
/// | `differ = relation` | Two values differ if the relation holds of them. |
#[proc_macro_derive(Logic, attributes(logic))]
pub fn derive_logic(input: TokenStream) -> TokenStream {
    finish(derive::expand(&parse_macro_input!(input)))
}

/// The derive, for types that are declared elsewhere.
#[doc(hidden)]
#[proc_macro]
pub fn derive_logic_for(input: TokenStream) -> TokenStream {
    let file: syn::File = parse_macro_input!(input);
    let derive = |item| derive::expand(&syn::parse2(quote::ToTokens::into_token_stream(item))?);
    finish(file.items.into_iter().map(derive).collect())
}

/// Turns a function into a relation, whose parameters and result are terms.
///
/// | Written | Meaning |
/// |---|---|
/// | `a; b`, `a && b` | Both goals hold. |
/// | `match`, `if`, `a \|\| b` | Any arm holds: arms are unordered, and `_` fits everything. |
/// | `x == y`, `x != y` | Unification and disequality. `==` runs before the calls in its two sides. |
/// | `pattern if goal =>` | The arm needs the goal too. `==` and `!=` help to choose the arm. |
/// | `let x = term` | Names a term. |
/// | `let pattern = term`, `matches!(term, pattern)` | Unifies. In a pattern, a name that occurs twice or is in scope unifies too. |
/// | `fresh()`, `_`, `Point { x, .. }` | New variables. In a constructor beside `!=`, `_` and `..` stand for every value. |
/// | `[a, b]`, `[a, ..rest]` | Lists. The patterns are Rust's: `[a, rest @ ..]`. |
/// | `Box::new(x)`, `*x`, `&x`, `String::from(x)`, `vec![a, b]` | The same as `x` and `[a, b]`. |
/// | `point.x` | A field of a struct or a tuple, known or not. |
/// | `\|x, y\| goal` | A relation as a value, of type `Rel<(X, Y)>`. Call it as a function. |
/// | `1`, `"text"`, `CONSTANT`, `lift!(expression)` | A Rust value as a term. |
/// | `host!(expression)` | A Rust value as it is, such as a closure for `bijection`. |
///
/// A choice runs the one arm that fits, if only one does. If several fit it waits until more is
/// known, and branches only when nothing else can run. Under `#[relation(search)]`, or with
/// `#[search]` on a `match`, it branches at once, as miniKanren's `conde` does.
///
/// Under `#[relation(tabled)]`, calls whose arguments differ only in the names of their variables
/// share one run of the body, and get each answer once. Left recursion and cycles then end, if
/// there are finitely many such calls and answers. Such a call runs after the choices that
/// already wait, or at once under `#[relation(tabled, search)]`.
#[proc_macro_attribute]
pub fn relation(options: TokenStream, function: TokenStream) -> TokenStream {
    finish(relation::expand(options.into(), parse_macro_input!(function)))
}

/// Makes a `Query` from a closure in the syntax of [`macro@relation`].
///
/// The parameters are the unknowns, twelve at most. An answer is the one unknown, or the tuple of them all.
#[proc_macro]
pub fn query(closure: TokenStream) -> TokenStream {
    finish(relation::expand_query(&parse_macro_input!(closure)))
}
