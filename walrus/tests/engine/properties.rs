//! Seeded random goals give the same answers as on the reference engine.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use walrus::prelude::*;
use walrus::{Answer, Cx, Error, StoreLayout};

use crate::collection::litter;
use crate::reference::{Goal, State, Term};
use crate::sorted;

/// The variables of the query have the numbers below this.
const UNKNOWNS: usize = 3;

fn config() -> Config {
    let rng_seed = RngSeed::Fixed(0);
    Config { cases: 1_000, rng_seed, failure_persistence: None, ..Config::default() }
}

#[derive(Logic)]
enum Tree {
    Leaf(u8),
    Wrap(Box<Tree>),
    Pair(Box<Tree>, Box<Tree>),
}

/// Its variables are only picks among those in scope, so that any part can be shrunk away.
fn term(depth: u32) -> BoxedStrategy<Term> {
    let (leaf, variable) = ((0..2u8).prop_map(Term::Leaf), (0..60usize).prop_map(Term::Variable));
    let Some(inner) = depth.checked_sub(1).map(term) else {
        return prop_oneof![1 => leaf, 4 => variable].boxed();
    };
    prop_oneof![
        1 => leaf,
        4 => variable,
        1 => inner.clone().prop_map(|inner| Term::Wrap(inner.into())),
        3 => (inner.clone(), inner).prop_map(|(a, b)| Term::Pair(a.into(), b.into())),
    ]
    .boxed()
}

fn conjunction(depth: u32) -> BoxedStrategy<Goal> {
    let simple = prop_oneof![
        3 => (term(0), term(2)).prop_map(|(a, b)| Goal::Equal(a, b)),
        1 => (term(2), term(2)).prop_map(|(a, b)| Goal::Equal(a, b)),
        1 => (term(0), term(1)).prop_map(|(a, b)| Goal::Differ(a, b)),
        1 => (term(2), term(2)).prop_map(|(a, b)| Goal::Differ(a, b)),
        1 => (term(1), term(1)).prop_map(|(a, b)| Goal::Absent(a, b)),
    ];
    let goal = match depth.checked_sub(1).map(conjunction) {
        None => simple.boxed(),
        Some(inner) => prop_oneof![
            7 => simple,
            2 => (term(0), inner.clone()).prop_map(|(on, goal)| Goal::Lazy(on, goal.into())),
            5 => (any::<bool>(), vec((vec(Just(0), 0..3), inner), 1..4))
                .prop_map(|(at_once, arms)| Goal::Any { at_once, arms }),
        ]
        .boxed(),
    };
    vec(goal, 1..4).prop_map(Goal::All).boxed()
}

/// Gives each arm's variables numbers of their own, and makes each pick a variable in scope.
struct Numbering {
    visible: Vec<usize>,
    variables: usize,
}

impl Numbering {
    fn term(&self, term: &mut Term) {
        match term {
            Term::Variable(pick) => *pick = self.visible[*pick % self.visible.len()],
            Term::Leaf(_) => {}
            Term::Wrap(inner) => self.term(inner),
            Term::Pair(a, b) => [a, b].into_iter().for_each(|part| self.term(part)),
        }
    }

    fn goal(&mut self, goal: &mut Goal) {
        match goal {
            Goal::Equal(a, b) | Goal::Differ(a, b) | Goal::Absent(a, b) => {
                [a, b].into_iter().for_each(|side| self.term(side));
            }
            Goal::Lazy(on, goal) => {
                self.term(on);
                self.goal(goal);
            }
            Goal::Litter(_) | Goal::Tabled(_) => unreachable!("they are added after the numbering"),
            Goal::All(goals) => goals.iter_mut().for_each(|goal| self.goal(goal)),
            Goal::Any { arms, .. } => {
                for (own, goal) in arms {
                    let outer = self.visible.len();
                    self.visible.extend((self.variables..).take(own.len()));
                    self.variables += own.len();
                    self.goal(goal);
                    *own = self.visible.split_off(outer);
                }
            }
        }
    }
}

fn goals() -> impl Strategy<Value = Goal> {
    conjunction(2).prop_map(|mut goal| {
        Numbering { visible: (0..UNKNOWNS).collect(), variables: UNKNOWNS }.goal(&mut goal);
        goal
    })
}

/// Puts the conjuncts at every level in an order that `picks` chooses.
fn shuffle(goal: &mut Goal, picks: &mut impl Iterator<Item = usize>) {
    match goal {
        Goal::All(goals) => {
            (1..goals.len())
                .zip(&mut *picks)
                .for_each(|(at, pick)| goals.swap(at, pick % (at + 1)));
            goals.iter_mut().for_each(|goal| shuffle(goal, picks));
        }
        Goal::Lazy(_, goal) => shuffle(goal, picks),
        Goal::Any { arms, .. } => arms.iter_mut().for_each(|arm| shuffle(&mut arm.1, picks)),
        _ => {}
    }
}

/// Replaces each conjunct, at every level, by what `change` makes of it.
fn change_conjuncts(goal: &mut Goal, change: &mut impl FnMut(Goal) -> Goal) {
    match goal {
        Goal::All(goals) => {
            goals.iter_mut().for_each(|goal| change_conjuncts(goal, change));
            *goals = goals.drain(..).map(change).collect();
        }
        Goal::Lazy(_, goal) => change_conjuncts(goal, change),
        Goal::Any { arms, .. } => {
            arms.iter_mut().for_each(|arm| change_conjuncts(&mut arm.1, change))
        }
        _ => {}
    }
}

