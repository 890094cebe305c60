//! Orders flat equations so that each comes after what it reads, and those of one clock or one
//! guard together.

use super::{
    flat::{Flat, Origin, Rhs, Step, StepKind},
    guards::Guard,
};
use crate::normal::clock::{Clock, ClockTree};
use cocompiler_source::Name;
use petgraph::{
    Direction,
    graph::{DiGraph, NodeIndex},
};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BinaryHeap};

/// An edge leads from a step to one that must come before it.
type Needs = DiGraph<(), ()>;

/// The positions of the steps in the order in which they run, or of those on each cycle.
pub(super) fn schedule(
    flat: &Flat<'_, '_, '_>,
    guards: &[Option<Guard>],
) -> Result<Vec<usize>, Vec<Vec<usize>>> {
    let needs = dependencies(flat);
    let mut scheduler = Scheduler::new(flat, guards, &needs);
    scheduler.drain(ROOT);
    if scheduler.order.len() == flat.steps.len() {
        return Ok(scheduler.order);
    }
    let is_cycle = |part: &Vec<NodeIndex>| part.len() > 1 || needs.contains_edge(part[0], part[0]);
    let cycles = petgraph::algo::kosaraju_scc(&needs).into_iter().filter(is_cycle);
    Err(cycles.map(|cycle| cycle.into_iter().map(NodeIndex::index).collect()).collect())
}

fn dependencies(flat: &Flat<'_, '_, '_>) -> Needs {
    let mut needs = Needs::with_capacity(flat.steps.len(), 2 * flat.steps.len());
    let mut writers = FxHashMap::default();
    writers.reserve(flat.vars.len());
    for step in &flat.steps {
        let node = needs.add_node(());
        writers.extend(step.targets().iter().map(|var| (var.name, (node, var.origin))));
        if let StepKind::Present(var) = step.kind
            && var.origin == Origin::Input
        {
            writers.insert(var.name, (node, var.origin));
        }
    }
    let mut resets = FxHashMap::default();
    for (step, node) in flat.steps.iter().zip(needs.node_indices()) {
        if let StepKind::Reset(id, _) = step.kind {
            resets.insert(id, node);
        }
    }
    // A reset comes after those around it, so a memory need only wait for its innermost.
    let innermost = |id| flat.memory.around(id).find_map(|(id, _)| resets.get(&id).copied());
    let mut reads = Vec::new();
    for (step, node) in flat.steps.iter().zip(needs.node_indices()) {
        let mut wait_for =
            |id| innermost(id).into_iter().for_each(|reset| _ = needs.add_edge(node, reset, ()));
        step.resets(&mut |id| wait_for(Some(id)));
        if let StepKind::Reset(id, _) = step.kind {
            wait_for(flat.memory.around(Some(id)).nth(1).map(|(outer, _)| outer));
        }
        step.reads(&flat.clocks, &mut reads);
        for name in reads.iter().filter(|_| !resets.is_empty()) {
            if let Some((writer, Origin::Delay)) = writers.get(name) {
                flat.steps[writer.index()].resets(&mut |id| wait_for(Some(id)));
            }
        }
        for name in reads.drain(..) {
            match writers.get(&name) {
                Some(&(writer, Origin::Delay | Origin::Input)) if writer == node => continue,
                Some(&(writer, Origin::Delay)) => needs.add_edge(writer, node, ()),
                Some(&(writer, _)) => needs.add_edge(node, writer, ()),
                None => continue,
            };
        }
    }
    needs
}

/// The steps in the order of the source, but for each after what it needs. Assertions come early,
/// since they may rule out a failure, and delays last.
fn preferred_order(steps: &[Step<'_>], needs: &Needs) -> Vec<usize> {
    let mut roots: Vec<_> = needs.node_indices().collect();
    roots.sort_by_key(|node| match steps[node.index()].kind {
        StepKind::Present(var) if var.origin == Origin::Input => 0,
        StepKind::Check(None, _) => 1,
        StepKind::Delay { .. } => 3,
        _ => 2,
    });
    let mut search = petgraph::visit::DfsPostOrder::empty(needs);
    let mut order = Vec::with_capacity(steps.len());
    for root in roots {
        search.move_to(root);
        order.extend(std::iter::from_fn(|| search.next(needs)).map(NodeIndex::index));
    }
    order
}

/// Steps that are best run together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Region {
    Clock(Clock),
    /// All the sub-clocks that one flow makes of a clock.
    Group(Clock, Name),
    Guarded(Clock, Guard),
}

