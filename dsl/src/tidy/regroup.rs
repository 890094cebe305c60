//! Rewrites that spare the reader a flow which only passes a value on.

use super::equations::{Body, Equation, Kind, Piece, Rhs, Term};
use crate::normal::{Expr, ExprKind, Role, Tag, clock::Clock, names::flow_of_last};
use bumpalo::Bump;
use cocompiler_source::{Name, Span};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

/// The flows that sample the clock of some flow, argument or equation.
fn subjects(body: &Body<'_>) -> FxHashSet<Name> {
    body.clocks.all().filter_map(|clock| Some(body.clocks.parent(clock)?.1.flow)).collect()
}

/// Makes a branch read a merged flow, and not its own version of it, wherever that closes no
/// cycle. Gives the flows that are now read before their equation.
pub(super) fn read_whole_flows<'a>(arena: &'a Bump, body: &mut Body<'a>) -> FxHashSet<Name> {
    let subjects = subjects(body);
    let whole = |name: Name| match body.flows[&name].kind {
        Kind::Version(whole) if !subjects.contains(&name) => Some(whole),
        _ => None,
    };
    let mut any = false;
    for equation in body.equations.iter().filter(|eq| !matches!(eq.rhs, Rhs::Merge(..))) {
        equation.rhs.reads(&mut |name| any |= whole(name).is_some());
    }
    let mut early = FxHashSet::default();
    if !any {
        return early;
    }

    let (mut graph, mut writers) = (DiGraph::<(), ()>::new(), FxHashMap::default());
    for equation in &body.equations {
        let node = graph.add_node(());
        writers.extend(equation.targets.iter().map(|&name| (name, node)));
    }
    for (equation, node) in body.equations.iter().zip(graph.node_indices()) {
        let mut reads: Vec<_> = body.clocks.ancestry(equation.clock).map(|(_, s)| s.flow).collect();
        match &equation.rhs {
            Rhs::Delay(_) => {}
            rhs @ Rhs::Merge(..) => rhs.reads(&mut |name| reads.push(name)),
            rhs => rhs.reads(&mut |name| reads.push(whole(name).unwrap_or(name))),
        }
        graph.extend_with_edges(reads.iter().filter_map(|name| Some((node, *writers.get(name)?))));
    }
    let mut parts = vec![0; graph.node_count()];
    for (part, nodes) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        nodes.into_iter().for_each(|node: NodeIndex| parts[node.index()] = part);
    }
    for (equation, &part) in body.equations.iter_mut().zip(&parts) {
        let mut rename = |name| {
            let whole = whole(name).filter(|whole| parts[writers[whole].index()] != part)?;
            early.insert(whole);
            Some(whole)
        };
        let mut rename = |name| rename(name).map(|whole| ExprKind::Flow(Role::Local, whole));
        let mut replace = |term: &mut Term<'a>| *term = term.replace_flows(arena, &mut rename);
        match &mut equation.rhs {
            Rhs::Value(term) | Rhs::Fill(term) | Rhs::Check(_, term) | Rhs::Delay([_, term]) => {
                replace(term)
            }
            Rhs::Update(terms) => terms.iter_mut().for_each(replace),
            Rhs::Call(call) => {
                call.args
                    .iter_mut()
                    .map(|arg| &mut arg.value)
                    .chain(&mut call.restart)
                    .for_each(replace);
            }
            Rhs::Concat(pieces) => {
                for Piece::Element(term) | Piece::Slice { array: term, .. } in pieces {
                    replace(term);
                }
            }
            Rhs::Merge(..)
            | Rhs::Either { .. }
            | Rhs::Reset(..)
            | Rhs::Block(..)
            | Rhs::Until { .. } => {}
        }
    }
    early
}

