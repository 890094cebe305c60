//! What is to be proved of one program or of two, as a system and its goals.

mod columns;
mod pair;
mod replay;

pub(crate) use columns::{Inputs, cell};

use crate::{
    Goal, Kind, Selection,
    budget::Budget,
    lower::{Tick, Unlowered, lower},
    system::{Change, System},
    term::{Op, Range, Sort, Term},
};
use cocompiler_dsl::{
    check::ir::Program,
    interpret::{
        Simulator,
        circuit::{Site, Subject},
        lay_out,
    },
    trace::Column,
};
use cocompiler_source::{Diagnostic, Span};
use indexmap::IndexMap;

/// A program, and what messages call it.
#[derive(Clone, Copy)]
pub struct Side<'s> {
    pub program: &'s Program,
    pub name: &'s str,
}

/// What a position of [`System::bad`] stands for. A number is the position of a side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    False(usize, Span, Subject),
    /// Follows the `False` of the same property.
    Nil(usize, Span, Subject),
    Operation(Span, Kind),
    /// An output flow, with the positions of its columns on each side.
    Differs(String, Vec<[usize; 2]>),
    /// This side has no meaning, and the other has.
    Alone(usize),
}

/// A side as the interpreter runs it.
struct Player {
    name: String,
    simulator: Simulator,
    /// For each of its input columns, the input of the system.
    inputs: Vec<usize>,
}

/// Why there is no question.
pub(crate) enum Unasked {
    Refused(Box<Diagnostic>),
    Stopped,
    TooLarge,
}

impl From<Diagnostic> for Unasked {
    fn from(error: Diagnostic) -> Self {
        Self::Refused(error.into())
    }
}

pub(crate) struct Question {
    pub system: System,
    /// No assertion is false at this tick.
    pub assumed: Term,
    /// One for each input of the system.
    pub columns: Vec<Column>,
    /// Each goal, with no verdict yet.
    pub goals: Vec<Goal>,
    /// For each position of `bad`, what it stands for and the position of its goal.
    pub targets: Vec<(Target, usize)>,
    pub notes: Vec<Diagnostic>,
    players: Vec<Player>,
}

/// Lowers `side` into `system`, with the inputs that `inputs` has for its columns.
pub(crate) fn tick_of(
    system: &mut System,
    inputs: &Inputs,
    program: &Program,
    with_branches: bool,
    budget: &Budget,
) -> Result<Tick, Unasked> {
    let laid_out = lay_out(program, false)?;
    let leaves = inputs.leaves(system, &laid_out.interfaces[0].columns);
    lower(system, &laid_out, &leaves, with_branches, budget).map_err(|reason| match reason {
        Unlowered::Stopped => Unasked::Stopped,
        Unlowered::TooLarge => Unasked::TooLarge,
        Unlowered::Cyclic => {
            let message = "cannot prove this node: a value depends on itself within a tick";
            Diagnostic::error(program[program.main].span, message).into()
        }
    })
}

/// The targets so far, each with its goal and the ways in which it is reached.
type Found = IndexMap<Target, (Goal, Vec<Term>)>;

fn goal_at(site: Site, kind: Kind) -> Goal {
    let name = match site.subject {
        Subject::Property(label) if kind == Kind::Property => label.to_string(),
        Subject::Equation(flow) => format!("in the equation of {flow}"),
        _ => format!("in {}", site.node),
    };
    Goal::open(name, kind, site.span)
}

