//! Bounded queries, and terms far deeper than a stack.

use walrus::lists::{append, each, map};
use walrus::prelude::*;
use walrus::{Bump, Cx, Error, Term, Type};

#[relation]
fn grow(list: List<u8>) {
    grow([0, ..list])
}

#[test]
fn a_step_limit_is_an_error_and_not_the_end_of_the_answers() {
    let mut query = query!(|n: u8| n == 1 || grow([])).max_steps(5_000);
    assert_eq!(query.next().map(|answer| answer?.get()), Some(Ok(1)));
    assert_eq!(query.next().and_then(Result::err), Some(Error::StepLimit(5_000)));
    assert!(query.next().is_none());
    assert_eq!(query.statistics().steps, 5_001);
}

#[test]
fn a_memory_limit_holds_for_terms_branches_and_traces() {
    #[relation(search)]
    fn spread() {
        spread() || spread()
    }
    const LIMIT: usize = 1 << 20;
    for query in [query!(|| grow([])), query!(|| spread()), query!(|| spread()).traced()] {
        let mut query = query.max_memory(LIMIT);
        assert_eq!(query.run(1).err(), Some(Error::MemoryLimit(LIMIT)));
        assert!(query.statistics().bytes < LIMIT + LIMIT / 4);
    }
}

#[derive(Logic, Clone, Copy)]
enum Chain<'a> {
    End,
    Link(&'a Chain<'a>),
    Fork(&'a Chain<'a>, &'a Chain<'a>),
}

#[relation]
fn copy(chain: Chain, end: Chain) -> Chain {
    match chain {
        Chain::End => end,
        Chain::Link(inner) => Chain::Link(copy(inner, end)),
    }
}

#[test]
fn a_term_a_million_deep_unifies_prints_and_drops() -> Result<(), Error> {
    const DEPTH: usize = 1_000_000;
    let arena = Bump::new();
    let chain = (0..DEPTH).fold(Chain::End, |inner, _| Chain::Link(arena.alloc(inner)));
    let mut query = query!(|open, end| {
        open == copy(lift!(chain), end);
        absent(Chain::Fork(Chain::End, Chain::End), open);
        open != Chain::Link(lift!(chain));
        open == lift!(chain)
    });
    let answer = query.run(1)?.remove(0);
    assert_eq!(answer.to_string().len(), "(End, End)".len() + DEPTH * "Link()".len());
    let (back, _): (Chain, Chain) = answer.get_in(&arena)?;
    let inner = |outer: &Chain<'_>| matches!(outer, Chain::Link(_));
    let links = std::iter::successors(Some(back), |it| {
        if let Chain::Link(next) = it { Some(**next) } else { None }
    });
    assert_eq!(links.filter(inner).count(), DEPTH);
    Ok(())
}

#[test]
fn the_occurs_check_finds_a_long_cycle_whatever_runs_next() {
    let zeros = vec![0u8; 500];
    let cyclic = |next: u8| {
        query!(|list: List<u8>, other: List<u8>| {
            let (longer, other_longer) = (append(lift!(zeros), list), append(lift!(zeros), other));
            succeed();
            list == longer;
            other == other_longer;
            match lift!(next) {
                0 => {}
                1 => each(list, |item| item == 0),
                2 => list == other,
                3 => absent(1u8, list),
                4 => require(list, host!(|_| true)),
            }
        })
    };
    for next in 0..5 {
        assert_eq!(cyclic(next).max_steps(1_000_000).run(1).map(|all| all.len()), Ok(0), "{next}");
        let why = cyclic(next).explain().expect("no error").expect("a failure");
        assert!(why.to_string().starts_with("a term would be part of itself"), "{why}");
    }
}

#[relation]
fn reverse_onto(list: List<u8>, done: List<u8>, result: (List<u8>,)) {
    match list {
        [] => result.0 == done,
        [_, rest @ ..] => {
            let boxed: (List<u8>,) = (_,);
            succeed();
            wrap([_, ..done], boxed);
            reverse_onto(rest, boxed.0, result)
        }
    }
}

#[relation]
fn wrap(list: List<u8>, boxed: (List<u8>,)) {
    boxed == (list,)
}

