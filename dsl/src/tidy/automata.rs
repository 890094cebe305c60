//! Knows a `switch` on the old value of a state for the automaton that it is.
//!
//! The state is a local that only picks the branch, and each branch sets it by a tree of tests.
//! A second flow, set by the same tests, may say that the next state starts afresh.

use super::{
    equations::{Body, Equation, GroupId, Kind, ResetId, Rhs, Term},
    memories::Memories,
};
use crate::normal::{BinaryOp, Expr, ExprKind, Role, Tag, Type, UnaryOp, clock::Clock};
use bumpalo::Bump;
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most operators and operands in a test that an equation and a transition both spell out.
const MAX_REPEATED_TEST: usize = 12;

/// Gives the groups that now only hold the conditions of transitions.
pub(super) fn recognise<'a>(
    arena: &'a Bump,
    body: &mut Body<'a>,
    memories: &Memories,
) -> FxHashSet<GroupId> {
    let is_on_enum =
        |id: &&GroupId| body.flows.get(&id.1).is_some_and(|flow| matches!(flow.ty, Type::Enum(_)));
    let mut candidates: Vec<_> = body.groups.keys().filter(is_on_enum).copied().collect();
    candidates.sort_by_key(|id| (id.0, body.flows.get_index_of(&id.1)));
    let mut expressions = FxHashSet::default();
    if candidates.is_empty() {
        return expressions;
    }
    let index = Index::of(body);
    let found: Vec<_> = (candidates.into_iter().filter(|id| !memories.sampled.contains(id)))
        .filter_map(|id| {
            let mut reading =
                Reading { arena, body, memories, index: &index, id, found: Found::default() };
            reading.automaton().map(|()| (id, reading.found))
        })
        .collect();
    let (mut is_kept, mut entries) = (vec![true; body.equations.len()], FxHashSet::default());
    for (id, found) in found {
        found.replaced.iter().for_each(|&position| is_kept[position] = false);
        entries.extend(found.entries);
        expressions.extend(found.expressions);
        body.equations.extend(found.transitions);
        let group = body.groups.entry(id).or_default();
        (group.initially, group.resets) = (found.initially, Some(found.resets));
    }
    body.retain(&is_kept);
    let of_groups = body.groups.values_mut().flat_map(|group| &mut group.resets);
    for resets in body.equations.iter_mut().map(|equation| &mut equation.resets).chain(of_groups) {
        resets.retain(|id| !entries.contains(id));
    }
    expressions
}

struct Index {
    counts: FxHashMap<Name, usize>,
    definitions: FxHashMap<Name, usize>,
    merges: FxHashMap<GroupId, usize>,
    /// How many groups each flow is the subject of.
    groups: FxHashMap<Name, usize>,
    /// The positions of the equations on each clock.
    on_clock: FxHashMap<Clock, Vec<usize>>,
}

impl Index {
    fn of(body: &Body<'_>) -> Self {
        let (mut merges, mut groups, mut on_clock) =
            <(FxHashMap<_, _>, FxHashMap<_, _>, FxHashMap<_, Vec<_>>)>::default();
        for (position, equation) in body.equations.iter().enumerate() {
            on_clock.entry(equation.clock).or_default().push(position);
            if let Rhs::Merge(&Expr { kind: ExprKind::Flow(_, subject), .. }, _) = equation.rhs {
                *merges.entry((equation.clock, subject)).or_default() += 1;
            }
        }
        body.groups.keys().for_each(|id| *groups.entry(id.1).or_default() += 1);
        Self {
            counts: body.count_reads(),
            definitions: body.definitions(),
            merges,
            groups,
            on_clock,
        }
    }

    fn reads(&self, name: Name) -> usize {
        self.counts.get(&name).copied().unwrap_or(0)
    }
}

#[derive(Default)]
struct Found<'a> {
    initially: Option<Name>,
    resets: Vec<ResetId>,
    transitions: Vec<Equation<'a>>,
    /// The equations that the automaton stands for, by their positions.
    replaced: FxHashSet<usize>,
    /// The resets that its `then`s stand for.
    entries: Vec<ResetId>,
    expressions: Vec<GroupId>,
    /// The groups that the current state tests.
    tested: Vec<GroupId>,
    /// How often the old state is the new one.
    stays: usize,
}

