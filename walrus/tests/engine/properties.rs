//! Seeded random goals give the same answers as on the reference engine.

use std::collections::BTreeMap;

use fastrand::Rng;
use walrus::prelude::*;
use walrus::{Cx, StoreLayout};

use crate::reference::{Goal, State, Term};
use crate::sorted;

const CASES: u64 = 3_000;
/// The variables of the query have the numbers below this.
const UNKNOWNS: usize = 3;

#[derive(Logic)]
enum Tree {
    Leaf(u8),
    Wrap(Box<Tree>),
    Pair(Box<Tree>, Box<Tree>),
}

struct Generator {
    random: Rng,
    visible: Vec<usize>,
    variables: usize,
}

impl Generator {
    fn term(&mut self, depth: u32) -> Term {
        match self.random.u8(..if depth == 0 { 5 } else { 9 }) {
            0..4 => Term::Variable(self.visible[self.random.usize(..self.visible.len())]),
            4 => Term::Leaf(self.random.u8(..2)),
            5 => Term::Wrap(self.term(depth - 1).into()),
            _ => Term::Pair(self.term(depth - 1).into(), self.term(depth - 1).into()),
        }
    }

    fn goals(&mut self, depth: u32) -> Goal {
        Goal::All((0..self.random.u8(1..4)).map(|_| self.goal(depth)).collect())
    }

    fn goal(&mut self, depth: u32) -> Goal {
        match self.random.u8(..if depth == 0 { 7 } else { 14 }) {
            0..3 => Goal::Equal(self.term(0), self.term(2)),
            3 => Goal::Equal(self.term(2), self.term(2)),
            4 => Goal::Differ(self.term(0), self.term(1)),
            5 => Goal::Differ(self.term(2), self.term(2)),
            6 => Goal::Absent(self.term(1), self.term(1)),
            7 | 8 => Goal::Lazy(self.term(0), self.goals(depth - 1).into()),
            _ => {
                let arms = (0..self.random.u8(1..4)).map(|_| self.arm(depth - 1)).collect();
                Goal::Any { at_once: self.random.bool(), arms }
            }
        }
    }

    fn arm(&mut self, depth: u32) -> (Vec<usize>, Goal) {
        let (outer, first) = (self.visible.len(), self.variables);
        self.variables += self.random.usize(..3);
        self.visible.extend(first..self.variables);
        let goal = self.goals(depth);
        (self.visible.split_off(outer), goal)
    }
}

fn random_goal(seed: u64) -> Goal {
    let visible = (0..UNKNOWNS).collect();
    Generator { random: Rng::with_seed(seed), visible, variables: UNKNOWNS }.goals(2)
}

fn shuffle(goal: &mut Goal, random: &mut Rng) {
    match goal {
        Goal::All(goals) => {
            random.shuffle(goals);
            goals.iter_mut().for_each(|goal| shuffle(goal, random));
        }
        Goal::Lazy(_, goal) => shuffle(goal, random),
        Goal::Any { arms, .. } => arms.iter_mut().for_each(|arm| shuffle(&mut arm.1, random)),
        _ => {}
    }
}

struct Translation<'q> {
    cx: Cx<'q>,
    variables: BTreeMap<usize, walrus::Term<'q, Tree>>,
}

impl<'q> Translation<'q> {
    /// Builds terms as the macro does, so that the clause compiler sees them as patterns.
    fn term(&self, term: &Term) -> walrus::Term<'q, Tree> {
        let word = |term| self.term(term).word();
        match term {
            Term::Variable(number) => self.variables[number],
            Term::Leaf(number) => self.cx.value(&Tree::Leaf(*number)),
            Term::Wrap(inner) => self.cx.construct("Wrap", &[("0", word(inner))]),
            Term::Pair(a, b) => self.cx.construct("Pair", &[("0", word(a)), ("1", word(b))]),
        }
    }

    fn state(&mut self, goal: &Goal) {
        let cx = self.cx;
        match goal {
            Goal::Equal(left, right) => eq(cx, self.term(left), self.term(right)),
            Goal::Differ(left, right) => differ(cx, self.term(left), self.term(right)),
            Goal::Absent(part, whole) => absent(cx, self.term(part), self.term(whole)),
            Goal::Lazy(on, goal) => lazy(cx, self.term(on), cx.closure(|()| self.state(goal))),
            Goal::All(goals) => goals.iter().for_each(|goal| self.state(goal)),
            Goal::Any { at_once, arms } => {
                let arm = |(own, goal): &(Vec<usize>, Goal)| {
                    self.variables.extend(own.iter().map(|number| (*number, cx.fresh())));
                    self.state(goal);
                };
                if *at_once { cx.search(arms, arm) } else { cx.any(arms, arm) }
            }
        }
    }
}

