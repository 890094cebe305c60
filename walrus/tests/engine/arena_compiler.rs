//! A compiler between two arena syntax trees, run both ways without search.

use walrus::lists::map;
use walrus::prelude::*;
use walrus::{Bump, Cause, Error, Printers, Statistics};

#[derive(Logic, Clone, Copy, Debug, PartialEq)]
#[logic(word(to = Name::number, from = Name))]
pub struct Name(u32);

impl Name {
    fn number(self) -> u32 {
        self.0
    }
}

#[derive(Logic, Clone, Copy, Debug, Default, PartialEq)]
#[logic(default)]
pub struct Span {
    start: u32,
    end: u32,
}

mod source {
    use super::{Logic, Name, Span};

    #[derive(Logic, Clone, Copy, Debug, PartialEq)]
    pub enum Type {
        Bool,
        Int,
    }

    #[derive(Logic, Clone, Copy, Debug, PartialEq)]
    pub struct Expr<'a> {
        pub kind: Kind<'a>,
        pub ty: Type,
        pub span: Span,
    }

    #[derive(Logic, Clone, Copy, Debug, PartialEq)]
    pub enum Kind<'a> {
        True,
        Int(i128),
        Flow(Name),
        Add(&'a Expr<'a>, &'a Expr<'a>),
        Cast(&'a Expr<'a>),
        Call { callee: Name, restart: Option<&'a Expr<'a>>, args: &'a [Expr<'a>] },
    }

    #[derive(Logic, Clone, Copy, Debug, PartialEq)]
    pub struct Definition<'a> {
        pub name: Name,
        pub value: Expr<'a>,
    }
}

mod target {
    use super::{Logic, Name, Span};

    #[derive(Logic, Clone, Copy, Debug, PartialEq)]
    pub enum Type<'a> {
        Bool,
        I32,
        Pointer(&'a Type<'a>),
    }

    #[derive(Logic, Clone, Copy, Debug, PartialEq)]
    pub struct Expr<'a> {
        pub kind: Kind<'a>,
        pub ty: Type<'a>,
        pub span: Span,
    }

    #[derive(Logic, Clone, Copy, Debug, PartialEq)]
    pub enum Kind<'a> {
        Literal(i128),
        Variable(Name),
        Plus(&'a Expr<'a>, &'a Expr<'a>),
        Same(&'a Expr<'a>),
        Convert(&'a Expr<'a>),
        Call(&'a Expr<'a>, &'a [Expr<'a>]),
    }

    #[derive(Logic, Clone, Copy, Debug, PartialEq)]
    pub enum Statement<'a> {
        Declare(Name, Type<'a>),
        Assign(Name, Expr<'a>),
    }
}

#[derive(Logic, Clone, Copy)]
enum Title {
    Flow(Name),
    Step(Name),
}

fn spell(title: Title) -> Option<Name> {
    Some(match title {
        Title::Flow(Name(n)) => Name(n.checked_mul(2)?),
        Title::Step(Name(n)) => Name(n.checked_mul(2)? + 1),
    })
}

fn read(Name(n): Name) -> Option<Title> {
    Some(if n % 2 == 0 { Title::Flow(Name(n / 2)) } else { Title::Step(Name(n / 2)) })
}

type Scope = Table<Name, source::Type>;

const FUNCTION: target::Type = target::Type::Pointer(&target::Type::I32);

#[relation]
fn spelling(title: Title) -> Name {
    let name = fresh();
    bijection(title, name, spell, read);
    name
}

#[relation]
fn lower_type(ty: source::Type) -> target::Type {
    match ty {
        source::Type::Bool => target::Type::Bool,
        source::Type::Int => target::Type::I32,
    }
}

#[relation]
fn expression(scope: Scope, from: source::Expr, to: target::Expr<'_>) {
    use source::Kind as S;
    use target::Kind as T;

    let source::Expr { kind, ty, span } = from;
    to.span == span;
    to.ty == lower_type(ty);
    match (kind, ty, to.kind) {
        (S::True, source::Type::Bool, T::Literal(1)) => {}
        (S::Int(n), source::Type::Int, T::Literal(n)) => {}
        (S::Flow(flow), _, T::Variable(name)) => {
            name == spelling(Title::Flow(flow));
            lookup(scope, flow, ty)
        }
        (S::Add(a @ source::Expr { ty, .. }, b), _, T::Plus(x, y)) => {
            expression(scope, a, x);
            expression(scope, b, y)
        }
        // `ty` is in scope, so it unifies; the guard keeps the two arms apart.
        (S::Cast(a @ source::Expr { ty, .. }), _, T::Same(x)) => expression(scope, a, x),
        (S::Cast(a), _, T::Convert(x)) if a.ty != ty => expression(scope, a, x),
        (S::Call { callee, restart: None, args }, _, T::Call(function, arguments)) => {
            let name = spelling(Title::Step(callee));
            function == target::Expr { kind: T::Variable(name), ty: FUNCTION, .. };
            map(args, arguments, |a, x| {
                a.ty == source::Type::Int;
                expression(scope, a, x)
            })
        }
    }
}