/// How a branch chooses a value.
enum Choice<'a> {
    Leaf(Term<'a>),
    Test(Term<'a>, Box<[Choice<'a>; 2]>),
}

/// Tests that all hold, and the state that they lead to, with whether it restarts if that is said.
type Transition<'a> = (Vec<Term<'a>>, Name, Option<bool>, Span);

struct Reading<'r, 'a> {
    arena: &'a Bump,
    body: &'r Body<'a>,
    memories: &'r Memories,
    index: &'r Index,
    id: GroupId,
    found: Found<'a>,
}

impl<'r, 'a> Reading<'r, 'a> {
    fn automaton(&mut self) -> Option<()> {
        let (body, group) = (self.body, &self.body.groups[&self.id]);
        let (mut start, states, resets) = self.remembered(self.id.1)?;
        while let ExprKind::If(condition, &Expr { kind: ExprKind::Enumerator(target), .. }, rest) =
            start.kind
        {
            let rhs = Rhs::Until { condition, target, restarts: true, starts: Some(self.id.1) };
            self.found.transitions.push(Equation::new(Vec::new(), rhs, self.id.0, Span::NONE));
            start = rest;
        }
        let ExprKind::Enumerator(initially) = start.kind else { return None };
        let is_alone = self.index.groups[&self.id.1] == 1 && group.labels.is_none();
        (is_alone && group.resets.as_ref().is_none_or(|own| own == resets)).then_some(())?;

        let (flag, entered) = self.entries();
        let flags = match flag {
            Some(flag) => {
                let (start, flags, own) = self.remembered(flag)?;
                let is_flag = start.kind == ExprKind::Bool(false) && own == resets;
                (is_flag && self.index.reads(flag) == entered.len()).then_some(())?;
                Some(flags)
            }
            None => None,
        };
        for (position, &(tag, next)) in states.iter().enumerate() {
            let (Tag::Enumerator(state), (clock, _)) = (tag, *group.branches.get(&tag)?) else {
                return None;
            };
            let next = self.choice(next, 0)?;
            let restarts = match flags {
                Some(flags) => {
                    Some(self.choice(flags.get(position).filter(|it| it.0 == tag)?.1, 0)?)
                }
                None => None,
            };
            let mut transitions = Vec::new();
            self.flatten(state, &next, restarts.as_ref(), &mut Vec::new(), &mut transitions)?;
            while transitions.last().is_some_and(|it| it.1 == state && it.2 != Some(true)) {
                transitions.pop();
            }
            let is_shared = self.is_shared();
            for (tests, target, restarts, span) in transitions {
                let own = |test| if is_shared { self.repeated(test, clock) } else { Some(test) };
                let tests = tests.into_iter().map(own).collect::<Option<Vec<_>>>()?;
                let all = tests
                    .into_iter()
                    .reduce(|a, b| self.truth(ExprKind::Binary(BinaryOp::And, a, b), a.span));
                let condition = all.unwrap_or_else(|| self.truth(ExprKind::Bool(true), span));
                let (entry, _) = group.branches.get(&Tag::Enumerator(target))?;
                let restarts = match self.memories.resets_under(*entry) {
                    Some(_) => entered.contains(entry) && restarts == Some(true),
                    None => restarts.unwrap_or(true),
                };
                let rhs = Rhs::Until { condition, target, restarts, starts: None };
                self.found.transitions.push(Equation::new(Vec::new(), rhs, clock, span));
            }
        }
        let is_hidden =
            self.index.reads(self.id.1) == self.index.merges[&self.id] + self.found.stays;
        (self.found.initially, self.found.resets) = (Some(initially), resets.to_vec());
        (is_hidden
            && body.clocks.depth(self.id.0) == body.clocks.depth(body.flows[&self.id.1].clock))
        .then_some(())
    }

