//! The primitive goals. Inside a relation, leave out their first argument.

use super::Cx;
use super::definition::{Conversion, Host, Primitive};
use super::term::{Rel, Table, Term, Terms, Tuple};
use crate::logic::shape::TypeRef;
use crate::logic::{List, Project, Type};
use crate::word::Word;

/// A new variable.
///
/// ```
/// # use walrus::prelude::*;
/// let mut pairs = query!(|pair: (u8, u8)| {
///     let x = fresh();
///     pair == (x, x)
/// });
/// assert_eq!(pairs.run(1)?[0].to_string(), "(_0, _0)");
/// # Ok::<(), walrus::Error>(())
/// ```
pub fn fresh<T: Type>(cx: Cx<'_>) -> Term<'_, T> {
    cx.fresh()
}

/// Unification, with the occurs check. In a relation it can be written `left == right`.
///
/// ```
/// # use walrus::prelude::*;
/// assert_eq!(query!(|x: u8, y: u8| eq((x, 2), (1, y))).values()?, [(1, 2)]);
/// assert_eq!(query!(|xs: List<u8>| xs == [1, ..xs]).count(), 0);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn eq<'q, T: Type>(cx: Cx<'q>, left: Term<'q, T>, right: Term<'q, T>) {
    cx.primitive("eq", Primitive::Unify, &[TypeRef::of::<T>(); 2], &[left.word, right.word]);
}

/// Disequality, which waits until the terms are known to differ or to be the same. In a relation
/// it can be written `left != right`.
///
/// Inside a constructor that is written there, `_` and `..` stand for every value: `x != Some(_)`
/// says that `x` is not a `Some`. The same goes for the part of [`absent`].
///
/// ```
/// # use walrus::prelude::*;
/// assert_eq!(query!(|x: u8| x != 1 && (x == 1 || x == 2)).values()?, [2]);
/// assert_eq!(query!(|x: u8| x != 1).run(1)?[0].to_string(), "_0 where _0 ≠ 1");
/// assert_eq!(query!(|b: bool| b != true).values()?, [false]);
/// assert_eq!(query!(|x: Option<u8>| x != Some(_) && x == Some(1)).count(), 0);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn differ<'q, T: Type>(cx: Cx<'q>, left: Term<'q, T>, right: Term<'q, T>) {
    [left, right].into_iter().for_each(|side| cx.place_wildcards(side));
    cx.primitive("differ", Primitive::Differ, &[TypeRef::of::<T>(); 2], &[left.word, right.word]);
}

/// No part of `whole`, at any depth, equals `part`. The two may have different types.
///
/// ```
/// # use walrus::prelude::*;
/// let mut rows = query!(|rows: List<List<u8>>| {
///     absent(0u8, rows);
///     rows == [[1], [2, 0]] || rows == [[1], [2]]
/// });
/// assert_eq!(rows.values()?, [[[1], [2]]]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn absent<'q, P: Type, W: Type>(cx: Cx<'q>, part: Term<'q, P>, whole: Term<'q, W>) {
    cx.place_wildcards(part);
    let types = [TypeRef::of::<P>(), TypeRef::of::<W>()];
    let whole_type = Word::small(cx.register(types[1]).0.into());
    cx.primitive("absent", Primitive::Absent, &types, &[part.word, whole.word, whole_type]);
}

/// The goal that holds once.
///
/// ```
/// # use walrus::prelude::*;
/// assert_eq!(query!(|| succeed() || fail() || succeed()).count(), 2);
/// ```
pub fn succeed(_: Cx<'_>) {}

/// The goal that never holds.
#[track_caller]
pub fn fail(cx: Cx<'_>) {
    cx.primitive("fail", Primitive::Fail, &[], &[]);
}

/// Runs `goal` once `trigger` is bound. If that never happens the answer says so: see
/// [`Answer::waiting`](crate::Answer::waiting).
///
/// ```
/// # use walrus::prelude::*;
/// let mut copies = query!(|x: u8, y: u8| {
///     lazy(x, || y == x);
///     x == 4
/// });
/// assert_eq!(copies.values()?, [(4, 4)]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn lazy<'q, T: Type>(cx: Cx<'q>, trigger: Term<'q, T>, goal: Term<'q, Rel<()>>) {
    cx.primitive("lazy", Primitive::Lazy, &[TypeRef::of::<T>()], &[trigger.word, goal.word]);
}

/// Calls a relation that is a value. In a relation it can be written `relation(a, b)`.
#[track_caller]
pub fn call<'q, P: Tuple>(cx: Cx<'q>, relation: Term<'q, Rel<P>>, arguments: P::Terms<'q>) {
    let arguments = [vec![relation.word], arguments.words()].concat();
    cx.primitive("call", Primitive::Apply, &[TypeRef::of::<Rel<P>>()], &arguments);
}