/// With a whole occurs check at each binding, or with long chains of variables, these take hours.
#[test]
fn long_lists_of_unbound_variables_take_linear_time() -> Result<(), Error> {
    #[relation]
    fn join_from_the_end(list: List<u8>) {
        match list {
            [_] => {}
            [first, rest @ ..] => {
                let [second, ..] = rest;
                join_from_the_end(rest);
                first == second
            }
        }
    }
    let items = vec![0u8; 300_000];
    assert_eq!(query!(|result| reverse_onto(lift!(items), [], result)).count(), 1);
    let mut joined = query!(|open: List<u8>| {
        map(lift!(items), open, |_, _| succeed());
        join_from_the_end(open);
        open == [0, ..]
    });
    assert_eq!(joined.values()?, [items]);
    Ok(())
}

#[test]
fn waiting_for_a_term_that_grows_slowly_takes_linear_time() -> Result<(), Error> {
    let items = vec![0u8; 20_000];
    let query = query!(|length: usize, found: char| {
        let key: List<u8>;
        length == compute(key, host!(|key| Some(key.len())));
        bijection(key, _, host!(Some), host!(Some));
        lookup(table([(key, 'a')]), key, found);
        lookup(table([(lift!(items), 'a')]), key, found);
        map(lift!(items), key, |a, b| a == b)
    });
    assert_eq!(query.max_steps(1_000_000).values()?, [(items.len(), 'a')]);
    Ok(())
}

#[test]
fn a_memory_limit_holds_when_single_steps_are_large() {
    #[relation]
    fn hoard<T>(make: Rel<(T,)>, kept: List<T>) {
        let next = fresh();
        make(next);
        hoard(make, [next, ..kept])
    }
    #[relation]
    fn name_all(n: u32, names: List<String>) {
        let name = compute(n, host!(|n| Some(n.to_string())));
        name_all(compute(n, host!(|n| n.checked_add(1))), [name, ..names])
    }
    fn hoarding<T: Type>(make: impl for<'q> Fn(Cx<'q>, Term<'q, T>)) -> Query<()> {
        Query::new(|cx| {
            hoard(cx, cx.closure(|(next,)| make(cx, next)), cx.list(&[], None));
            cx.tuple(())
        })
    }
    const LIMIT: usize = 4 << 20;
    let entries: Vec<(u32, ())> = (0..10_000).map(|n| (n, ())).collect();
    for query in [
        hoarding(|cx, next| eq(cx, next, table(cx, cx.value(&entries)))),
        hoarding::<()>(|cx, _| cx.search(&entries, |_| ())),
        hoarding(|cx, next| {
            let open: Vec<_> = entries.iter().map(|_| cx.fresh::<u8>()).collect();
            eq(cx, next, cx.list(&open, None));
        }),
        query!(|| name_all(0, [])),
    ] {
        let mut query = query.max_memory(LIMIT);
        assert_eq!(query.run(1).err(), Some(Error::MemoryLimit(LIMIT)));
        let statistics = query.statistics();
        assert!(
            statistics.bytes < LIMIT + LIMIT / 4 && statistics.steps < 400_000,
            "{statistics:?}"
        );
    }
}

#[test]
fn a_limit_can_be_set_after_the_first_answer() -> Result<(), Error> {
    let mut query = query!(|n: u8| n == 1 || grow([])).max_memory(1 << 20);
    query.run(1)?;
    assert_eq!(query.max_steps(100).run(1).err(), Some(Error::StepLimit(100)));
    Ok(())
}

/// The last answer of a large query is read from its heap, without a copy.
#[test]
fn a_large_last_answer_is_like_any_other() -> Result<(), Error> {
    fn is_send<T: Send + Sync>(_: &T) {}
    let items = vec![String::from("a"); 400_000];
    let mut query = query!(|longer, open: Option<u8>, shared: (u8, u8)| {
        (shared == (1, 2) && fail() || shared == (3, 4)) && longer == append(lift!(items), ["z"])
    });
    let answer = query.run(9)?.remove(0);
    is_send(&answer);
    assert_eq!(answer.get().err(), Some(Error::Unbound("Option")));
    assert!(answer.to_string().ends_with(r#""a", "z"], _0, (3, 4))"#));
    assert!(query.statistics().bytes > 4 << 20 && query.explain()?.is_none());
    let (list, count) = query!(|list, count: u64| {
        list == append(lift!(items), ["z"]) && count == lift!(u64::MAX)
    })
    .values()?
    .remove(0);
    assert_eq!((list.len(), &list[400_000][..], count), (400_001, "z", u64::MAX));
    Ok(())
}
