//! Counts the ways to place queens on a board, whose size is the argument (default: 8).

use cocompiler_examples::puzzles::queens;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let size = std::env::args().nth(1).map_or(Ok(8), |size| size.parse())?;
    let mut query = queens(size);
    let solutions = query.try_fold(0, |count, answer| answer.map(|_| count + 1))?;
    println!("{solutions} solutions in {} steps", query.statistics().steps);
    Ok(())
}
