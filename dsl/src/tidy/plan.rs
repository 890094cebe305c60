//! Decides which flows the reader sees, and in which block and which resets each equation stands.

use super::{
    Style, automata,
    equations::{Body, Equation, Kind, ResetId, Rhs, Term},
    globals::Globals,
    memories::Memories,
    notation::{self, Notation},
    regroup, slices,
};
use crate::normal::{ExprKind, Type, clock::Clock, names::flow_of_last};
use bumpalo::Bump;
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// Flows are folded into an expression down to this depth.
pub(super) const MAX_FOLDED_DEPTH: usize = 256;

#[derive(Default)]
pub(super) struct Plan {
    notations: Vec<Notation>,
    /// For each clock, the nearest one that the reader sees, and the nearest that is a block.
    explicit: Vec<Clock>,
    blocks: Vec<Clock>,
    /// The flows that blocks define, and their versions there, which go by the same name.
    pub merged: FxHashSet<Name>,
    /// The delays that are written `last x`, each with its `x`.
    pub lasts: FxHashMap<Name, Name>,
    /// The results of calls that are written `_`.
    pub dropped: FxHashSet<Name>,
    /// The resets around the equations that have any, by the positions of those.
    pub resets: FxHashMap<usize, Vec<ResetId>>,
    /// The flows that are replaced by their equations, with the positions of those.
    pub folded: FxHashMap<Name, usize>,
    /// The flows whose equations can fail, once those that they read are folded into them.
    failing: FxHashSet<Name>,
}

impl Plan {
    pub fn explicit(&self, clock: Clock) -> Clock {
        self.explicit[clock.index()]
    }

    pub fn block(&self, clock: Clock) -> Clock {
        self.blocks[clock.index()]
    }

    pub fn is_sampled(&self, clock: Clock) -> bool {
        self.notations[clock.index()] == Notation::Sampling
    }

    pub fn is_folded(&self, equation: &Equation<'_>) -> bool {
        equation.targets.first().is_some_and(|name| self.folded.contains_key(name))
    }

    pub fn can_fail(&self, term: Term<'_>) -> bool {
        let is_failing = |name| self.failing.contains(&name) && self.folded.contains_key(&name);
        term.fails_itself()
            || term.flow().is_some_and(is_failing)
            || term.operands().any(|operand| self.can_fail(operand))
    }

    /// Whether it must not be computed where the clock that it has in C does not tick.
    pub fn needs_guard(&self, equation: &Equation<'_>) -> bool {
        match &equation.rhs {
            rhs if rhs.is_timed() => false,
            Rhs::Call(_) | Rhs::Either { .. } | Rhs::Check(..) => true,
            Rhs::Reset(..) | Rhs::Block(..) | Rhs::Until { .. } => false,
            Rhs::Update([_, index, _]) if !index.is_literal() => true,
            rhs => rhs.terms().into_iter().any(|term| self.can_fail(term)),
        }
    }
}

pub(super) fn plan<'a>(arena: &'a Bump, globals: &Globals<'a>, body: &mut Body<'a>) -> Plan {
    let mut kept = regroup::read_whole_flows(arena, body);
    let mut plan = Plan::default();
    if globals.style == Style::Verbatim {
        let notation =
            |clock| if clock == Clock::BASE { Notation::Block } else { Notation::Sampling };
        plan.notations = body.clocks.all().map(notation).collect();
        let has_name = |name: &&Name| !matches!(body.flows[*name].kind, Kind::Version(_));
        kept.extend(body.flows.keys().filter(has_name));
    } else {
        regroup::receive_results(body);
        regroup::join_lasts(body);
        slices::join(globals, body);
        regroup::remove_unread(body);
        let memories = Memories::of(body);
        let expressions = automata::recognise(arena, body, &memories);
        regroup::remove_unread(body);
        plan.notations = notation::choose(body, &memories, &expressions);
        let notation = |clock: Clock| plan.notations[clock.index()];
        regroup::join_tuples(body, |clock| notation(clock) == Notation::Expression);
        plan.merged = regroup::open_blocks(arena, body, |clock| notation(clock) == Notation::Block);
    }
    for clock in body.clocks.all() {
        let (notation, parent) = (plan.notations[clock.index()], body.clocks.parent(clock));
        let nearest = |known: &[Clock], is_own: bool| {
            parent.filter(|_| !is_own).map_or(clock, |it| known[it.0.index()])
        };
        plan.explicit.push(nearest(&plan.explicit, notation != Notation::Expression));
        plan.blocks.push(nearest(&plan.blocks, notation == Notation::Block));
    }
    let sampled = body.clocks.all().filter(|&clock| plan.is_sampled(clock));
    kept.extend(sampled.filter_map(|clock| Some(body.group_of(clock)?.1)));
    kept.extend(&plan.merged);

    let counts = body.count_reads();
    plan.folded = candidates(body, &counts, &kept);
    limit_depth(body, &mut plan);
    for equation in &body.equations {
        if plan.needs_guard(equation) {
            plan.failing.extend(&equation.targets);
        }
    }
    keep_guards(body, &mut plan);
    keep_memories(body, &mut plan);
    if globals.style == Style::Tidy {
        find_sugar(body, &counts, &kept, &mut plan);
    }
    plan
}

