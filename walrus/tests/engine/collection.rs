//! The memory limit counts what is alive, and freeing the rest changes no answer.

use walrus::lists::{each, member};
use walrus::prelude::*;
use walrus::{Error, StoreLayout};

use crate::{answers, sorted};

const LIMIT: usize = 256 << 10;

/// Runs `goal` on each number from `n` down to 1.
#[relation]
pub fn count_down(n: u32, goal: Rel<(u32,)>) {
    match n {
        0 => {}
        _ if n != 0 => {
            goal(n);
            count_down(compute(n, host!(|n| Some(n - 1))), goal)
        }
    }
}

/// Makes about 100 bytes of garbage for each round.
#[relation]
pub fn litter(rounds: u32) {
    count_down(rounds, |n| tag("litter", [(n, fresh::<u8>()), (n, _), (n, _)]))
}

#[test]
fn a_long_countdown_needs_no_limit_to_stay_small() {
    let mut query = query!(|| litter(2_000_000));
    assert_eq!(query.values(), Ok(vec![()]));
    let statistics = query.statistics();
    assert!(statistics.steps > 10_000_000 && statistics.bytes < 2 << 20, "{statistics:?}");
}

#[test]
fn dead_atoms_tables_and_suspensions_are_freed() {
    let name = |n: u32| Some(n.to_string());
    let atoms = query!(|| count_down(50_000, |n| compute(n, host!(name)) != "0"));
    let tables = query!(|| count_down(50_000, |n| lookup(table([(n, [n])]), n, [n])));
    let suspensions = query!(|| count_down(50_000, |n| {
        let later = fresh();
        later != 0 && lazy(later, || later == n) && (later == n || later == 0);
        succeed();
        walrus::lists::append([n], []) == [later]
    }));
    for query in [atoms, tables, suspensions] {
        assert_eq!(query.max_memory(LIMIT).values(), Ok(vec![()]));
    }
}

#[test]
fn live_atoms_tables_and_suspensions_are_kept() {
    #[relation]
    fn kept(name: String, first: u8, second: u8) {
        let (open, known) = (fresh(), compute(7u8, host!(|n| Some(n.to_string()))));
        let names = table([((known, 1u8), (open, [known]))]);
        second != 4 && lazy(open, || first == open) && second != first && second != 3;
        count_down(20_000, |n| compute(n, host!(|n| Some(format!("n{n}")))) != known);
        lookup(names, (compute((), host!(|()| Some(String::from("7")))), 1), (2, [name]))
    }
    let query = query!(|name, first, second| kept(name, first, second)).max_memory(LIMIT);
    assert_eq!(answers(query), [r#"("7", 2, _0) where _0 ≠ 4, _0 ≠ 3, _0 ≠ 2"#]);
}

#[test]
fn a_stream_that_has_been_read_is_freed() {
    #[relation]
    fn produce(n: u32, stream: List<u32>) {
        match n {
            0 => stream == [],
            _ if n != 0 => {
                let [n, rest @ ..] = stream;
                produce(compute(n, host!(|n| Some(n - 1))), rest)
            }
        }
    }
    let query = query!(|| {
        let stream = fresh();
        each(stream, |n| n != 0);
        produce(200_000, stream)
    });
    assert_eq!(query.max_memory(LIMIT).values(), Ok(vec![()]));
}

#[test]
fn each_branch_keeps_its_own_bindings() {
    #[relation(search)]
    fn bits(list: List<bool>, room: u32) {
        match list {
            [] => litter(300),
            [bit, rest @ ..] => {
                bit == false || bit == true;
                litter(50);
                bits(rest, compute(room, host!(|room| room.checked_sub(1))))
            }
        }
    }
    for layout in [StoreLayout::ByType, StoreLayout::Single] {
        let mut query = query!(|list| bits(list, 7)).store(layout).max_memory(LIMIT);
        let mut found = sorted(query.values().expect("no error"));
        assert_eq!(found.len(), 255);
        found.dedup();
        assert_eq!(found.len(), 255);
    }
}

#[test]
fn a_branch_that_never_ends_does_not_keep_what_another_drops() -> Result<(), Error> {
    #[relation]
    fn forever() {
        forever()
    }
    assert_eq!(query!(|| forever() || litter(50_000)).max_memory(LIMIT).run(1)?.len(), 1);
    Ok(())
}

#[test]
fn a_query_can_be_explained_after_it_has_been_collected() -> Result<(), Error> {
    let mut query = query!(|n: u8| member(n, [1, 2]) && litter(20_000) && lazy(n, || n == 3));
    assert!(query.values()?.is_empty());
    assert_eq!(query.explain()?.and_then(|why| why.clash()?.expected.get().ok()), Some(3u8));
    Ok(())
}
