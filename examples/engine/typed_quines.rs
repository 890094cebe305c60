//! Asks a typed interpreter for terms that evaluate to themselves, or to each other.

use cocompiler_examples::lambda::{quines, thrines, twines};

fn main() -> Result<(), walrus::Error> {
    for answer in quines().run(1)? {
        println!("quine:  {}", answer.get()?);
    }
    for answer in twines().run(2)? {
        let (a, b) = answer.get()?;
        println!("twine:  {a}\n     →  {b}");
    }
    for answer in thrines().run(2)? {
        let (a, b, c) = answer.get()?;
        println!("thrine: {a}\n     →  {b}\n     →  {c}");
    }
    Ok(())
}
