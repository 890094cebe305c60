//! Maps `add 1` between two unknown lists, does something costly, and only then says what the
//! second list is. Eagerly, every guess at the lists pays for the costly goal.

use walrus::positives::{Positive, add, one};
use walrus::prelude::*;

const MAX_STEPS: u64 = 2_000_000;

/// Unlike the library's `map`, this guesses at lists that it does not know.
#[relation(search)]
fn add_one_to_each(from: List<Positive>, to: List<Positive>) {
    match (from, to) {
        ([], []) => {}
        ([a, from_rest @ ..], [b, to_rest @ ..]) => {
            add(one(), a) == b;
            add_one_to_each(from_rest, to_rest)
        }
    }
}

fn query(is_lazy: bool) -> Query<Vec<Positive>> {
    let two_to_ten: Vec<Positive> = (2..=10).filter_map(Positive::new).collect();
    let query = query!(|from| {
        let to = fresh();
        if lift!(is_lazy) {
            lazy(to, || add_one_to_each(from, to))
        } else {
            add_one_to_each(from, to)
        }
        add_one_to_each(lift!(two_to_ten), _);
        to == lift!(two_to_ten)
    });
    query.max_steps(MAX_STEPS)
}

fn first_answer(query: &mut Query<Vec<Positive>>) -> Result<Vec<u64>, walrus::Error> {
    let numbers = query.next().map_or(Ok(Vec::new()), |answer| answer?.get())?;
    Ok(numbers.iter().filter_map(Positive::to_u64).collect())
}

fn main() {
    for (name, mut query) in [("eager", query(false)), ("lazy", query(true))] {
        match first_answer(&mut query) {
            Ok(list) => println!("{name}: {list:?} after {} steps", query.statistics().steps),
            Err(error) => println!("{name}: {error}"),
        }
    }
}

#[test]
fn only_the_lazy_query_finds_the_list() {
    assert_eq!(first_answer(&mut query(true)), Ok((1..=9).collect()));
    assert_eq!(first_answer(&mut query(false)), Err(walrus::Error::StepLimit(MAX_STEPS)));
}