/// A hash table of `entries`, built once the list and its keys are known. The values may stay
/// unbound. It fails if a key occurs twice.
///
/// Keys are compared by structure. Two tables unify only if one call made both.
///
/// ```
/// # use walrus::prelude::*;
/// let mut ages = query!(|age: u8| lookup(table([("Ada", 36), ("Alan", 41)]), "Alan", age));
/// assert_eq!(ages.values()?, [41]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn table<'q, K: Type, V: Type>(
    cx: Cx<'q>,
    entries: Term<'q, List<(K, V)>>,
) -> Term<'q, Table<K, V>> {
    let table = cx.fresh();
    let arguments = [entries.word, table.word, entries.word, Word::NIL];
    cx.primitive("table", Primitive::Table, &[TypeRef::of::<List<(K, V)>>()], &arguments);
    table
}

/// `table` maps `key` to `value`. It waits for the key, and when nothing else can run it tries
/// every entry.
///
/// ```
/// # use walrus::prelude::*;
/// let mut odd = query!(|n: u8| lookup(table([(1, true), (2, false), (3, true)]), n, true));
/// assert_eq!(odd.values()?, [1, 3]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn lookup<'q, K: Type, V: Type>(
    cx: Cx<'q>,
    table: Term<'q, Table<K, V>>,
    key: Term<'q, K>,
    value: Term<'q, V>,
) {
    let types = [TypeRef::of::<Table<K, V>>(), TypeRef::of::<K>(), TypeRef::of::<V>()];
    cx.primitive(
        "lookup",
        Primitive::Lookup,
        &types,
        &[table.word, key.word, value.word, key.word],
    );
}

/// Relates `left` and `right` by two Rust functions, as soon as either is ground. `None` is
/// failure. Each function must undo the other, or the answer depends on which side came first.
///
/// Name the functions, or wrap a Rust closure in `host!`. Here and in [`compute`] and [`require`],
/// a function may run any number of times, and its argument cannot hold references:
/// that is [`Error::NeedsArena`](crate::Error::NeedsArena).
///
/// ```
/// # use walrus::prelude::*;
/// #[relation]
/// fn next(n: u8, m: u8) {
///     bijection(n, m, host!(|n| n.checked_add(1)), host!(|m| m.checked_sub(1)))
/// }
///
/// assert_eq!(query!(|n: u8| next(n, 8)).values()?, [7]);
/// assert_eq!(query!(|n: u8| next(n, 0)).count(), 0);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn bijection<'q, A: Type + Project<'static>, B: Type + Project<'static>>(
    cx: Cx<'q>,
    left: Term<'q, A>,
    right: Term<'q, B>,
    forward: impl Fn(A) -> Option<B> + 'static,
    backward: impl Fn(B) -> Option<A> + 'static,
) {
    let (forward, backward) = (Conversion::new(forward), Conversion::new(backward));
    let host = Host { forward: forward.remembering(), backward: Some(backward.remembering()) };
    let types = [TypeRef::of::<A>(), TypeRef::of::<B>()];
    host.state(cx, "bijection", &types, left.word, right.word);
}

/// The result of a Rust function on `input`, as soon as that is ground. `None` is failure.
///
/// ```
/// # use walrus::prelude::*;
/// let mut sums = query!(|sum: u8| sum == compute((2u8, 3u8), host!(|(a, b)| a.checked_add(b))));
/// assert_eq!(sums.values()?, [5]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn compute<'q, A: Type + Project<'static>, B: Type>(
    cx: Cx<'q>,
    input: Term<'q, A>,
    function: impl Fn(A) -> Option<B> + 'static,
) -> Term<'q, B> {
    let output = cx.fresh();
    let host = Host { forward: Conversion::new(function), backward: None };
    host.state(cx, "compute", &[TypeRef::of::<A>(), TypeRef::of::<B>()], input.word, output.word);
    output
}

/// Holds if a Rust function accepts `input`, as soon as that is ground.
///
/// ```
/// # use walrus::prelude::*;
/// let mut even = query!(|n: u8| require(n, host!(|n| n % 2 == 0)) && (n == 1 || n == 2));
/// assert_eq!(even.values()?, [2]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[track_caller]
pub fn require<'q, A: Type + Project<'static>>(
    cx: Cx<'q>,
    input: Term<'q, A>,
    test: impl Fn(A) -> bool + 'static,
) {
    let forward = Conversion::new(move |input| test(input).then_some(()));
    let host = Host { forward, backward: None };
    host.state(cx, "require", &[TypeRef::of::<A>()], input.word, Word::UNIT);
}

/// Holds once, and puts `label` and `term` in the trace.
#[track_caller]
pub fn tag<'q, T: Type>(cx: Cx<'q>, label: Term<'q, String>, term: Term<'q, T>) {
    let types = [TypeRef::of::<String>(), TypeRef::of::<T>()];
    cx.primitive("tag", Primitive::Tag, &types, &[label.word, term.word]);
}
