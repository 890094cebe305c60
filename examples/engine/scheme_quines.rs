//! Asks an untyped Scheme interpreter for a program that evaluates to itself.

use cocompiler_examples::scheme::{Sexp, eval, name_symbols, quines};
use walrus::prelude::*;

fn main() -> Result<(), walrus::Error> {
    for answer in quines().run(1)? {
        println!("The first quine holds for any name of its variable, provided that:");
        answer.waiting().iter().for_each(|constraint| println!("  {constraint}"));
    }
    for answer in query!(|a| eval(a, Sexp::Nil, a) && name_symbols(a)).run(1)? {
        println!("{}", answer.get()?);
    }
    Ok(())
}
