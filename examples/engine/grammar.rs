//! A left-recursive grammar that parses and generates, by tabling.

use cocompiler_examples::tabling::Token::{Plus, Times, X};
use cocompiler_examples::tabling::{parse, sum};
use walrus::prelude::*;

fn main() -> Result<(), walrus::Error> {
    println!("x + x * x + x is {:?}", parse(&[X, Plus, X, Times, X, Plus, X]).values()?);
    for sentence in query!(|tokens, expr| sum(tokens, [], expr)).take(8) {
        println!("{}", sentence?);
    }
    Ok(())
}
