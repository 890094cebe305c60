//! What the searches and the stack machine compiler find is checked by plain Rust.

use cocompiler_examples::classics::{self, BENCHMARKS, Settings};
use cocompiler_examples::lambda::{self, Lambda, Name, Value};
use cocompiler_examples::scheme::{self, Sexp};
use cocompiler_examples::stack_machine::{Expr, Instruction, compile, lift, run};
use fastrand::Rng;
use walrus::prelude::*;
use walrus::{Cause, Error};

#[test]
fn the_classics_find_their_answers_in_under_100_megabytes() -> Result<(), Error> {
    for ((name, benchmark), answers) in BENCHMARKS.into_iter().zip([1, 1, 100, 15, 2, 100, 15, 2]) {
        let outcome = benchmark(Settings::default())?;
        assert_eq!(outcome.answers, answers, "{name}");
        assert!(outcome.statistics.bytes < 100_000_000, "{name}");
    }
    assert_eq!(classics::exp().run(1)?[0].get()?.to_u64(), Some(243));
    assert_eq!(classics::log().run(1)?[0].get()?.to_u64(), Some(5));
    Ok(())
}

#[test]
fn the_first_scheme_quine_is_the_well_known_one() -> Result<(), Error> {
    let mut named = query!(|a| scheme::eval(a, Sexp::Nil, a) && scheme::name_symbols(a));
    let half = "(lambda (x) (list x (list (quote quote) x)))";
    assert_eq!(named.run(1)?[0].get()?.to_string(), format!("({half} (quote {half}))"));
    assert_eq!(scheme::quines().run(1)?[0].waiting().len(), 3);
    Ok(())
}

fn evaluate(term: &Lambda, env: &[(Name, Lambda)]) -> Option<Value> {
    let data = |term| match evaluate(term, env)? {
        Value::Term(data) => Some(Box::new(data)),
        Value::Closure(..) => None,
    };
    Some(match term {
        Lambda::Variable(name) => Value::Term(env.iter().find(|it| it.0 == *name)?.1.clone()),
        Lambda::Abstract(name, body) => Value::Closure(*name, (**body).clone(), env.to_vec()),
        Lambda::Apply(operator, operand) if **operator == Lambda::Quote => {
            Value::Term(Lambda::Quoted(data(operand)?))
        }
        Lambda::Apply(operator, operand) => {
            let Value::Closure(name, body, inner) = evaluate(operator, env)? else { return None };
            evaluate(&body, &[vec![(name, *data(operand)?)], inner].concat())?
        }
        Lambda::Quoted(data) => Value::Term((**data).clone()),
        Lambda::Quote => return None,
        Lambda::Pair(left, right) => Value::Term(Lambda::Apply(data(left)?, data(right)?)),
    })
}

#[test]
fn the_first_typed_quine_and_twine_evaluate_as_promised() -> Result<(), Error> {
    let quine = lambda::quines().run(1)?[0].get()?;
    assert_eq!(evaluate(&quine, &[]), Some(Value::Term(quine)));
    let (a, b) = lambda::twines().run(1)?[0].get()?;
    assert_eq!(
        (evaluate(&a, &[]), evaluate(&b, &[])),
        (Some(Value::Term(b)), Some(Value::Term(a)))
    );
    Ok(())
}

/// An expression and its value.
fn random_expr(random: &mut Rng, scope: &[(String, i64)], depth: u32) -> (Box<Expr>, i64) {
    let kind = random.u8(..if depth == 0 { 2 } else { 6 });
    let name = random.char('a'..='c').to_string();
    if kind < 2 {
        let number = random.i64(..);
        let known = scope.iter().rfind(|local| local.0 == name);
        return known.map_or((Expr::Number(number).into(), number), |it| {
            (Expr::Variable(name).into(), it.1)
        });
    }
    let (left, a) = random_expr(random, scope, depth - 1);
    let inner = if kind < 4 { scope.to_vec() } else { [scope, &[(name.clone(), a)]].concat() };
    let (right, b) = random_expr(random, &inner, depth - 1);
    match kind {
        2 => (Expr::Add(left, right).into(), a.wrapping_add(b)),
        3 => (Expr::Multiply(left, right).into(), a.wrapping_mul(b)),
        _ => (Expr::Let(name, left, right).into(), b),
    }
}

#[test]
fn stack_code_has_the_right_value_and_lifts_back_without_search() -> Result<(), Error> {
    for seed in 0..300 {
        let (expr, value) = random_expr(&mut Rng::with_seed(seed), &[], 5);
        let mut forward = compile(&expr);
        let code = forward.values()?.concat();
        assert_eq!(run(&code), Some(value), "{expr}");
        let mut backward = lift(&code);
        assert_eq!(backward.values()?, [*expr]);
        assert_eq!((forward.statistics().forks, backward.statistics().forks), (0, 0));
    }
    Ok(())
}

#[test]
fn code_that_reads_a_shadowed_local_has_no_source() -> Result<(), Error> {
    use Instruction::{Enter, Leave, Load, Push};

    let code = [Push(1), Enter("x".into()), Push(2), Enter("x".into()), Load(1), Leave, Leave];
    assert!(matches!(lift(&code).explain()?.map(|why| why.cause), Some(Cause::Same)));
    Ok(())
}
