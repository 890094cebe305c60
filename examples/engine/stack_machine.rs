//! Compiles, lifts, fills holes on both sides, and explains a failure: see `docs/toolkit.md`.

use std::error::Error;
use std::fmt::Write;

use cocompiler_examples::stack_machine::Instruction::{Add, Enter, Leave, Load, Multiply, Push};
use cocompiler_examples::stack_machine::{Expr, compile, compiles, lift, run};
use walrus::Printers;
use walrus::prelude::*;

fn tour() -> Result<String, Box<dyn Error>> {
    let mut out = String::new();

    let x = || Box::new(Expr::Variable("x".into()));
    let square = Expr::Let("x".into(), Expr::Number(7).into(), Expr::Multiply(x(), x()).into());
    for code in compile(&square).values()? {
        writeln!(out, "{square} compiles to {code:?}, which gives {:?}", run(&code))?;
    }

    let code = [Push(2), Enter("y".into()), Load(0), Push(1), Add, Leave];
    for expr in lift(&code).values()? {
        writeln!(out, "{code:?} lifts to {expr}")?;
    }

    let mut holes = query!(|expr, code| {
        expr == Expr::Add(Expr::Number(1), _);
        code == [_, Push(2), _, Multiply, _];
        compiles(expr, code)
    });
    for answer in holes.run(10)? {
        writeln!(out, "{answer}")?;
    }

    let stray = Expr::Let("y".into(), Expr::Number(7).into(), x());
    if let Some(why) = compile(&stray).explain()? {
        let printers = Printers::default().with(|expr: Expr| expr.to_string());
        writeln!(out, "{}", why.cause.show(&printers))?;
        for call in why.chain.iter().rev() {
            writeln!(out, "  in {}", call.show(&printers))?;
        }
    }
    Ok(out)
}

fn main() -> Result<(), Box<dyn Error>> {
    print!("{}", tour()?);
    Ok(())
}

#[test]
fn the_tutorial_quotes_this_code_and_its_output() -> Result<(), Box<dyn Error>> {
    let unindented = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    let code = [include_str!("../src/stack_machine.rs"), include_str!("stack_machine.rs")].concat();
    let blocks: Vec<_> =
        include_str!("../../docs/toolkit.md").split("```").skip(1).step_by(2).collect();
    for (language, source) in [("rust\n", code), ("text\n", tour()?)] {
        let quotes: Vec<_> =
            blocks.iter().filter_map(|block| block.strip_prefix(language)).collect();
        assert!(quotes.len() >= 4);
        for quote in quotes {
            assert!(unindented(&source).contains(&unindented(quote)), "{quote}");
        }
    }
    Ok(())
}