#[relation]
fn definitions(scope: Scope, from: List<source::Definition>) -> List<target::Statement> {
    use target::Statement::{Assign, Declare};

    match from {
        [] => [],
        [first, rest @ ..] => {
            let name = spelling(Title::Flow(first.name));
            let value = fresh();
            expression(scope, first.value, value);
            [Declare(name, value.ty), Assign(name, value), ..definitions(scope, rest)]
        }
    }
}

#[relation]
fn program(from: List<source::Definition>, to: List<target::Statement>) {
    let entries = fresh();
    map(from, entries, |definition, (name, ty)| {
        name == definition.name && ty == definition.value.ty
    });
    to == definitions(table(entries), from)
}

fn forward<'a>(
    from: &[source::Definition<'_>],
    arena: &'a Bump,
) -> Result<(&'a [target::Statement<'a>], Statistics), Error> {
    let mut query = query!(|to| program(lift!(from), to));
    let answer = query.next().expect("an answer")?;
    Ok((answer.get_in(arena)?, query.statistics()))
}

fn backward<'a>(
    to: &[target::Statement<'_>],
    arena: &'a Bump,
) -> Result<(&'a [source::Definition<'a>], Statistics), Error> {
    // The same without the macro.
    let mut query = Query::new(|cx| {
        let from = cx.fresh();
        program(cx, from, cx.value(to));
        from
    });
    let answer = query.next().expect("an answer")?;
    Ok((answer.get_in(arena)?, query.statistics()))
}

fn int(kind: source::Kind<'_>, at: u32) -> source::Expr<'_> {
    source::Expr { kind, ty: source::Type::Int, span: Span { start: at, end: at + 1 } }
}

/// `count` definitions of eight nodes, each of which uses the next.
fn sample(count: u32, arena: &Bump) -> Vec<source::Definition<'_>> {
    use source::Kind::*;

    let definition = |n: u32| {
        let truth = source::Expr { ty: source::Type::Bool, ..int(True, n) };
        let args = arena.alloc([
            int(Int(i128::MIN + i128::from(n)), n),
            int(Cast(arena.alloc(truth)), n),
            int(Cast(arena.alloc(int(Int(1), n))), n),
        ]);
        let call = arena.alloc(int(Call { callee: Name(n), restart: None, args }, n));
        let next = arena.alloc(int(Flow(Name((n + 1) % count)), n));
        source::Definition { name: Name(n), value: int(Add(call, next), n) }
    };
    (0..count).map(definition).collect()
}

#[test]
fn a_round_trip_is_exact_and_never_forks() -> Result<(), Error> {
    let arena = Bump::new();
    let original = sample(3, &arena);
    let (compiled, there) = forward(&original, &arena)?;
    let (lifted, back) = backward(compiled, &arena)?;
    assert_eq!(compiled[2], target::Statement::Declare(Name(2), target::Type::I32));
    assert_eq!(lifted, original);
    assert_eq!((there.forks_by_relation, back.forks_by_relation), (vec![], vec![]));
    Ok(())
}

#[test]
fn steps_and_memory_grow_linearly() -> Result<(), Error> {
    let cost = |count| {
        let arena = Bump::new();
        let (compiled, there) = forward(&sample(count, &arena), &arena)?;
        let (_, back) = backward(compiled, &arena)?;
        Ok((there.steps + back.steps, there.bytes + back.bytes))
    };
    let (small, large) = (cost(1_000)?, cost(10_000)?);
    assert!(large.0 < 11 * small.0 && large.1 < 11 * small.1, "{small:?} {large:?}");
    Ok(())
}