fn query(goal: &Goal) -> Query<Vec<Tree>> {
    Query::new(|cx| {
        let unknowns: Vec<_> = (0..UNKNOWNS).map(|_| cx.fresh()).collect();
        Translation { cx, variables: unknowns.iter().copied().enumerate().collect() }.state(goal);
        cx.list(&unknowns, None)
    })
}

/// Each answer's term, and how many lazy goals still wait.
type Answers = Vec<(String, usize)>;

fn found(query: &mut Query<Vec<Tree>>) -> Answers {
    let answers = query.run(usize::MAX).expect("no error");
    let lazy = |waiting: &[walrus::Call]| waiting.iter().filter(|it| it.name() == "lazy").count();
    sorted(answers.iter().map(|it| (it.term().to_string(), lazy(it.waiting()))).collect())
}

fn expected(states: &[State]) -> Answers {
    fn show(term: &Term, seen: &mut Vec<usize>) -> String {
        match term {
            Term::Variable(number) => {
                seen.extend(Some(*number).filter(|number| !seen.contains(number)));
                format!("_{}", seen.iter().take_while(|other| *other != number).count())
            }
            Term::Leaf(number) => format!("Leaf({number})"),
            Term::Wrap(inner) => format!("Wrap({})", show(inner, seen)),
            Term::Pair(a, b) => format!("Pair({}, {})", show(a, seen), show(b, seen)),
        }
    }
    let answer = |state: &State| {
        let mut seen = Vec::new();
        let terms = (0..UNKNOWNS).map(|n| show(&state.resolve(&Term::Variable(n)), &mut seen));
        (format!("[{}]", terms.collect::<Vec<_>>().join(", ")), state.lazy.len())
    };
    sorted(states.iter().map(answer).collect())
}

#[test]
fn answers_do_not_depend_on_the_order_of_conjuncts_or_on_the_options() {
    let mut with_answers = 0;
    for seed in 0..CASES {
        let mut goal = random_goal(seed);
        let expected = expected(&State::default().solve(&goal));
        with_answers += u64::from(!expected.is_empty());
        let options: [fn(Query<_>) -> _; 3] =
            [|query| query, Query::traced, |query| query.store(StoreLayout::Single)];
        for option in options {
            assert_eq!(found(&mut option(query(&goal))), expected, "seed {seed}: {goal:?}");
            shuffle(&mut goal, &mut Rng::with_seed(seed));
        }
    }
    assert!((CASES / 4..CASES * 9 / 10).contains(&with_answers), "{with_answers}");
}

/// What a constraint forbids shows only once its variables have values.
#[test]
fn constraints_rule_out_the_same_values() {
    let (zero, one) = (Term::Leaf(0), Term::Leaf(1));
    let values = [
        Term::Wrap(zero.clone().into()),
        Term::Pair(zero.clone().into(), one.clone().into()),
        zero,
        one,
    ];
    let any_value = |number| {
        let arm = |value: &Term| (Vec::new(), Goal::Equal(Term::Variable(number), value.clone()));
        Goal::Any { at_once: number != 0, arms: values.iter().map(arm).collect() }
    };
    for seed in 0..CASES / 3 {
        let goals = std::iter::once(random_goal(seed)).chain((0..UNKNOWNS).map(any_value));
        let goal = Goal::All(goals.collect());
        assert_eq!(found(&mut query(&goal)), expected(&State::default().solve(&goal)), "{seed}");
    }
}

#[test]
fn forcing_runs_every_lazy_goal_once() {
    for seed in 0..CASES {
        let goal = random_goal(seed);
        let states: Vec<_> =
            State::default().solve(&goal).into_iter().flat_map(State::force).collect();
        assert_eq!(found(&mut query(&goal).forced()), expected(&states), "seed {seed}: {goal:?}");
    }
}

#[test]
fn every_failure_has_a_cause_and_every_trace_prints() {
    for seed in 0..CASES {
        let mut query = query(&random_goal(seed)).traced();
        let is_unconditional = query.next().is_some_and(|it| it.unwrap().waiting().is_empty());
        let why = query.explain().expect("no error");
        assert_eq!(why.is_none(), is_unconditional, "seed {seed}");
        // No goal here is `fail()`, which is what an explanation falls back on.
        let text = why.map(|why| why.to_string()).unwrap_or_default() + &query.trace().to_string();
        assert!(!text.contains("always fails"), "seed {seed}: {text}");
    }
}