/// Finds the delays that `last` can stand for, and the results that `_` can.
fn find_sugar(
    body: &Body<'_>,
    counts: &FxHashMap<Name, usize>,
    kept: &FxHashSet<Name>,
    plan: &mut Plan,
) {
    let subjects: FxHashSet<_> = body.groups.keys().map(|id| id.1).collect();
    for Equation { targets, rhs, clock, .. } in &body.equations {
        let is_plain = |name: &Name| {
            body.flows[name].clock == *clock && !plan.is_sampled(plan.explicit(*clock))
        };
        match rhs {
            Rhs::Delay([_, next]) => {
                let is_own = |flow: &Name| {
                    matches!(body.flows[flow].kind, Kind::Output | Kind::Named)
                        && Some(*flow) == flow_of_last(targets[0])
                        && flow_of_last(*flow).is_none_or(|it| !body.flows.contains_key(&it))
                };
                let flow = next
                    .flow()
                    .filter(|flow| is_own(flow) && is_plain(flow) && !kept.contains(&targets[0]));
                plan.lasts.extend(flow.map(|flow| (targets[0], flow)));
            }
            Rhs::Call(_) => {
                let is_unread = |name: &&Name| {
                    let is_needed =
                        counts.contains_key(name) || kept.contains(name) || subjects.contains(name);
                    body.flows[*name].kind == Kind::Anonymous && !is_needed && is_plain(name)
                };
                let unread: Vec<Name> = targets.iter().filter(is_unread).copied().collect();
                plan.dropped.extend(unread);
            }
            _ => {}
        }
    }
}

/// Keeps each memory that would run on other ticks, or be reset on others, in the equation that
/// reads it. An equation stands in the resets of the memories that are folded into it.
fn keep_memories(body: &Body<'_>, plan: &mut Plan) {
    if body.resets.is_empty() && plan.blocks.iter().all(|&block| block == Clock::BASE) {
        return;
    }
    let mut around: Vec<&[ResetId]> = Vec::new();
    for clock in body.clocks.all() {
        let of_group = |id: (Clock, Name)| {
            let own = body.groups.get(&id).and_then(|group| group.resets.as_deref());
            own.unwrap_or(around[id.0.index()])
        };
        around.push(body.group_of(clock).map_or(&[], of_group));
    }
    // A reset that stands in different ones at different places can hold no memory.
    let mut outer: FxHashMap<ResetId, Option<&[ResetId]>> = FxHashMap::default();
    let of_groups = body.groups.values().filter_map(|group| group.resets.as_ref());
    for resets in body.equations.iter().map(|equation| &equation.resets).chain(of_groups) {
        for (depth, &id) in resets.iter().enumerate() {
            let known = outer.entry(id).or_insert(Some(&resets[..depth]));
            *known = known.filter(|&known| known == &resets[..depth]);
        }
    }
    let mut roots: Vec<_> =
        (0..body.equations.len()).filter(|&at| !plan.is_folded(&body.equations[at])).collect();
    while let Some(root) = roots.pop() {
        let equation = &body.equations[root];
        let mut resets = match equation.rhs {
            Rhs::Reset(id, _) => Some(outer.get(&id).copied().flatten().unwrap_or(&[ResetId::MAX])),
            Rhs::Until { starts: None, .. } => Some(around[equation.clock.index()]),
            Rhs::Block(subject, _) | Rhs::Until { starts: Some(subject), .. } => {
                let own = body.groups[&(equation.clock, subject)].resets.as_deref();
                own.or(Some(around[equation.clock.index()]))
            }
            _ => equation.rhs.is_timed().then_some(&equation.resets[..]),
        };
        let mut reads = Vec::new();
        equation.rhs.reads(&mut |name| reads.push(name));
        while let Some(name) = reads.pop() {
            let Some(&position) = plan.folded.get(&name) else { continue };
            let inner = &body.equations[position];
            let is_at_home = plan.block(inner.clock) == plan.block(equation.clock);
            // A branch does not see the sub-clocks of the block around it.
            let samples = |term: Term<'_>| {
                term.flow().is_some_and(|it| plan.is_sampled(body.flows[&it].clock))
            };
            let fits = match &inner.rhs {
                rhs if rhs.is_timed() => {
                    is_at_home && *resets.get_or_insert(&inner.resets) == inner.resets
                }
                Rhs::Merge(_, branches) => is_at_home || !branches.iter().any(|it| samples(it.1)),
                _ => true,
            };
            if fits {
                inner.rhs.reads(&mut |name| reads.push(name));
            } else {
                plan.folded.remove(&name);
                roots.push(position);
            }
        }
        plan.resets.extend(resets.filter(|all| !all.is_empty()).map(|all| (root, all.to_vec())));
    }
}

