//! The engine, through its public interface. One binary, so that it links once.

mod arena_compiler;
mod arithmetic;
mod choices;
mod collection;
mod constraints;
mod explanations;
mod laziness;
mod limits;
mod mistakes;
mod order;
mod properties;
mod reference;
mod sharing;
mod syntax;
mod tabling;
mod traces;
mod types;

use walrus::Query;

/// Every answer as text, in the order found.
fn answers<T>(query: Query<T>) -> Vec<String> {
    query.map(|answer| answer.expect("no error").to_string()).collect()
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items
}