/// What the closure has captured are the arguments.
#[relation(tabled)]
fn tabled(goal: Rel<()>) {
    goal()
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
            Goal::Litter(rounds) => litter(cx, cx.value(rounds)),
            Goal::Tabled(goal) => tabled(cx, cx.closure(|()| self.state(goal))),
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
    summary(query.run(usize::MAX))
}

fn summary(answers: Result<Vec<Answer<Vec<Tree>>>, Error>) -> Answers {
    let answers = answers.expect("no error");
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

/// Gives the unknown each of four values.
fn any_value(unknown: usize) -> Goal {
    let (zero, one) = (Term::Leaf(0), Term::Leaf(1));
    let pair = Term::Pair(zero.clone().into(), one.clone().into());
    let values = [Term::Wrap(zero.clone().into()), pair, zero, one];
    let arms = values.map(|value| (Vec::new(), Goal::Equal(Term::Variable(unknown), value)));
    Goal::Any { at_once: unknown != 0, arms: arms.into() }
}

#[test]
fn the_random_goals_neither_all_fail_nor_all_hold() {
    let (goals, mut runner) = (goals(), TestRunner::new(config()));
    let sample = (0..400).map(|_| goals.new_tree(&mut runner).expect("a goal").current());
    let with_answers = sample.filter(|goal| !State::default().solve(goal).is_empty()).count();
    assert!((100..360).contains(&with_answers), "{with_answers}");
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn answers_do_not_depend_on_the_order_of_conjuncts_or_on_the_options(
        mut goal in goals(),
        picks in vec(0..6usize, 7),
    ) {
        let expected = expected(&State::default().solve(&goal));
        let options: [fn(Query<_>) -> _; 3] =
            [|query| query, Query::traced, |query| query.store(StoreLayout::Single)];
        let mut picks = picks.into_iter().cycle();
        for option in options {
            prop_assert_eq!(&found(&mut option(query(&goal))), &expected, "as {:?}", goal);
            shuffle(&mut goal, &mut picks);
        }
    }

    /// What a constraint forbids shows only once its variables have values.
    #[test]
    fn constraints_rule_out_the_same_values(goal in goals()) {
        let goal = Goal::All(std::iter::once(goal).chain((0..UNKNOWNS).map(any_value)).collect());
        prop_assert_eq!(found(&mut query(&goal)), expected(&State::default().solve(&goal)));
    }

    /// The litter is enough to start collections, and to cut dives short, between any two goals.
    #[test]
    fn collecting_and_interleaving_change_no_answer(
        mut goal in goals(),
        rounds in vec(prop_oneof![3 => Just(0), 6 => 0..400u32, 1 => Just(3_000)], 7),
        has_values in any::<bool>(),
    ) {
        if has_values {
            goal = Goal::All(vec![goal, any_value(0)]);
        }
        let mut rounds = rounds.into_iter().cycle().map(Goal::Litter);
        change_conjuncts(&mut goal, &mut |goal| Goal::All(rounds.next().into_iter().chain([goal]).collect()));
        let expected = expected(&State::default().solve(&goal));
        // Anything alive beyond the limit is an error, so try the least that does.
        let limits = (11..24).map(|bits| 1 << bits);
        let mut runs = limits.map(|limit| query(&goal).max_memory(limit).run(usize::MAX));
        let answers = runs.find(|run| !matches!(run, Err(Error::MemoryLimit(_))));
        prop_assert_eq!(summary(answers.expect("a limit that does")), expected);
    }

    #[test]
    fn tabling_any_goals_gives_the_same_set_of_answers(
        goal in goals(),
        picks in vec(0..4u32, 7),
        has_values in any::<bool>(),
    ) {
        let values = (0..UNKNOWNS).filter(|_| has_values).map(any_value);
        let mut goal = Goal::All(std::iter::once(goal).chain(values).collect());
        let mut picks = picks.into_iter().cycle();
        change_conjuncts(&mut goal, &mut |goal| match picks.next() {
            Some(0) => Goal::Tabled(goal.into()),
            Some(1) => Goal::Tabled(Goal::All(vec![goal, Goal::Litter(300)]).into()),
            _ => goal,
        });
        let terms = |answers: Answers| BTreeSet::from_iter(answers.into_iter().map(|it| it.0));
        let states = State::default().solve(&goal).into_iter().flat_map(State::force);
        let expected = terms(expected(&Vec::from_iter(states)));
        prop_assert_eq!(&terms(found(&mut query(&goal).forced().max_memory(256 << 10))), &expected);
    }

    #[test]
    fn forcing_runs_every_lazy_goal_once(goal in goals()) {
        let states: Vec<_> =
            State::default().solve(&goal).into_iter().flat_map(State::force).collect();
        prop_assert_eq!(found(&mut query(&goal).forced()), expected(&states));
    }

    #[test]
    fn every_failure_has_a_cause_and_every_trace_prints(goal in goals()) {
        let mut query = query(&goal).traced();
        let is_unconditional = query.next().is_some_and(|it| it.unwrap().waiting().is_empty());
        let why = query.explain().expect("no error");
        prop_assert_eq!(why.is_none(), is_unconditional);
        // No goal here is `fail()`, which is what an explanation falls back on.
        let text = why.map(|why| why.to_string()).unwrap_or_default() + &query.trace().to_string();
        prop_assert!(!text.contains("always fails"), "{}", text);
    }
}
