//! Graphs in which an edge leads from a vertex to what it depends on.

use petgraph::{
    algo::kosaraju_scc,
    graph::{DiGraph, NodeIndex},
};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

pub(super) struct Graph {
    pub edges: DiGraph<(), ()>,
}

/// The strongly connected components of a graph, each after those that it depends on.
pub(super) struct Components {
    members: Vec<Vec<NodeIndex>>,
    /// For each vertex.
    component: Vec<usize>,
}

impl Graph {
    pub fn with_vertices(count: usize) -> Self {
        let mut edges = DiGraph::with_capacity(count, count);
        (0..count).for_each(|_| _ = edges.add_node(()));
        Self { edges }
    }

    pub fn add(&mut self) -> NodeIndex {
        self.edges.add_node(())
    }

    pub fn connect(&mut self, dependent: NodeIndex, dependency: NodeIndex) {
        self.edges.add_edge(dependent, dependency, ());
    }

    pub fn components(&self) -> Components {
        let members = kosaraju_scc(&self.edges);
        let mut component = vec![0; self.edges.node_count()];
        for (index, vertices) in members.iter().enumerate() {
            vertices.iter().for_each(|vertex| component[vertex.index()] = index);
        }
        Components { members, component }
    }
}

impl Components {
    pub fn of(&self, vertex: NodeIndex) -> usize {
        self.component[vertex.index()]
    }

    /// The components in which a vertex depends on itself.
    pub fn cyclic<'s>(&'s self, graph: &'s Graph) -> impl Iterator<Item = &'s [NodeIndex]> {
        let is_cyclic = |it: &&[NodeIndex]| it.len() > 1 || graph.edges.contains_edge(it[0], it[0]);
        self.members.iter().map(Vec::as_slice).filter(is_cyclic)
    }

    /// For each cyclic component, a shortest cycle from the vertex of least `rank`, in that order.
    pub fn cycles<K: Ord>(
        &self,
        graph: &Graph,
        rank: impl Fn(NodeIndex) -> K,
    ) -> Vec<Vec<NodeIndex>> {
        let least = |members: &[NodeIndex]| members.iter().map(|&it| (rank(it), it)).min();
        let mut starts: Vec<_> = self.cyclic(graph).filter_map(least).collect();
        starts.sort();
        starts.into_iter().map(|(_, start)| self.shortest_cycle(graph, start)).collect()
    }

    fn shortest_cycle(&self, graph: &Graph, start: NodeIndex) -> Vec<NodeIndex> {
        let mut reached_from = FxHashMap::default();
        let mut frontier = VecDeque::from([start]);
        while let Some(vertex) = frontier.pop_front().filter(|_| !reached_from.contains_key(&start))
        {
            for next in graph.edges.neighbors(vertex).filter(|&it| self.of(it) == self.of(start)) {
                reached_from.entry(next).or_insert_with(|| {
                    frontier.push_back(next);
                    vertex
                });
            }
        }
        let before =
            |vertex: &NodeIndex| reached_from.get(vertex).copied().filter(|&it| it != start);
        let mut cycle: Vec<_> =
            std::iter::successors(before(&start), before).chain([start]).collect();
        cycle.reverse();
        cycle
    }

    /// Joins into the value of each component, in `values`, those of all that it depends on.
    pub fn propagate<T: Copy>(&self, graph: &Graph, values: &mut [T], join: impl Fn(T, T) -> T) {
        for (index, vertices) in self.members.iter().enumerate() {
            let dependencies = vertices.iter().flat_map(|&vertex| graph.edges.neighbors(vertex));
            values[index] = dependencies.map(|it| values[self.of(it)]).fold(values[index], &join);
        }
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// For each of `sinks`, the positions of the `sources` that it depends on, in order.
    pub fn reach(
        &self,
        graph: &Graph,
        sources: &[NodeIndex],
        sinks: &[NodeIndex],
    ) -> Vec<Vec<u32>> {
        const BATCH: usize = u128::BITS as usize;
        let mut reached = vec![Vec::new(); sinks.len()];
        for (first, batch) in (0..).step_by(BATCH).zip(sources.chunks(BATCH)) {
            let mut masks = vec![0_u128; self.count()];
            batch.iter().enumerate().for_each(|(bit, &source)| masks[self.of(source)] |= 1 << bit);
            self.propagate(graph, &mut masks, |own, other| own | other);
            for (positions, &sink) in reached.iter_mut().zip(sinks) {
                let mut mask = masks[self.of(sink)];
                while mask != 0 {
                    positions.push(first + mask.trailing_zeros());
                    mask &= mask - 1;
                }
            }
        }
        reached
    }
}

/// `a -> b -> a`, without the middle of a long one.
pub(super) fn show_cycle(names: &[String]) -> String {
    const SHOWN: usize = 16;
    let omitted = format!("({} more)", names.len().saturating_sub(SHOWN));
    let shown = names.iter().take(SHOWN).chain((names.len() > SHOWN).then_some(&omitted));
    shown.chain(names.first()).map(String::as_str).collect::<Vec<_>>().join(" -> ")
}
