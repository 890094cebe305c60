//! Writes the statements and the expressions of a node.

use super::constants::Constants;
use super::tree::Tree;
use super::types::Declarations;
use crate::ast::{BinaryOp, Case, Expr, ExprKind, StepOp, Stmt, StmtKind, Type};
use crate::plain::{self, Action, Arm, E, FunctionId, INT, Iteration, Kind, Module, Passed, Var};
use crate::spelling::{COUNTER, escape};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// An array of more equal elements than this is filled by a loop.
const MAX_ELEMENTS_LISTED: usize = 3;
/// The last branch of a `switch` on an enum names its enumerators, up to so many.
const MAX_LABELS_LISTED: usize = 4;

/// How a node is called.
#[derive(Clone, Copy)]
pub(super) struct Callee {
    pub name: Name,
    pub has_memory: bool,
}

pub(super) struct Writer<'w, 'a, 'o> {
    pub module: &'w Module<'a>,
    pub types: &'w mut Declarations<'a, 'o>,
    pub constants: &'w Constants<'a, 'o>,
    pub callees: &'w FxHashMap<FunctionId, Callee>,
    pub tree: Tree<'o>,
    /// Where each variable is.
    pub places: FxHashMap<Var, Expr<'o>>,
    /// The state of the callee, for each call of a node with memory.
    pub instances: FxHashMap<usize, Expr<'o>>,
    /// The counter of its loops.
    pub counter: Expr<'o>,
    pub labels: FxHashSet<Name>,
}