/// Turns `(t, u) = f(a); x = t` into `(x, u) = f(a)`.
pub(super) fn receive_results(body: &mut Body<'_>) {
    let (counts, subjects) = (body.count_reads(), subjects(body));
    let mut results = FxHashMap::default();
    let mut is_kept = vec![true; body.equations.len()];
    for (position, is_kept) in is_kept.iter_mut().enumerate() {
        let Equation { targets, rhs, clock, .. } = &body.equations[position];
        match *rhs {
            Rhs::Call(_) if targets.len() > 1 => {
                results
                    .extend(targets.iter().enumerate().map(|(at, &name)| (name, (position, at))));
            }
            Rhs::Value(&Expr { kind: ExprKind::Flow(_, name), .. }) => {
                let (flow, target) = (body.flows[&name], targets[0]);
                if let Some(&(call, at)) = results.get(&name)
                    && (flow.may_vanish() && flow.clock == *clock)
                    && (counts[&name] == 1 && !subjects.contains(&name))
                {
                    body.equations[call].targets[at] = target;
                    results.insert(target, (call, at));
                    *is_kept = false;
                }
            }
            _ => {}
        }
    }
    body.retain(&is_kept);
}

/// Joins the merges of all the results of a call into one `if` on tuples. `is_implicit` tells the
/// clocks that an `if` can stand for.
pub(super) fn join_tuples(body: &mut Body<'_>, is_implicit: impl Fn(Clock) -> bool) {
    let counts = body.count_reads();
    // For each version of a flow that is merged on a `bool`: its merge, and the other version.
    let mut merges = FxHashMap::default();
    for (position, equation) in body.equations.iter().enumerate() {
        if let Rhs::Merge(subject, ref branches) = equation.rhs
            && let [(Tag::Bool(holds), a), (_, b)] = branches[..]
        {
            merges.extend(a.flow().map(|name| (name, (position, subject, holds, b))));
            merges.extend(b.flow().map(|name| (name, (position, subject, !holds, a))));
        }
    }
    let mut is_kept = vec![true; body.equations.len()];
    let mut is_joined = vec![false; body.equations.len()];
    for position in 0..body.equations.len() {
        let Equation { targets, rhs: Rhs::Call(call), clock, span, .. } = &body.equations[position]
        else {
            continue;
        };
        let merge_of =
            |name| merges.get(name).filter(|merge| counts[name] == 1 && !is_joined[merge.0]);
        let Some(found) = targets.iter().map(merge_of).collect::<Option<Vec<_>>>() else {
            continue;
        };
        let Some(&&(last, subject, holds, _)) = found.iter().max_by_key(|merge| merge.0) else {
            continue;
        };
        if found.len() < 2 || !is_implicit(*clock) {
            continue;
        }
        let others = found.iter().map(|merge| merge.3).collect();
        let joined = Equation {
            targets: found.iter().map(|merge| body.equations[merge.0].targets[0]).collect(),
            rhs: Rhs::Either { subject, holds, call: call.clone(), others },
            clock: body.equations[last].clock,
            resets: Vec::new(),
            span: *span,
        };
        is_kept[position] = false;
        for &&(merge, ..) in &found {
            (is_kept[merge], is_joined[merge]) = (merge == last, true);
        }
        body.equations[last] = joined;
    }
    body.retain(&is_kept);
}

/// Turns `last_x = if first then e else pre x` into one delay, whose start is computed.
pub(super) fn join_lasts(body: &mut Body<'_>) {
    let mut definitions = None;
    for position in 0..body.equations.len() {
        let Equation { targets, rhs: Rhs::Value(value), clock, .. } = &body.equations[position]
        else {
            continue;
        };
        let (ExprKind::If(first, start, later), Kind::Named) =
            (value.kind, body.flows[&targets[0]].kind)
        else {
            continue;
        };
        let Some(flow) = flow_of_last(targets[0]) else { continue };
        let definitions = &*definitions.get_or_insert_with(|| body.definitions());
        let memory = |term: Term<'_>| {
            let equation = &body.equations[*definitions.get(&term.flow()?)?];
            Some(equation).filter(|it| {
                it.clock == *clock && body.flows[&it.targets[0]].kind == Kind::Anonymous
            })
        };
        if let (Some(flag), Some(delay)) = (memory(first), memory(later))
            && let Rhs::Delay([_, next]) = delay.rhs
            && flag.rhs.is_first_tick()
            && (next.flow(), &flag.resets) == (Some(flow), &delay.resets)
        {
            let resets = delay.resets.clone();
            let equation = &mut body.equations[position];
            (equation.rhs, equation.resets) = (Rhs::Delay([start, next]), resets);
        }
    }
}

