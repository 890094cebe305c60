//! Statements. Each has one effect, or holds others.

use super::{E, FunctionId, Var};
use crate::obstacle::Cause;
use cocompiler_source::{Name, Span};

pub(crate) type Body<'a> = Vec<Stmt<'a>>;

#[derive(Clone, Debug)]
pub(crate) struct Stmt<'a> {
    pub action: Action<'a>,
    pub span: Span,
}

/// No two labels of a function are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub number: u32,
    /// What to call a flag that says that control is on its way there.
    pub name: Name,
}

/// What a run must not get to. One that no run can get to does no harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trap {
    /// The lift would not mean what the C means.
    Obstacle(Cause),
    /// The C has a meaning only if this sentence holds, and here it does not.
    Undefined(Name),
}

#[derive(Clone, Debug)]
pub(crate) enum Action<'a> {
    /// A place, and its new value.
    Assign(E<'a>, E<'a>),
    /// A local starts its life, with no value.
    Unset(Var),
    /// A shared local ends its life.
    End(Var),
    /// A call as the C has it. The `pointers` pass finds out what is called.
    Invoke {
        callee: E<'a>,
        args: Vec<E<'a>>,
        result: Option<Var>,
    },
    Call(Call<'a>),
    If(E<'a>, Body<'a>, Body<'a>),
    /// No arm falls through. The last has no labels, and takes every other value.
    Switch(E<'a>, Vec<Arm<'a>>),
    Loop(Box<Loop<'a>>),
    /// After the `jumps` pass, the label is further down in a list that holds the `goto`. The
    /// `exits` pass takes both away.
    Goto(Label),
    Label(Label),
    /// A property with its label, or an assumption.
    Claim(Option<Name>, E<'a>),
    Trap(Trap),
    /// Operands that C may evaluate in any order. They are run in this one.
    Unordered(Vec<Body<'a>>),
    /// What the `single assignment` pass makes of a loop.
    Iterate(Box<Iteration<'a>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Call<'a> {
    pub callee: FunctionId,
    pub args: Vec<E<'a>>,
    /// One for each result of the callee.
    pub results: Vec<Var>,
}

#[derive(Clone, Debug)]
pub(crate) struct Arm<'a> {
    pub labels: Vec<E<'a>>,
    pub body: Body<'a>,
}

/// `while (test) body`
#[derive(Clone, Debug)]
pub(crate) struct Loop<'a> {
    pub test: E<'a>,
    pub body: Body<'a>,
    /// `None` until it has been found.
    pub rounds: Option<Rounds>,
    /// An `int` that counts the rounds from 0. The test does not read it.
    pub round: Option<Var>,
    /// Some variables that it changes, and that have one value whenever it starts.
    pub starts: &'a [(Var, i128)],
}

impl<'a> Loop<'a> {
    pub(crate) fn action(test: E<'a>, body: Body<'a>) -> Action<'a> {
        Action::Loop(Box::new(Self { test, body, rounds: None, round: None, starts: &[] }))
    }
}

/// How often the body of a loop starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounds {
    Exactly(u32),
    AtMost(u32),
    /// No more often as long as the property with this label holds.
    CutAfter(u32, Name),
}

impl Rounds {
    pub(crate) fn most(self) -> u32 {
        let (Self::Exactly(most) | Self::AtMost(most) | Self::CutAfter(most, _)) = self;
        most
    }
}

/// Calls of one function in a row, each of which hands the accumulators to the next.
///
/// The callee takes the round's number, the accumulators and `args`. It gives `more`, the
/// accumulators and an element for each of `built`.
#[derive(Clone, Debug)]
pub(crate) struct Iteration<'a> {
    pub callee: FunctionId,
    pub rounds: u32,
    pub is_numbered: bool,
    /// Whether the first round runs, and the variable that says if the last one asked for more.
    pub more: Option<(E<'a>, Var)>,
    /// The start of each, and the variable that gets its end.
    pub accumulators: Vec<(E<'a>, Var)>,
    pub args: Vec<(E<'a>, Passed)>,
    pub built: Vec<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passed {
    Whole,
    /// Each round gets its own element.
    ByElement,
}

impl<'a> Stmt<'a> {
    /// What tells a statement from any other while its body is left alone, for facts about it.
    pub(crate) fn site(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    pub(crate) fn callee(&self) -> Option<FunctionId> {
        match &self.action {
            Action::Call(call) => Some(call.callee),
            Action::Iterate(iteration) => Some(iteration.callee),
            _ => None,
        }
    }

    /// The lists of statements directly inside it.
    pub(crate) fn bodies(&self) -> Vec<&Body<'a>> {
        match &self.action {
            Action::If(_, yes, no) => vec![yes, no],
            Action::Switch(_, arms) => arms.iter().map(|arm| &arm.body).collect(),
            Action::Loop(repeated) => vec![&repeated.body],
            Action::Unordered(parts) => parts.iter().collect(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn bodies_mut(&mut self) -> Vec<&mut Body<'a>> {
        match &mut self.action {
            Action::If(_, yes, no) => vec![yes, no],
            Action::Switch(_, arms) => arms.iter_mut().map(|arm| &mut arm.body).collect(),
            Action::Loop(repeated) => vec![&mut repeated.body],
            Action::Unordered(parts) => parts.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    /// The expressions whose values it needs, leaving out those of the statements inside it.
    pub(crate) fn values(&self) -> Vec<E<'a>> {
        match &self.action {
            Action::Assign(place, value) => [place.indices(), vec![value]].concat(),
            Action::Invoke { callee, args, .. } => [&[*callee], &args[..]].concat(),
            Action::Call(call) => call.args.clone(),
            Action::If(test, ..) | Action::Switch(test, _) | Action::Claim(_, test) => vec![test],
            Action::Loop(repeated) => vec![repeated.test],
            Action::Iterate(it) => {
                let starts = it.more.iter().chain(&it.accumulators).map(|(start, _)| *start);
                starts.chain(it.args.iter().map(|(arg, _)| *arg)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Its own expressions, the place of an assignment among them.
    pub(crate) fn exprs_mut(&mut self) -> Vec<&mut E<'a>> {
        match &mut self.action {
            Action::Assign(place, value) => vec![place, value],
            Action::Invoke { callee, args, .. } => [callee].into_iter().chain(args).collect(),
            Action::Call(call) => call.args.iter_mut().collect(),
            Action::If(test, ..) | Action::Switch(test, _) | Action::Claim(_, test) => vec![test],
            Action::Loop(repeated) => vec![&mut repeated.test],
            Action::Iterate(it) => {
                let starts = it.more.iter_mut().chain(&mut it.accumulators).map(|(start, _)| start);
                starts.chain(it.args.iter_mut().map(|(arg, _)| arg)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The variables that it sets all or some of, leaving out the statements inside it.
    pub(crate) fn targets(&self) -> Vec<Var> {
        match &self.action {
            Action::Assign(place, _) => Vec::from_iter(place.root()),
            Action::Invoke { result, .. } => Vec::from_iter(*result),
            Action::Call(call) => call.results.clone(),
            Action::Loop(repeated) => Vec::from_iter(repeated.round),
            Action::Iterate(it) => {
                let ends = it.more.iter().chain(&it.accumulators).map(|(_, end)| *end);
                ends.chain(it.built.iter().copied()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The variables that it names outside its expressions.
    pub(crate) fn vars_mut(&mut self) -> Vec<&mut Var> {
        match &mut self.action {
            Action::Unset(var) | Action::End(var) => vec![var],
            Action::Invoke { result, .. } => Vec::from_iter(result),
            Action::Call(call) => call.results.iter_mut().collect(),
            Action::Loop(repeated) => Vec::from_iter(&mut repeated.round),
            Action::Iterate(it) => {
                let ends = it.more.iter_mut().chain(&mut it.accumulators).map(|(_, end)| end);
                ends.chain(&mut it.built).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Visits each statement of `body`, before those inside it.
pub(crate) fn each_stmt<'s, 'a>(body: &'s [Stmt<'a>], visit: &mut impl FnMut(&'s Stmt<'a>)) {
    for stmt in body {
        visit(stmt);
        stmt.bodies().into_iter().for_each(|inner| each_stmt(inner, visit));
    }
}

pub(crate) fn any_stmt<'a>(body: &[Stmt<'a>], test: &mut impl FnMut(&Stmt<'a>) -> bool) -> bool {
    body.iter()
        .any(|stmt| test(stmt) || stmt.bodies().into_iter().any(|inner| any_stmt(inner, test)))
}

/// Visits `body`, after each list of statements inside it.
pub(crate) fn each_body<'a>(body: &mut Body<'a>, visit: &mut impl FnMut(&mut Body<'a>)) {
    for stmt in body.iter_mut() {
        stmt.bodies_mut().into_iter().for_each(|inner| each_body(inner, visit));
    }
    visit(body);
}

/// Replaces each expression of `body` that is not part of another.
pub(crate) fn map_exprs<'a>(body: &mut Body<'a>, change: &mut impl FnMut(E<'a>) -> E<'a>) {
    each_body(body, &mut |list| {
        list.iter_mut().flat_map(Stmt::exprs_mut).for_each(|expr| *expr = change(expr));
    });
}

/// About how many operators and operands it takes to write `body` out.
pub(crate) fn size_of(body: &[Stmt<'_>]) -> usize {
    let mut size = 0;
    each_stmt(body, &mut |stmt| {
        if !matches!(stmt.action, Action::Unset(_) | Action::End(_) | Action::Label(_)) {
            size += 1 + stmt.values().iter().map(|value| value.size as usize).sum::<usize>();
        }
    });
    size
}