const ROOT: usize = 0;

/// What can run in a region. The order of the variants is their priority: a group waits for the
/// plain steps around it, so that more is ready within it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ready {
    Step {
        rank: usize,
    },
    Region {
        rank: usize,
        region: usize,
    },
    /// A merge waits for the steps in its branches, and a delay for everything.
    Late {
        rank: usize,
    },
}

struct Queue {
    parent: usize,
    ready: BinaryHeap<Reverse<Ready>>,
    /// It is in the queue of its parent, or being drained.
    is_due: bool,
}

struct Scheduler<'s, 'a> {
    steps: &'s [Step<'a>],
    guards: &'s [Option<Guard>],
    clocks: &'s ClockTree,
    needs: &'s Needs,
    by_rank: Vec<usize>,
    ranks: Vec<usize>,
    /// For each step, how many of its needs are still unmet.
    unmet: Vec<usize>,
    regions: FxHashMap<Region, usize>,
    queues: Vec<Queue>,
    order: Vec<usize>,
}

impl<'s, 'a> Scheduler<'s, 'a> {
    fn new(flat: &'s Flat<'_, 'a, '_>, guards: &'s [Option<Guard>], needs: &'s Needs) -> Self {
        let by_rank = preferred_order(&flat.steps, needs);
        let mut ranks = vec![0; by_rank.len()];
        by_rank.iter().enumerate().for_each(|(rank, &step)| ranks[step] = rank);
        let mut scheduler = Self {
            steps: &flat.steps,
            guards,
            clocks: &flat.clocks,
            needs,
            by_rank,
            ranks,
            unmet: needs.node_indices().map(|node| needs.neighbors(node).count()).collect(),
            regions: FxHashMap::default(),
            queues: vec![Queue { parent: ROOT, ready: BinaryHeap::new(), is_due: true }],
            order: Vec::with_capacity(flat.steps.len()),
        };
        for step in 0..flat.steps.len() {
            if scheduler.unmet[step] == 0 {
                scheduler.release(step);
            }
        }
        scheduler
    }

    fn queue_of(&mut self, region: Region) -> usize {
        let parent = match region {
            Region::Clock(clock) => match self.clocks.parent(clock) {
                Some((parent, sample)) => Region::Group(parent, sample.flow),
                None => return ROOT,
            },
            Region::Group(clock, _) | Region::Guarded(clock, _) => Region::Clock(clock),
        };
        if let Some(&known) = self.regions.get(&region) {
            return known;
        }
        let parent = self.queue_of(parent);
        self.queues.push(Queue { parent, ready: BinaryHeap::new(), is_due: false });
        *self.regions.entry(region).or_insert(self.queues.len() - 1)
    }

    fn release(&mut self, position: usize) {
        let (step, rank) = (&self.steps[position], self.ranks[position]);
        let (region, ready) = match &step.kind {
            StepKind::Define(_, Rhs::Merge(subject, _)) => {
                (Region::Group(step.clock, subject.name), Ready::Late { rank })
            }
            StepKind::Delay { .. } => (Region::Clock(step.clock), Ready::Late { rank }),
            _ if let Some(guard) = self.guards[position] => {
                (Region::Guarded(step.clock, guard), Ready::Step { rank })
            }
            _ => (Region::Clock(step.clock), Ready::Step { rank }),
        };
        let mut region = self.queue_of(region);
        self.queues[region].ready.push(Reverse(ready));
        while !std::mem::replace(&mut self.queues[region].is_due, true) {
            let parent = self.queues[region].parent;
            self.queues[parent].ready.push(Reverse(Ready::Region { rank, region }));
            region = parent;
        }
    }

    /// Runs all that can run without leaving `region`.
    fn drain(&mut self, region: usize) {
        while let Some(Reverse(ready)) = self.queues[region].ready.pop() {
            match ready {
                Ready::Region { region, .. } => self.drain(region),
                Ready::Step { rank } | Ready::Late { rank } => self.run(self.by_rank[rank]),
            }
        }
        self.queues[region].is_due = false;
    }

    fn run(&mut self, step: usize) {
        self.order.push(step);
        for waiting in self.needs.neighbors_directed(NodeIndex::new(step), Direction::Incoming) {
            self.unmet[waiting.index()] -= 1;
            if self.unmet[waiting.index()] == 0 {
                self.release(waiting.index());
            }
        }
    }
}