/// Drops the temporaries that nothing reads any more.
pub(super) fn remove_unread(body: &mut Body<'_>) {
    let (mut counts, mut is_kept) = (body.count_reads(), vec![true; body.equations.len()]);
    let mut is_used = vec![false; body.clocks.all().count()];
    let mut use_clock = |body: &Body<'_>, counts: &mut FxHashMap<Name, usize>, mut clock: Clock| {
        while let Some((parent, sample)) = body.clocks.parent(clock)
            && !std::mem::replace(&mut is_used[clock.index()], true)
        {
            *counts.entry(sample.flow).or_default() += 1;
            clock = parent;
        }
    };
    for (equation, is_kept) in body.equations.iter().zip(&mut is_kept).rev() {
        let is_plain = matches!(equation.rhs, Rhs::Value(_) | Rhs::Update(_) | Rhs::Concat(_));
        let is_unread = |name: &Name| {
            body.flows[name].kind == Kind::Anonymous
                && counts.get(name).is_none_or(|&reads| reads == 0)
        };
        *is_kept = !(is_plain && equation.targets.iter().all(is_unread));
        if !*is_kept {
            equation.rhs.reads(&mut |name| _ = counts.entry(name).and_modify(|reads| *reads -= 1));
            continue;
        }
        let args = if let Rhs::Call(call) = &equation.rhs { &call.args[..] } else { &[] };
        let results = equation.targets.iter().map(|name| body.flows[name].clock);
        for clock in results.chain(args.iter().map(|arg| arg.clock)).chain([equation.clock]) {
            use_clock(body, &mut counts, clock);
        }
    }
    // A delay comes after its readers.
    for (equation, is_kept) in body.equations.iter().zip(&mut is_kept) {
        let is_unread = |name: &Name| {
            body.flows[name].may_vanish() && counts.get(name).is_none_or(|&reads| reads == 0)
        };
        *is_kept &= !(equation.rhs.is_short_delay() && is_unread(&equation.targets[0]));
    }
    body.retain(&is_kept);
}

/// Puts one equation for each block before its first, in the place of the merges of its group.
/// Gives the flows that those defined, and the versions that they read.
pub(super) fn open_blocks<'a>(
    arena: &'a Bump,
    body: &mut Body<'a>,
    is_block: impl Fn(Clock) -> bool,
) -> FxHashSet<Name> {
    let blocks: FxHashSet<_> = body
        .clocks
        .all()
        .filter(|&clock| is_block(clock))
        .filter_map(|clock| body.group_of(clock))
        .collect();
    let (mut merged, mut opened) = (FxHashSet::default(), FxHashSet::default());
    let mut is_entered = vec![false; body.clocks.all().count()];
    for equation in std::mem::take(&mut body.equations) {
        if let Rhs::Merge(subject, ref branches) = equation.rhs
            && subject.flow().is_some_and(|subject| blocks.contains(&(equation.clock, subject)))
        {
            merged.extend(
                branches.iter().filter_map(|(_, version)| version.flow()).chain(equation.targets),
            );
            continue;
        }
        let (mut clock, mut new) = (equation.clock, Vec::new());
        while let Some(id) = body.group_of(clock)
            && !std::mem::replace(&mut is_entered[clock.index()], true)
        {
            new.extend(Some(id).filter(|id| blocks.contains(id) && opened.insert(*id)));
            clock = id.0;
        }
        for id @ (clock, name) in new.into_iter().rev() {
            let (group, ty) = (&body.groups[&id], body.flows[&name].ty);
            let subject = Expr { kind: ExprKind::Flow(Role::Local, name), ty, span: Span::NONE };
            let rhs = Rhs::Block(name, group.initially.is_none().then(|| &*arena.alloc(subject)));
            body.equations.push(Equation::new(Vec::new(), rhs, clock, group.span));
        }
        body.equations.push(equation);
    }
    merged
}