impl<'a, 'o> Writer<'_, 'a, 'o> {
    fn boxed(&mut self, expr: E<'a>) -> &'o Expr<'o> {
        self.tree.boxed(self.expr(expr))
    }

    pub(super) fn expr(&mut self, expr: E<'a>) -> Expr<'o> {
        let (tree, build, ty) = (
            Tree { span: expr.span, ..self.tree },
            self.module.build.at(expr.span),
            self.types.lower(expr.ty),
        );
        let kind = match expr.kind {
            Kind::Var(var) => {
                return Expr {
                    span: expr.span,
                    ..self.places.get(&var).copied().unwrap_or(tree.zero(ty))
                };
            }
            Kind::Aggregate(parts) => {
                let parts = parts.iter().filter(|part| build.types.has_data(part.ty));
                let parts: Vec<_> = parts.map(|part| self.expr(part)).collect();
                return self.types.aggregate(tree, &parts, expr.ty);
            }
            Kind::Field(whole, at) => {
                ExprKind::Member(self.boxed(whole), self.types.field(whole.ty, at))
            }
            Kind::Index(array, index) => {
                let (array, index) = (self.expr(array), self.expr(index));
                return self.types.element(tree, array, index);
            }
            Kind::Unary(op, operand) => ExprKind::Unary(op, self.boxed(operand)),
            Kind::Binary(op, left, right) => {
                let is_number =
                    |it: E| matches!(it.ty, Type::Enum(_)) && self.types.kept_enum(it.ty).is_none();
                let [left, right] =
                    [left, right].map(|it| if is_number(it) { build.promote(it) } else { it });
                ExprKind::Binary(op, self.boxed(left), self.boxed(right))
            }
            Kind::Conditional(test, yes, no) => {
                ExprKind::Conditional(self.boxed(test), self.boxed(yes), self.boxed(no))
            }
            Kind::Cast(operand) => return self.convert(operand, expr),
            Kind::Math(name, args) => {
                let args: Vec<_> = args.iter().map(|arg| self.expr(arg)).collect();
                ExprKind::Call(escape(name), tree.list(&args))
            }
            _ => return self.constants.leaf(build, self.types, tree, expr),
        };
        tree.expr(kind, ty)
    }

    /// An enum that stays one is converted only where it was seen to hold an enumerator.
    fn convert(&mut self, operand: E<'a>, cast: E<'a>) -> Expr<'o> {
        let build = self.module.build.at(cast.span);
        let Some(tag) = self.types.kept_enum(operand.ty).or(self.types.kept_enum(cast.ty)) else {
            let (operand, ty) = (self.expr(operand), self.types.lower(cast.ty));
            return Tree { span: cast.span, ..self.tree }.cast(operand, ty);
        };
        let choice = |(value, _)| {
            let is_it = match operand.ty {
                Type::Enum(_) => build.compare(BinaryOp::Eq, operand, build.int(value, operand.ty)),
                _ => build.compare(
                    BinaryOp::Eq,
                    build.promote(operand),
                    build.cast(build.int(value, INT), build.types.promoted(operand.ty)),
                ),
            };
            (is_it, build.cast(build.int(value, INT), cast.ty))
        };
        let chosen =
            crate::passes::bytes::select(build, build.types.enumerators(tag).map(choice).collect());
        self.expr(chosen.unwrap_or_else(|| build.any_value(cast.ty)))
    }

    pub(super) fn body(&mut self, body: &[plain::Stmt<'a>]) -> Vec<Stmt<'o>> {
        body.iter().flat_map(|stmt| self.statement(stmt)).collect()
    }

    fn statement(&mut self, stmt: &plain::Stmt<'a>) -> Vec<Stmt<'o>> {
        let tree = Tree { span: stmt.span, ..self.tree };
        vec![match &stmt.action {
            Action::Assign(place, value) => return self.assignment(tree, place, value),
            Action::Iterate(iteration) => return self.iteration(tree, iteration),
            Action::Call(call) => {
                let state = self.instances.get(&stmt.site()).map(|it| tree.address(*it));
                let mut args: Vec<_> =
                    state.into_iter().chain(call.args.iter().map(|arg| self.expr(arg))).collect();
                args.extend(call.results.iter().map(|var| tree.address(self.places[var])));
                self.call(tree, call.callee, &args)
            }
            Action::If(test, yes, no) => {
                tree.branch(self.expr(test), &self.body(yes), &self.body(no))
            }
            Action::Switch(subject, arms) => self.switch(tree, subject, arms),
            Action::Claim(None, holds) => tree.stmt(StmtKind::Assume(self.boxed(holds))),
            Action::Claim(Some(text), holds) => {
                let numbered = (2..).map(|number| Name::new(&format!("{text} ({number})")));
                let label =
                    [*text].into_iter().chain(numbered).find(|label| self.labels.insert(*label));
                tree.stmt(StmtKind::Check(label.unwrap_or(*text), self.boxed(holds)))
            }
            _ => return Vec::new(),
        }]
    }

    fn call(&self, tree: Tree<'o>, callee: FunctionId, args: &[Expr<'o>]) -> Stmt<'o> {
        let step = super::nodes::suffixed(self.callees[&callee].name, "step");
        tree.effect(tree.expr(ExprKind::Call(step, tree.list(args)), Type::Void))
    }

    fn assignment(&mut self, tree: Tree<'o>, place: E<'a>, value: E<'a>) -> Vec<Stmt<'o>> {
        let target = self.expr(place);
        match value.kind {
            Kind::Update(array, index, element) => {
                let (copy, index) = (tree.assign(target, self.expr(array)), self.expr(index));
                let store =
                    tree.assign(self.types.element(tree, target, index), self.expr(element));
                vec![tree.stmt(StmtKind::Block(tree.list(&[copy, store])))]
            }
            Kind::Splice { array, source, at, from, length } => {
                let (copy, source) = (tree.assign(target, self.expr(array)), self.expr(source));
                let element = |array, first: u32| {
                    let first = tree.boxed(made(tree).expr(ExprKind::Int(first.into()), INT));
                    self.types.element(
                        tree,
                        array,
                        tree.expr(
                            ExprKind::Binary(BinaryOp::Add, first, tree.boxed(self.counter)),
                            INT,
                        ),
                    )
                };
                let store = tree.assign(element(target, at), element(source, from));
                vec![
                    copy,
                    count_up(
                        tree,
                        tree.assign(self.counter, made(tree).zero(INT)),
                        self.counter,
                        length,
                        None,
                        store,
                    ),
                ]
            }
            Kind::Aggregate(all @ [first, ..])
                if matches!(value.ty, Type::Array(..))
                    && all.len() > MAX_ELEMENTS_LISTED
                    && all.iter().all(|it| it.same(first)) =>
            {
                let (counter, element) = (tree.decl(Name::new(COUNTER), INT), self.expr(first));
                let start = tree.stmt(StmtKind::Declare(
                    tree.boxed(counter),
                    Some(tree.boxed(made(tree).zero(INT))),
                ));
                let counter = tree.local(counter.name, INT);
                let store = tree.assign(self.types.element(tree, target, counter), element);
                vec![count_up(tree, start, counter, all.len() as u32, None, store)]
            }
            _ => vec![tree.assign(target, self.expr(value))],
        }
    }

    fn iteration(&mut self, tree: Tree<'o>, iteration: &Iteration<'a>) -> Vec<Stmt<'o>> {
        let (counter, carried) =
            (self.counter, || iteration.more.iter().chain(&iteration.accumulators));
        let mut statements: Vec<_> =
            carried().map(|(start, end)| tree.assign(self.places[end], self.expr(start))).collect();
        let mut args = Vec::from_iter(iteration.is_numbered.then_some(counter));
        args.extend(iteration.accumulators.iter().map(|(_, end)| self.places[end]));
        for (arg, passed) in &iteration.args {
            let whole = self.expr(arg);
            args.push(if *passed == Passed::Whole {
                whole
            } else {
                self.types.element(tree, whole, counter)
            });
        }
        args.extend(carried().map(|(_, end)| tree.address(self.places[end])));
        args.extend(
            iteration
                .built
                .iter()
                .map(|var| tree.address(self.types.element(tree, self.places[var], counter))),
        );
        let (start, more) = (
            tree.assign(counter, made(tree).zero(INT)),
            iteration.more.map(|(_, var)| self.places[&var]),
        );
        statements.push(count_up(
            tree,
            start,
            counter,
            iteration.rounds,
            more,
            self.call(tree, iteration.callee, &args),
        ));
        statements
    }

    fn switch(&mut self, tree: Tree<'o>, subject: E<'a>, arms: &[Arm<'a>]) -> Stmt<'o> {
        let (build, mut cases) = (self.module.build, Vec::new());
        let listed: FxHashSet<_> =
            arms.iter().flat_map(|arm| &arm.labels).filter_map(|label| label.int()).collect();
        let others = self.types.kept_enum(subject.ty).map(|tag| {
            let others = build.types.enumerators(tag).filter(|(value, _)| !listed.contains(value));
            Vec::from_iter(others.map(|(value, _)| build.at(subject.span).int(value, subject.ty)))
        });
        let mut default = vec![tree.stmt(StmtKind::Break)];
        for arm in arms {
            let others =
                others.as_ref().filter(|it| arm.labels.is_empty() && it.len() <= MAX_LABELS_LISTED);
            if others.is_some_and(Vec::is_empty) {
                continue;
            }
            let block = tree.stmt(StmtKind::Block(tree.list(&self.body(&arm.body))));
            let labels: Vec<_> =
                others.unwrap_or(&arm.labels).iter().map(|label| self.boxed(label)).collect();
            match labels.split_last() {
                Some((last, earlier)) => {
                    cases.extend(
                        earlier.iter().map(|label| Case { label: Some(*label), body: &[] }),
                    );
                    cases.push(Case {
                        label: Some(*last),
                        body: tree.list(&[block, tree.stmt(StmtKind::Break)]),
                    });
                }
                None if arm.body.is_empty() => {}
                None => default.insert(0, block),
            }
        }
        cases.push(Case { label: None, body: tree.list(&default) });
        tree.stmt(StmtKind::Switch(self.boxed(subject), tree.list(&cases)))
    }
}

/// For what no text of the C stands for.
fn made(tree: Tree<'_>) -> Tree<'_> {
    Tree { span: cocompiler_source::Span::NONE, ..tree }
}

/// `for (start; counter < rounds && more; counter++) { round }`
fn count_up<'o>(
    tree: Tree<'o>,
    start: Stmt<'o>,
    counter: Expr<'o>,
    rounds: u32,
    more: Option<Expr<'o>>,
    round: Stmt<'o>,
) -> Stmt<'o> {
    let test = |op, left, right| {
        tree.expr(ExprKind::Binary(op, tree.boxed(left), tree.boxed(right)), Type::Bool)
    };
    let below = test(BinaryOp::Lt, counter, made(tree).expr(ExprKind::Int(rounds.into()), INT));
    let condition = Some(tree.boxed(more.map_or(below, |more| test(BinaryOp::And, below, more))));
    let step = Some(
        tree.boxed(tree.expr(ExprKind::Step(StepOp::PostIncrement, tree.boxed(counter)), INT)),
    );
    tree.stmt(StmtKind::For {
        init: tree.list(&[start]),
        condition,
        step,
        body: tree.list(&[round]),
    })
}
