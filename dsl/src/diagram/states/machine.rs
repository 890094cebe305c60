//! The state machine that one flow holds.

use super::{
    choices::{Choice, Outcome},
    condition::Condition,
    definitions::Register,
    successors::Explorer,
};
use crate::{
    check::ir::{NodeId, Type},
    diagram::{
        graph::{Graph, Role, Stroke},
        text::wrap,
    },
};
use cocompiler_source::{Diagnostic, Name};
use indexmap::IndexMap;

const MAX_STATES: usize = 1_500;

/// How much a flow looks like the state machine that its author had in mind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Likeness {
    /// Its next value is chosen by its last one, which it does not merely keep.
    branches: bool,
    is_enum: bool,
}

impl Likeness {
    pub(super) const CERTAIN: Self = Self { branches: true, is_enum: true };
}

pub(super) struct Machine {
    pub(super) likeness: Likeness,
    title: Name,
    /// Each with its name.
    states: IndexMap<Outcome, String>,
    /// Between positions in `states`. One from `None` is a start.
    moves: Vec<(Option<usize>, usize, Condition)>,
}

impl Machine {
    /// An integer is more often a count, so unless the user named it, it must keep to constants.
    pub(super) fn of<'p>(
        explorer: &mut Explorer<'p>,
        node: NodeId,
        register: &Register<'p>,
        is_named: bool,
    ) -> Result<Option<Self>, Diagnostic> {
        let is_enum = matches!(register.ty, Type::Enum(_));
        let is_guess = !is_named && !is_enum;
        let mut machine = Self {
            likeness: Likeness { branches: false, is_enum },
            title: register.title(),
            states: IndexMap::new(),
            moves: Vec::new(),
        };
        machine.add(None, explorer.starts(node, register)?);
        machine.states.extend(explorer.enumerators(register.ty));
        let (mut from, mut has_memory) = (0, false);
        while let Some((outcome, _)) = machine.states.get_index(from) {
            if let &Outcome::Constant(value) = outcome {
                let (choices, reads_state) = explorer.successors(node, register, value)?;
                has_memory |= reads_state;
                machine.add(Some(from), choices);
            } else if is_guess {
                return Ok(None);
            }
            if machine.states.len() > MAX_STATES {
                let message = format!("this machine is over the limit of {MAX_STATES} states");
                let error = Diagnostic::error(register.span, message);
                return if is_guess { Ok(None) } else { Err(error) };
            }
            from += 1;
        }
        machine.likeness.branches = explorer.has_branched;
        Ok((has_memory && machine.states.len() > 1).then_some(machine))
    }

    fn add(&mut self, from: Option<usize>, choices: Vec<Choice>) {
        for choice in choices {
            let to = self.states.entry(choice.outcome);
            if from != Some(to.index()) {
                self.moves.push((from, to.index(), choice.condition));
            }
            let name = to.or_default();
            // A number is best called by the name of a constant.
            if !name.starts_with(|c: char| c.is_alphabetic() || c == '_') {
                *name = choice.name;
            }
        }
    }

    pub(super) fn draw(&self, graph: &mut Graph) {
        let start = graph.add(Role::Start, self.title, Vec::new());
        for (outcome, name) in &self.states {
            match outcome {
                Outcome::Constant(_) => graph.add(Role::State, name, Vec::new()),
                Outcome::Unknown(_) => graph.add(Role::Equation, "any state", wrap(name)),
            };
        }
        let vertex = |state: Option<usize>| state.map_or(start, |state| start + 1 + state);
        for (from, to, condition) in &self.moves {
            graph.link(vertex(*from), vertex(Some(*to)), Stroke::Plain, condition.lines());
        }
    }
}