impl Question {
    /// Of one side, its properties and operations. Of two, that they agree.
    pub fn new(sides: &[Side<'_>], selection: Selection, budget: &Budget) -> Result<Self, Unasked> {
        let simulators = sides.iter().map(|side| Simulator::new(side.program));
        let simulators = simulators.collect::<Result<Vec<_>, _>>()?;
        let (mut system, mut notes) = (System::default(), Vec::new());
        let mut columns = pair::inputs(sides, &simulators, &mut notes)?;
        for (side, simulator) in sides.iter().zip(&simulators) {
            columns::keep_to_subranges(&mut columns, side.program, simulator.inputs())?;
        }
        let inputs = Inputs::new(&mut system, &columns);
        let ticks = sides.iter().map(|it| tick_of(&mut system, &inputs, it.program, false, budget));
        let ticks = ticks.collect::<Result<Vec<_>, _>>()?;
        let players = sides.iter().zip(simulators).map(|(side, simulator)| Player {
            name: side.name.to_owned(),
            inputs: inputs.positions(simulator.inputs()),
            simulator,
        });
        let players: Vec<_> = players.collect();
        system.goes_on = system.terms.every(ticks.iter().map(|tick| tick.goes_on));
        let assumed = system.terms.every(ticks.iter().map(|tick| tick.assumed));

        let mut found = Found::default();
        let mut add =
            |target, goal, term| found.entry(target).or_insert((goal, Vec::new())).1.push(term);
        for (side, tick) in ticks.iter().enumerate().filter(|_| selection.properties) {
            for claim in &tick.claims {
                let (Site { span, subject, .. }, goal) =
                    (claim.site, goal_at(claim.site, Kind::Property));
                add(Target::False(side, span, subject), goal.clone(), claim.is_false);
                add(Target::Nil(side, span, subject), goal, claim.is_nil);
            }
        }
        match (&ticks[..], &players[..]) {
            ([one, other], [first, second]) => {
                let sides = [(one, first), (other, second)];
                pair::compare(&mut system.terms, sides, selection, &mut notes, &mut add)?;
            }
            _ => {
                for hazard in ticks.iter().flat_map(|it| &it.hazards).filter(|_| selection.errors) {
                    let target = Target::Operation(hazard.site.span, hazard.kind);
                    add(target, goal_at(hazard.site, hazard.kind), hazard.arises);
                }
                found.sort_by_cached_key(|_, (goal, _)| {
                    (goal.span.end, std::cmp::Reverse(goal.span.start), goal.kind)
                });
            }
        }
        let columns = inputs.columns;
        let (goals, targets) = (Vec::new(), Vec::new());
        let mut question = Self { system, assumed, columns, goals, targets, notes, players };
        found.into_iter().for_each(|(target, (goal, ways))| question.add(target, goal, ways));
        Ok(question)
    }

    fn add(&mut self, target: Target, goal: Goal, ways: Vec<Term>) {
        let System { terms, goes_on, bad, .. } = &mut self.system;
        let ends_the_run = matches!(target, Target::Operation(..) | Target::Alone(_));
        let is_reached = terms.any(ways);
        bad.push(terms.and(if ends_the_run { self.assumed } else { *goes_on }, is_reached));
        self.goals.extend((!matches!(target, Target::Nil(..))).then_some(goal));
        self.targets.push((target, self.goals.len() - 1));
    }

    pub fn is_of_two(&self) -> bool {
        self.players.len() == 2
    }

    /// The system, with each input limited to the range that the assumptions give it.
    pub fn narrowed(&self) -> System {
        let terms = &self.system.terms;
        let mut ranges = rustc_hash::FxHashMap::default();
        for conjunct in terms.conjuncts(self.assumed) {
            let is_negated = terms.node(conjunct).op == Op::Not;
            let test =
                terms.node(if is_negated { terms.node(conjunct).three()[0] } else { conjunct });
            let [input, limit, _] = test.three();
            if let (Op::Le, Op::Input(_), Some(limit)) =
                (test.op, terms.node(input).op, terms.value(limit))
            {
                let range = ranges.entry(input).or_insert(terms.range(input));
                let bound = if is_negated {
                    Range::new(limit + 1, range.hi)
                } else {
                    Range::new(range.lo, limit)
                };
                *range = range.meet(bound).unwrap_or(*range);
            }
        }
        self.system.changed(|term| Some(Change::Sort(Sort::Int(*ranges.get(&term)?))))
    }
}