    /// The start, the branches and the resets of the delay `name`, if it keeps a local that this
    /// group merges and nothing else reads.
    #[expect(clippy::type_complexity)]
    fn remembered(
        &mut self,
        name: Name,
    ) -> Option<(Term<'a>, &'r [(Tag, Term<'a>)], &'r [ResetId])> {
        let delay = self.replace(name)?;
        let Rhs::Delay([start, next]) = delay.rhs else { return None };
        let next = next.flow().filter(|&next| {
            self.index.reads(next) == 1 && !self.index.groups.contains_key(&next)
        })?;
        let merge = self.replace(next)?;
        let Rhs::Merge(subject, ref branches) = merge.rhs else { return None };
        let is_own = Some(self.id) == subject.flow().map(|subject| (merge.clock, subject));
        let are_local = !self.body.flows[&next].is_interface() && delay.clock == merge.clock;
        (is_own && are_local).then_some((start, branches, &delay.resets))
    }

    fn replace(&mut self, name: Name) -> Option<&'r Equation<'a>> {
        let position = *self.index.definitions.get(&name)?;
        self.found.replaced.insert(position);
        Some(&self.body.equations[position])
    }

    /// The delay on which states reset all their memories, and the clocks of those states.
    fn entries(&mut self) -> (Option<Name>, FxHashSet<Clock>) {
        let (mut flag, mut entered) = (None, FxHashSet::default());
        for &(clock, _) in self.body.groups[&self.id].branches.values() {
            for &position in self.index.on_clock.get(&clock).into_iter().flatten() {
                if let Rhs::Reset(id, condition) = self.body.equations[position].rhs
                    && let Some(name) = condition.flow().filter(|&name| self.is_flag(name))
                    && self.memories.resets_under(clock).is_some_and(|all| all.contains(&id))
                    && *flag.get_or_insert(name) == name
                    && entered.insert(clock)
                {
                    self.found.replaced.insert(position);
                    self.found.entries.push(id);
                }
            }
        }
        (flag, entered)
    }

    /// Whether `name` is a delay of a flow that has no other reader and that this group merges.
    fn is_flag(&self, name: Name) -> bool {
        let rhs = |name| self.index.definitions.get(&name).map(|&at| &self.body.equations[at].rhs);
        let Some(Rhs::Delay([_, next])) = rhs(name) else { return false };
        let next = next.flow().filter(|&next| self.index.reads(next) == 1);
        !self.index.groups.contains_key(&name)
            && matches!(next.and_then(rhs), Some(Rhs::Merge(subject, _)) if subject.flow() == Some(self.id.1))
    }

    fn choice(&mut self, term: Term<'a>, depth: usize) -> Option<Choice<'a>> {
        let test = |this: &mut Self, subject, [a, b]: [Term<'a>; 2]| {
            Some(Choice::Test(
                subject,
                Box::new([this.choice(a, depth + 1)?, this.choice(b, depth + 1)?]),
            ))
        };
        match term.kind {
            _ if depth > super::plan::MAX_FOLDED_DEPTH => None,
            ExprKind::Bool(_) | ExprKind::Enumerator(_) => Some(Choice::Leaf(term)),
            ExprKind::Flow(_, name) if name == self.id.1 => {
                self.found.stays += 1;
                Some(Choice::Leaf(term))
            }
            ExprKind::If(condition, a, b) => test(self, condition, [a, b]),
            ExprKind::Flow(_, name)
                if self.body.flows[&name].may_vanish() && self.index.reads(name) == 1 =>
            {
                let equation =
                    self.replace(name).filter(|_| !self.index.groups.contains_key(&name))?;
                match equation.rhs {
                    Rhs::Value(value) => {
                        let value =
                            self.arena.alloc(Expr { span: equation.span.or(value.span), ..*value });
                        self.choice(value, depth + 1)
                    }
                    Rhs::Merge(subject, ref branches) => {
                        let [(Tag::Bool(holds), a), (_, b)] = branches[..] else { return None };
                        self.found.tested.push((equation.clock, subject.flow()?));
                        test(self, subject, if holds { [a, b] } else { [b, a] })
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Appends a transition for each leaf, in an order in which the first to hold is the right one.
    fn flatten(
        &self,
        state: Name,
        next: &Choice<'a>,
        restarts: Option<&Choice<'a>>,
        tests: &mut Vec<Term<'a>>,
        transitions: &mut Vec<Transition<'a>>,
    ) -> Option<()> {
        let target =
            |leaf: Term<'a>| if let ExprKind::Enumerator(name) = leaf.kind { name } else { state };
        let (mut test, mut sides) = match (next, restarts) {
            (Choice::Test(test, next), Some(Choice::Test(same, restarts))) => {
                test.is_same(same).then_some(())?;
                (*test, [0, 1].map(|side| (&next[side], Some(&restarts[side]))))
            }
            (Choice::Test(test, next), _) => (*test, [0, 1].map(|side| (&next[side], restarts))),
            (_, Some(Choice::Test(test, restarts))) => {
                (*test, [0, 1].map(|side| (next, Some(&restarts[side]))))
            }
            (Choice::Leaf(leaf), _) => {
                let restarts = restarts.map(
                    |it| matches!(it, Choice::Leaf(flag) if flag.kind == ExprKind::Bool(true)),
                );
                transitions.push((tests.clone(), target(leaf), restarts, leaf.span));
                return Some(());
            }
        };
        let stays = |(next, restarts): (&Choice<'a>, Option<&Choice<'a>>)| {
            let goes_on = |it: &Choice<'a>| matches!(it, Choice::Leaf(flag) if flag.kind == ExprKind::Bool(false));
            matches!(next, Choice::Leaf(leaf) if leaf.flow().is_some())
                && restarts.is_none_or(goes_on)
        };
        if stays(sides[0]) {
            test = self.truth(ExprKind::Unary(UnaryOp::Not, test), test.span);
            sides.reverse();
        }
        tests.push(test);
        self.flatten(state, sides[0].0, sides[0].1, tests, transitions)?;
        tests.pop();
        self.flatten(state, sides[1].0, sides[1].1, tests, transitions)
    }

    /// Whether the tests of the current state also guard equations that stay.
    fn is_shared(&mut self) -> bool {
        let tested = std::mem::take(&mut self.found.tested);
        let is_condition = |&position: &usize| {
            let Equation { targets, rhs, .. } = &self.body.equations[position];
            let is_anonymous =
                |name: &Name| self.body.flows[&self.body.whole(*name)].kind == Kind::Anonymous;
            self.found.replaced.contains(&position)
                || (targets.len() == 1 && is_anonymous(&targets[0]) && !rhs.is_timed())
        };
        let mut uses: FxHashMap<GroupId, usize> = FxHashMap::default();
        tested.iter().for_each(|&id| *uses.entry(id).or_default() += 1);
        let is_private = |id: &GroupId| {
            let clocks = self.body.groups[id].branches.values().map(|(clock, _)| clock);
            uses[id] == self.index.merges[id]
                && self.body.groups[id].resets.is_none()
                && clocks
                    .filter_map(|clock| self.index.on_clock.get(clock))
                    .flatten()
                    .all(is_condition)
        };
        let is_shared = !tested.iter().all(is_private);
        self.found.expressions.extend(tested.into_iter().filter(|_| !is_shared));
        is_shared
    }

    /// A short copy of `test` that reads only what the state on `clock` sees.
    fn repeated(&self, test: Term<'a>, clock: Clock) -> Option<Term<'a>> {
        let mut room = Some(MAX_REPEATED_TEST);
        let copy = self.copy(test, self.body.clocks.depth(clock), &mut room);
        room.map(|_| copy)
    }

    fn copy(&self, term: Term<'a>, depth: usize, room: &mut Option<usize>) -> Term<'a> {
        let is_seen = |name: Name| self.body.clocks.depth(self.body.flows[&name].clock) <= depth;
        let rhs = |name| self.index.definitions.get(&name).map(|&at| &self.body.equations[at].rhs);
        let Some(name) = term.flow().filter(|_| room.is_some()) else {
            *room = room.and_then(|room| {
                room.checked_sub(usize::from(!matches!(term.kind, ExprKind::Cast(_))))
            });
            return term.map_operands(self.arena, |operand| self.copy(operand, depth, room));
        };
        let whole = self.body.whole(name);
        match (self.body.flows[&name].kind, rhs(name)) {
            (Kind::Anonymous, Some(Rhs::Value(value))) => return self.copy(value, depth, room),
            _ if is_seen(name) => *room = room.and_then(|room| room.checked_sub(1)),
            _ if is_seen(whole) && !self.body.flows[&whole].may_vanish() => {
                return self
                    .arena
                    .alloc(Expr { kind: ExprKind::Flow(Role::Local, whole), ..*term });
            }
            _ => *room = None,
        }
        term
    }

    fn truth(&self, kind: ExprKind<'a>, span: Span) -> Term<'a> {
        self.arena.alloc(Expr { kind, ty: Type::Bool, span })
    }
}
