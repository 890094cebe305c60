//! Puts the statements of a node into its `switch`, `when` and `reset` blocks and its automata.

use super::expressions::negation;
use crate::{
    normal::{Branch, ExprKind as Normal, Shape, Tag, Type, clock::Clock},
    syntax::ast::{self, Expr, Scope, Statement, StatementKind, Transition, Variable},
    tidy::{
        equations::{Body, Group, GroupId, ResetId},
        globals::Globals,
    },
};
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub(super) enum Item {
    Statement(Statement),
    /// The block of a group, with its selector unless it is an automaton.
    Group(GroupId, Option<Expr>),
}

/// What stands directly in the node, or in one branch.
#[derive(Default)]
pub(super) struct Block {
    pub locals: IndexMap<(Type, Clock), Vec<Variable>, FxBuildHasher>,
    /// Each with the resets around it, outermost first.
    pub items: Vec<(Vec<ResetId>, Item)>,
    pub transitions: Vec<Transition>,
}

/// The blocks of a node, by their clocks.
#[derive(Default)]
pub(super) struct Blocks {
    all: FxHashMap<Clock, Block>,
    /// The condition and the position of each reset.
    pub resets: FxHashMap<ResetId, (Expr, Span)>,
    /// The conditions under which an automaton starts in another state than its own.
    pub initially: FxHashMap<GroupId, Vec<(Expr, ast::Ident)>>,
    /// The groups whose selector is a `bool`, which the normal form has as a number.
    pub on_truth: FxHashSet<GroupId>,
}

pub(super) struct Assembly<'s, 'a> {
    pub globals: &'s Globals<'a>,
    pub body: &'s Body<'a>,
    pub blocks: Blocks,
}

impl Blocks {
    pub fn on(&mut self, clock: Clock) -> &mut Block {
        self.all.entry(clock).or_default()
    }
}