/// The flows without a name that are read once, and the delays and tests that are short enough to
/// repeat.
fn candidates(
    body: &Body<'_>,
    counts: &FxHashMap<Name, usize>,
    kept: &FxHashSet<Name>,
) -> FxHashMap<Name, usize> {
    let (mut folded, mut repeated, mut tested) = (FxHashMap::default(), Vec::new(), Vec::new());
    for (position, equation) in body.equations.iter().enumerate() {
        let &[name] = &equation.targets[..] else { continue };
        let flow = body.flows[&name];
        if !flow.may_vanish() || kept.contains(&name) || flow.clock != equation.clock {
            continue;
        }
        match (&equation.rhs, counts.get(&name)) {
            (_, None) => continue,
            // Only the declaration of its result can give such a call its clock.
            (Rhs::Call(call), _)
                if call.args.is_empty() && !call.is_lazy && flow.clock != Clock::BASE =>
            {
                continue;
            }
            (_, Some(1)) => {}
            (rhs, _) if rhs.is_short_delay() => rhs.reads(&mut |name| repeated.push(name)),
            (Rhs::Value(value), _) if value.is_test() || value.is_leaf() => {
                value.reads(&mut |name| tested.push(name))
            }
            _ => continue,
        }
        folded.insert(name, position);
    }
    // What a repeated flow reads would be repeated with it, perhaps in a ring, so it keeps its
    // name. A test may have a short delay in it, which is then repeated in its turn.
    for name in tested {
        match folded.get(&name).map(|&position| &body.equations[position].rhs) {
            Some(rhs) if rhs.is_short_delay() => rhs.reads(&mut |name| repeated.push(name)),
            _ => repeated.push(name),
        }
    }
    for name in repeated {
        folded.remove(&name);
    }
    folded
}

/// Keeps the flows that lie too deep, and one of each ring that nothing else reads.
fn limit_depth(body: &Body<'_>, plan: &mut Plan) {
    let mut is_reached = vec![false; body.equations.len()];
    let all = || body.equations.iter().enumerate();
    let roots: Vec<_> = all().filter(|(_, equation)| !plan.is_folded(equation)).collect();
    for (root, equation) in roots.into_iter().chain(all()) {
        if std::mem::replace(&mut is_reached[root], true) {
            continue;
        }
        equation.targets.iter().for_each(|name| _ = plan.folded.remove(name));
        let mut terms: Vec<_> = equation.rhs.terms().into_iter().map(|term| (term, 1)).collect();
        while let Some((term, mut depth)) = terms.pop() {
            terms.extend(term.operands().map(|operand| (operand, depth + 1)));
            let ExprKind::Flow(_, name) = term.kind else { continue };
            let Some(&position) = plan.folded.get(&name) else { continue };
            if depth > MAX_FOLDED_DEPTH {
                plan.folded.remove(&name);
                depth = 0;
            }
            if !std::mem::replace(&mut is_reached[position], true) {
                let inner = body.equations[position].rhs.terms();
                terms.extend(inner.into_iter().map(|term| (term, depth + 1)));
            }
        }
    }
}

/// Keeps the conditions that guard an equation, since the guard reads them once more.
fn keep_guards(body: &Body<'_>, plan: &mut Plan) {
    let mut seen = FxHashSet::default();
    for equation in body.equations.iter().rev() {
        let mut clock = equation.clock;
        if plan.explicit(clock) == clock || plan.is_folded(equation) || !plan.needs_guard(equation)
        {
            continue;
        }
        while plan.explicit(clock) != clock
            && seen.insert(clock)
            && let Some((parent, sample)) = body.clocks.parent(clock)
        {
            let is_flag = |&position: &usize| {
                let flag = &body.equations[position];
                let is_at_home =
                    body.resets.is_empty() && plan.block(flag.clock) == plan.block(clock);
                flag.rhs.is_first_tick() && is_at_home
            };
            if !plan.folded.get(&sample.flow).is_some_and(is_flag) {
                plan.folded.remove(&sample.flow);
            }
            clock = parent;
        }
    }
}

/// The `bool` flows that are outputs, or that a check is made of.
pub(super) fn claims(body: &Body<'_>) -> FxHashSet<Name> {
    let is_bool = |name: &Name| body.flows[name].ty == Type::Bool;
    let mut claims = FxHashSet::default();
    for equation in body.equations.iter().rev() {
        if equation.targets.iter().all(|name| claims.contains(name)) {
            equation.rhs.reads(&mut |name| claims.extend(Some(name).filter(is_bool)));
        }
    }
    let interface = body.flows.iter().filter(|(_, flow)| flow.is_interface());
    claims.extend(interface.map(|(&name, _)| name).filter(is_bool));
    claims
}
