//! Chooses how each group is written.

use super::{
    equations::{Body, Equation, GroupId, Kind, Rhs},
    memories::Memories,
};
use crate::normal::{Type, clock::Clock, names::flow_of_last};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    /// An `if` or a `case` in the equation of each merged flow. The reader sees no clock.
    Expression,
    /// `switch`, `when .. then` or an automaton. Only blocks stand around it.
    Block,
    /// `when` and `merge`
    Sampling,
}

/// What a group holds.
#[derive(Clone, Copy, Default)]
struct Contents {
    /// The merged flows that have a name, and those that have none.
    named: usize,
    anonymous: usize,
    /// The most results that one call in it has.
    results: usize,
    /// A branch leaves a flow as it was.
    keeps: bool,
    /// A check, or a flow that cannot be folded into its reader.
    has_statement: bool,
    can_fail: bool,
    /// The least depth of the clock of a `pre` or a `->` that it reads. One from outside would need
    /// a name in a block.
    delay_depth: Option<usize>,
    /// Something in it needs its clock, or a block.
    has_clock: bool,
    has_block: bool,
}

impl Contents {
    fn note_delay(&mut self, depth: usize) {
        self.delay_depth = Some(self.delay_depth.map_or(depth, |known| known.min(depth)));
    }
}

/// The notation of the group of each clock. The base clock counts as a block. The groups in
/// `expressions` have become the conditions of transitions.
pub(super) fn choose(
    body: &Body<'_>,
    memories: &Memories,
    expressions: &FxHashSet<GroupId>,
) -> Vec<Notation> {
    let mut contents = survey(body);
    // A sub-clock comes after its parent, so each group is complete by the time of its first clock.
    let mut seen = FxHashSet::default();
    let groups: Vec<_> = body
        .clocks
        .all()
        .filter_map(|clock| body.group_of(clock))
        .filter(|id| seen.insert(*id))
        .collect();
    let mut chosen = FxHashMap::default();
    for &id in groups.iter().rev() {
        let own = contents.get(&id).copied().unwrap_or_default();
        let (group, is_sampled) = (body.groups.get(&id), memories.sampled.contains(&id));
        let is_bool = body.flows.get(&id.1).is_none_or(|flow| flow.ty == Type::Bool);
        let is_one_call = own.results == own.named && !own.keeps;
        let reads_better =
            own.anonymous == 0 && own.named > usize::from(is_bool) && !(is_bool && is_one_call)
                || own.has_statement && own.can_fail && !is_one_call
                || own.has_statement && own.named + own.anonymous == 0;
        let reads_outer_delay =
            own.delay_depth.is_some_and(|depth| depth <= body.clocks.depth(id.0));
        let has_no_expression =
            group.is_some_and(|it| it.labels.is_some() || it.initially.is_some());
        let is_block = own.has_block
            || has_no_expression
            || reads_better && !reads_outer_delay && !expressions.contains(&id) && !is_sampled;
        let is_within_expression = own.named == 0 && own.anonymous > 0 && !own.has_statement;
        let notation = match (is_block, own.has_clock) {
            (false, false) => Notation::Expression,
            _ if is_sampled => Notation::Sampling,
            (false, true) if is_within_expression || reads_outer_delay => Notation::Sampling,
            _ => Notation::Block,
        };
        chosen.insert(id, notation);
        if let Some(outer) = body.group_of(id.0) {
            let outer = contents.entry(outer).or_default();
            outer.has_block |= notation == Notation::Block;
            outer.has_clock |= notation == Notation::Sampling;
            outer.has_statement |= own.has_statement;
            outer.can_fail |= own.can_fail;
            own.delay_depth.into_iter().for_each(|depth| outer.note_delay(depth));
        }
    }
    let of_clock = |clock| body.group_of(clock).map_or(Notation::Block, |id| chosen[&id]);
    body.clocks.all().map(of_clock).collect()
}

fn survey(body: &Body<'_>) -> FxHashMap<GroupId, Contents> {
    let mut all: FxHashMap<GroupId, Contents> = FxHashMap::default();
    if body.clocks.all().count() == 1 {
        return all;
    }
    let counts = body.count_reads();
    let is_anonymous_delay = |equation: &&Equation<'_>| {
        matches!(equation.rhs, Rhs::Delay(_)) && body.flows[&equation.targets[0]].may_vanish()
    };
    let delays: FxHashMap<Name, _> =
        body.equations.iter().filter(is_anonymous_delay).map(|it| (it.targets[0], it)).collect();
    let mut needs_clock = |clock: Clock| {
        body.group_of(clock).into_iter().for_each(|id| all.entry(id).or_default().has_clock = true);
    };
    body.flows.values().filter(|flow| flow.is_interface()).for_each(|flow| needs_clock(flow.clock));
    for equation in body.equations.iter().filter(|equation| equation.rhs.is_timed()) {
        let results = equation.targets.iter().map(|name| body.flows[name].clock);
        let args = if let Rhs::Call(call) = &equation.rhs { &call.args[..] } else { &[] };
        results
            .chain(args.iter().map(|arg| arg.clock))
            .chain([equation.clock])
            .for_each(&mut needs_clock);
    }

    for Equation { targets, rhs, clock, .. } in &body.equations {
        if let Rhs::Merge(subject, _) = rhs
            && let Some(subject) = subject.flow()
        {
            let group = all.entry((*clock, subject)).or_default();
            let is_anonymous = body.flows[&body.whole(targets[0])].kind == Kind::Anonymous;
            *if is_anonymous { &mut group.anonymous } else { &mut group.named } += 1;
            if delays.get(&subject).is_some_and(|delay| delay.rhs.is_first_tick()) {
                group.note_delay(body.clocks.depth(*clock));
            }
        }
        let Some(id) = body.group_of(*clock) else { continue };
        let group = all.entry(id).or_default();
        let stands_alone = |name: &Name| match body.flows[name].kind {
            Kind::Anonymous | Kind::Version(_) => {
                let is_short =
                    matches!(rhs, Rhs::Value(value) if value.is_test() || value.is_path());
                counts.get(name).is_some_and(|&reads| reads > 1)
                    && !is_short
                    && !rhs.is_short_delay()
            }
            _ => true,
        };
        group.has_statement |= targets.len() != 1 || stands_alone(&targets[0]);
        group.can_fail |= matches!(rhs, Rhs::Call(_) | Rhs::Check(..) | Rhs::Update(_));
        group.has_block |= matches!(rhs, Rhs::Reset(..));
        group.results = group.results.max(if targets.len() > 1 { targets.len() } else { 0 });
        if let Rhs::Value(value) = rhs {
            group.keeps |= value.flow().and_then(flow_of_last) == Some(body.whole(targets[0]));
        }
        for term in rhs.terms() {
            term.walk(&mut |part| {
                group.can_fail |= part.fails_itself();
                if let Some(delay) = part.flow().and_then(|name| delays.get(&name)) {
                    group.note_delay(body.clocks.depth(delay.clock));
                }
            });
        }
    }
    all
}