/// The value of the only label of `branches`, if that is 0 or 1.
pub(super) fn truth_label(branches: &[Branch<'_>]) -> Option<bool> {
    match branches {
        [Branch { labels: [label], .. }] if let Normal::Int(value @ (0 | 1)) = label.kind => {
            Some(value == 1)
        }
        _ => None,
    }
}

impl Assembly<'_, '_> {
    /// The block on `clock`, which stands in `depth` resets.
    pub fn scope(&mut self, clock: Clock, depth: usize) -> (Scope, Vec<Transition>) {
        let Block { locals, items, transitions } =
            self.blocks.all.remove(&clock).unwrap_or_default();
        let (locals, statements) =
            (locals.into_values().flatten().collect(), self.statements(items, depth));
        (Scope { locals, statements, ..Scope::default() }, transitions)
    }

    fn statements(&mut self, items: Vec<(Vec<ResetId>, Item)>, depth: usize) -> Vec<Statement> {
        let mut parts: IndexMap<Result<ResetId, usize>, Vec<_>, FxBuildHasher> =
            IndexMap::default();
        for (position, item) in items.into_iter().enumerate() {
            parts.entry(item.0.get(depth).copied().ok_or(position)).or_default().push(item);
        }
        let mut statements = Vec::with_capacity(parts.len());
        for (reset, mut items) in parts {
            match (reset, items.pop()) {
                (Ok(id), last) => {
                    items.extend(last);
                    let (inner, (condition, span)) =
                        (self.statements(items, depth + 1), self.blocks.resets[&id].clone());
                    statements
                        .push(Statement { kind: StatementKind::Reset(inner, condition), span });
                }
                (_, Some((_, Item::Group(id, selector)))) => {
                    statements.extend(self.group(id, selector, depth))
                }
                (_, Some((_, Item::Statement(statement)))) => statements.push(statement),
                (_, None) => {}
            }
        }
        statements
    }

    fn branch(&mut self, clock: Clock, depth: usize) -> Vec<Statement> {
        let (scope, _) = self.scope(clock, depth);
        if scope.locals.is_empty() {
            scope.statements
        } else {
            vec![StatementKind::Scope(scope).into()]
        }
    }

    /// `None` if nothing stands in it.
    fn group(&mut self, id: GroupId, selector: Option<Expr>, depth: usize) -> Option<Statement> {
        let (group, ty) = (&self.body.groups[&id], self.body.flows[&id.1].ty);
        let kind = match selector {
            None => self.automaton(id, depth)?,
            Some(condition) if ty == Type::Bool => self.conditional(group, condition, depth)?,
            Some(selector) => {
                let mut branches = self.branches(group, ty, depth)?;
                let truth = group
                    .labels
                    .and_then(truth_label)
                    .filter(|_| self.blocks.on_truth.contains(&id));
                for (branch, value) in
                    branches.iter_mut().zip(truth.into_iter().flat_map(|it| [it, !it]))
                {
                    branch.labels = vec![ast::ExprKind::Bool(value).into()];
                }
                StatementKind::Switch(selector, branches)
            }
        };
        Some(Statement { kind, span: group.span })
    }

    fn conditional(
        &mut self,
        group: &Group<'_>,
        mut condition: Expr,
        depth: usize,
    ) -> Option<StatementKind> {
        let side = |(&tag, &(clock, _))| (tag, self.branch(clock, depth));
        let mut sides =
            group.branches.iter().map(side).filter(|(_, statements)| !statements.is_empty());
        let ((tag, statements), mut otherwise) =
            (sides.next()?, sides.next().map(|it| it.1).unwrap_or_default());
        if tag == Tag::Bool(false) {
            condition = negation(condition);
        }
        let mut branches = vec![ast::Guarded { condition, statements }];
        if let [Statement { kind: StatementKind::When(more, rest), .. }] = &mut otherwise[..] {
            branches.append(more);
            otherwise = std::mem::take(rest);
        }
        Some(StatementKind::When(branches, otherwise))
    }

    fn branches(&mut self, group: &Group<'_>, ty: Type, depth: usize) -> Option<Vec<ast::Branch>> {
        let (globals, mut branches, mut rest) = (self.globals, Vec::new(), None);
        let mut labelled = FxHashSet::default();
        for (&tag, &(clock, span)) in &group.branches {
            let statements = self.branch(clock, depth);
            let labels = match (tag, group.labels) {
                (Tag::Enumerator(_), _) if statements.is_empty() && span.is_none() => continue,
                (Tag::Enumerator(name), _) => {
                    labelled.insert(name);
                    vec![globals.value(name).into()]
                }
                (Tag::Branch(at), Some(all)) if let Some(own) = all.get(at as usize) => {
                    for label in own.labels {
                        if let Normal::Enumerator(name) = label.kind {
                            labelled.insert(name);
                        }
                    }
                    own.labels.iter().map(|label| globals.label(label)).collect()
                }
                _ => {
                    rest = Some(statements);
                    continue;
                }
            };
            branches.push(ast::Branch { labels, statements, span });
        }
        let mut last = ast::Branch {
            labels: Vec::new(),
            statements: rest.unwrap_or_default(),
            span: Span::NONE,
        };
        if let Some(Shape::Enum(all)) = globals.shape(ty) {
            // On an enum, `_` has a memory for each of its values.
            let others: Vec<_> = all.iter().filter(|name| !labelled.contains(name)).collect();
            if others.is_empty() {
                return Some(branches).filter(|all| all.iter().any(|it| !it.statements.is_empty()));
            } else if others.len() == 1 || (group.resets.is_some() && !last.statements.is_empty()) {
                last.labels = others.into_iter().map(|&name| globals.value(name).into()).collect();
            }
        }
        branches.push(last);
        Some(branches).filter(|all| all.iter().any(|it| !it.statements.is_empty()))
    }

    fn automaton(&mut self, id: GroupId, depth: usize) -> Option<StatementKind> {
        let (group, initially) =
            (&self.body.groups[&id], self.blocks.initially.remove(&id).unwrap_or_default());
        let name = |name: Name, span| self.globals.values.ident(name, span);
        let (otherwise, mut states) = (name(group.initially?, Span::NONE), Vec::new());
        for (&tag, &(clock, span)) in &group.branches {
            let (Tag::Enumerator(state), (scope, until)) = (tag, self.scope(clock, depth)) else {
                continue;
            };
            let name = self.globals.values.ident(state, span);
            states.push(ast::State { name, scope, until, unless: Vec::new() });
        }
        Some(StatementKind::Automaton(ast::Automaton { initially, otherwise, states }))
    }
}
