//! A diagram before it has a form.

use cocompiler_source::{Name, Span};
use indexmap::IndexSet;

/// A position in [`Graph::vertices`].
pub(super) type VertexId = usize;

pub(super) struct Graph {
    pub(super) title: Name,
    pub(super) span: Span,
    pub(super) direction: Direction,
    pub(super) vertices: Vec<Vertex>,
    pub(super) edges: IndexSet<Edge>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Rightwards,
    Downwards,
}

pub(super) struct Vertex {
    pub(super) role: Role,
    pub(super) title: String,
    pub(super) details: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Input,
    Output,
    Equation,
    Delay,
    Call,
    /// A switch, a reset or an automaton.
    Control,
    /// An assertion or a property.
    Check,
    State,
    /// Where a state machine starts.
    Start,
    /// Stands for a state that is far away.
    Connector,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    pub(super) from: VertexId,
    pub(super) to: VertexId,
    pub(super) stroke: Stroke,
    pub(super) label: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Stroke {
    Plain,
    /// Into a delay: the value is read at the next tick.
    Delayed,
    /// From a clock or a block to what it switches on and off.
    Control,
}

impl Graph {
    pub(super) fn new(title: Name, span: Span, direction: Direction) -> Self {
        Self { title, span, direction, vertices: Vec::new(), edges: IndexSet::new() }
    }

    pub(super) fn add(
        &mut self,
        role: Role,
        title: impl ToString,
        details: Vec<String>,
    ) -> VertexId {
        self.vertices.push(Vertex { role, title: title.to_string(), details });
        self.vertices.len() - 1
    }

    pub(super) fn link(
        &mut self,
        from: VertexId,
        to: VertexId,
        stroke: Stroke,
        label: Vec<String>,
    ) {
        self.edges.insert(Edge { from, to, stroke, label });
    }
}

impl Role {
    /// The colours of its inside and of its border.
    pub(super) fn colours(self) -> (&'static str, &'static str) {
        match self {
            Self::Input => ("#dcebfb", "#2f6cb3"),
            Self::Output => ("#dcf3e1", "#2c8244"),
            Self::Equation => ("#ffffff", "#697380"),
            Self::Delay => ("#fff1cf", "#b87a00"),
            Self::Call => ("#ebe3fa", "#6d48b8"),
            Self::Control => ("#dff4f4", "#15808a"),
            Self::Check => ("#fde4e2", "#b9413a"),
            Self::State => ("#eef3fa", "#2f4f7a"),
            Self::Connector => ("#ffffff", "#2f4f7a"),
            Self::Start => ("#e6e8eb", "#30363d"),
        }
    }

    pub(super) fn is_rounded(self) -> bool {
        matches!(self, Self::Input | Self::Output | Self::State | Self::Start | Self::Connector)
    }
}

impl Stroke {
    pub(super) const ALL: [Self; 3] = [Self::Plain, Self::Delayed, Self::Control];

    pub(super) fn colour(self) -> &'static str {
        match self {
            Self::Plain => "#4b5563",
            Self::Delayed => Role::Delay.colours().1,
            Self::Control => Role::Control.colours().1,
        }
    }
}