#[test]
fn a_deep_term_goes_there_and_back_on_an_ordinary_stack() -> Result<(), Error> {
    const DEPTH: u32 = 100_000;
    let arena = Bump::new();
    let leaf = int(source::Kind::Int(7), 0);
    let value = (1..=DEPTH).fold(leaf, |inner, at| int(source::Kind::Cast(arena.alloc(inner)), at));
    let (compiled, _) = forward(&[source::Definition { name: Name(0), value }], &arena)?;
    let (lifted, _) = backward(compiled, &arena)?;
    let chain = std::iter::successors(Some(&lifted[0].value), |outer| match outer.kind {
        source::Kind::Cast(inner) => Some(inner),
        _ => None,
    });
    assert!(chain.map(|expression| expression.span.start).eq((0..=DEPTH).rev()));
    Ok(())
}

#[test]
fn an_undeclared_flow_has_no_translation() {
    let value = int(source::Kind::Flow(Name(9)), 0);
    let from = [source::Definition { name: Name(0), value }];
    assert_eq!(query!(|to| program(lift!(from), to)).count(), 0);
}

#[test]
fn with_both_sides_unknown_it_enumerates_pairs() -> Result<(), Error> {
    let mut pairs = query!(|from: source::Expr, to: target::Expr| {
        expression(table([(lift!(Name(4)), source::Type::Int)]), from, to)
    });
    let printed: Vec<String> = pairs.run(40)?.iter().map(ToString::to_string).collect();
    let flow = "(Expr { kind: Flow(Name(4)), ty: Int, span: _0 }, \
        Expr { kind: Variable(Name(8)), ty: I32, span: _0 })";
    assert!(printed.iter().any(|pair| pair == flow), "{printed:#?}");
    Ok(())
}

fn printers(arena: &Bump) -> Printers<'_> {
    fn infix(expression: source::Expr<'_>) -> String {
        match expression.kind {
            source::Kind::Add(a, b) => format!("({} + {})", infix(*a), infix(*b)),
            source::Kind::Int(n) => n.to_string(),
            source::Kind::Flow(Name(n)) => format!("flow{n}"),
            other => format!("{other:?}"),
        }
    }
    Printers::in_arena(arena).with(infix).with(|Name(n)| format!("#{n}")).hide::<Span>()
}

/// Two definitions, of which the second adds a literal of type `Bool` at position 7.
fn ill_typed(arena: &Bump) -> [source::Definition<'_>; 2] {
    use source::Kind::{Add, Flow, Int};

    let wrong = source::Expr { ty: source::Type::Bool, ..int(Int(5), 7) };
    let sum = int(Add(arena.alloc(int(Flow(Name(0)), 6)), arena.alloc(wrong)), 5);
    [(0, int(Int(1), 1)), (1, sum)].map(|(n, value)| source::Definition { name: Name(n), value })
}

#[test]
fn an_explanation_gives_the_source_position_and_the_nearest_rule() -> Result<(), Error> {
    let arena = Bump::new();
    let mut query = query!(|to| program(lift!(ill_typed(&arena)), to));
    assert!(query.next().is_none());
    let why = query.explain()?.expect("a failure");
    assert_eq!(why.find::<Span>().next(), Some(Span { start: 7, end: 8 }));
    let names: Vec<_> = why.chain.iter().map(|call| call.name()).collect();
    assert_eq!(names, ["program", "definitions", "expression", "expression"]);
    let text = why.show(&printers(&arena));
    assert!(text.contains("in expression(<Table>, (flow0 + 5), Expr { kind: Plus("), "{text}");
    let Cause::NoArm(arms) = why.cause else { panic!("{text}") };
    assert_eq!(arms[0].pattern, "(S::Int(n), source::Type::Int, T::Literal(n))");
    assert_eq!(arms[0].clash.found.get(), Ok(source::Type::Bool));
    Ok(())
}

#[test]
fn a_trace_narrows_to_one_call_and_shows_terms_in_the_users_syntax() {
    let arena = Bump::new();
    let mut query = query!(|to| program(lift!(ill_typed(&arena)), to)).traced();
    assert!(query.next().is_none());
    let trace = query.trace().printers(printers(&arena));
    let at_five = |call: &walrus::Call| call.find::<Span>().next().is_some_and(|it| it.start == 5);
    let sum = trace.clone().within("expression", at_five).calls_only().to_string();
    assert!(sum.starts_with("Call expression <Table>, (flow0 + 5), Expr { kind: _0"), "{sum}");
    let path = trace.failing_path().to_string();
    assert_eq!(path.lines().count(), 5, "{path}");
    assert!(path.contains("\n        Fail: no arm fits; nearly `("), "{path}");
}
