//! Gives each local that declares no clock the one that its uses call for, as lustrec does.
//!
//! This is only a guess, by unification over the text: the checks then take the clocks as declared.

use crate::syntax::{Part, ast::*};
use cocompiler_source::Name;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

/// `program` with a clock on each such local that is not on the base clock. `None` if there is none.
pub(super) fn with_local_clocks(program: &Program) -> Option<Program> {
    let nodes = program.declarations.iter().enumerate().filter_map(|(at, it)| match it {
        Declaration::Node(node) | Declaration::Provided(node) => Some((at, node)),
        _ => None,
    });
    let callees = nodes.clone().map(|(_, node)| (node.name.name, node)).collect();
    let mut annotated = None;
    for (at, node) in nodes {
        let Body::Scope(scope) = &node.body else { continue };
        let clocks = Inference::of(node, scope, &callees);
        if !clocks.is_empty()
            && let Declaration::Node(Node { body: Body::Scope(scope), .. }) =
                &mut annotated.get_or_insert_with(|| program.clone()).declarations[at]
        {
            annotate(scope, &clocks);
        }
    }
    annotated
}

fn annotate(scope: &mut Scope, clocks: &FxHashMap<Name, Sampling>) {
    for local in scope.locals.iter_mut().filter(|it| it.clock.is_none()) {
        local.clock = clocks.get(&local.name.name).cloned();
    }
    for statement in &mut scope.statements {
        if let StatementKind::NamedAutomaton(_, automaton) = &mut statement.kind {
            automaton.states.iter_mut().for_each(|state| annotate(&mut state.scope, clocks));
        }
    }
}

/// Stands for a clock. Those in one class of [`Inference::classes`] are the same.
type Unknown = usize;

struct Inference<'a> {
    callees: &'a FxHashMap<Name, &'a Node>,
    classes: UnionFind<Unknown>,
    base: Unknown,
    flows: FxHashMap<Name, Unknown>,
    /// The clock for each value of a flow, by their names, and how a declaration would write it.
    samplings: FxHashMap<(Name, Name), (Unknown, Sampling)>,
    /// The locals that declare no clock.
    open: Vec<Name>,
}

impl<'a> Inference<'a> {
    fn of(
        node: &Node,
        body: &Scope,
        callees: &'a FxHashMap<Name, &'a Node>,
    ) -> FxHashMap<Name, Sampling> {
        let mut this = Self {
            callees,
            classes: UnionFind::new(1),
            base: 0,
            flows: FxHashMap::default(),
            samplings: FxHashMap::default(),
            open: Vec::new(),
        };
        let interface: Vec<_> =
            node.inputs.iter().chain(&node.outputs).filter(|it| !it.is_const).collect();
        for unclocked in this.declare(&interface) {
            this.classes.union(this.flows[&unclocked], this.base);
        }
        this.scope(body);
        let mut sampled = FxHashMap::default();
        let mut samplings: Vec<_> = this.samplings.into_values().collect();
        samplings.sort_by_key(|&(unknown, _)| unknown);
        for (unknown, sampling) in samplings {
            sampled.entry(this.classes.find_mut(unknown)).or_insert(sampling);
        }
        sampled.remove(&this.classes.find_mut(this.base));
        let clock_of =
            |name| Some((name, sampled.get(&this.classes.find_mut(this.flows[&name]))?.clone()));
        this.open.into_iter().filter_map(clock_of).collect()
    }

    /// Gives the names of those that declare no clock.
    fn declare(&mut self, variables: &[&Variable]) -> Vec<Name> {
        for variable in variables {
            self.flows.entry(variable.name.name).or_insert_with(|| self.classes.new_set());
        }
        let mut unclocked = Vec::new();
        for &Variable { name, clock, .. } in variables {
            match clock {
                Some(sampling) => {
                    let clock = self.sampled(&sampling.condition, sampling.tag);
                    self.classes.union(self.flows[&name.name], clock);
                }
                None => unclocked.push(name.name),
            }
        }
        unclocked
    }

    fn scope(&mut self, scope: &Scope) {
        let mut unclocked = self.declare(&scope.locals.iter().collect::<Vec<_>>());
        self.open.append(&mut unclocked);
        for statement in &scope.statements {
            match &statement.kind {
                StatementKind::Equation(targets, value) => {
                    let (targets, values) = (self.list(targets), self.expr(value));
                    self.pairwise(targets, &values);
                }
                StatementKind::Assert(value) | StatementKind::Property(_, value) => {
                    drop(self.expr(value))
                }
                StatementKind::NamedAutomaton(_, automaton) => {
                    automaton.states.iter().for_each(|state| self.scope(&state.scope));
                }
                _ => {}
            }
        }
    }

    /// The ticks at which `condition` is `tag`.
    fn sampled(&mut self, condition: &Expr, tag: Tag) -> Unknown {
        let (&ExprKind::Name(flow), false) = (&condition.kind, tag == Tag::Otherwise) else {
            return self.classes.new_set();
        };
        let value = match tag {
            Tag::Enumerator(enumerator) => enumerator.name,
            _ => Name::new(if tag == Tag::Bool(true) { "true" } else { "false" }),
        };
        let new = || (self.classes.new_set(), Sampling::new(condition.clone(), tag));
        self.samplings.entry((flow, value)).or_insert_with(new).0
    }

    /// Makes the members of two tuples alike. One alone goes with each of the other's.
    fn pairwise(&mut self, left: Vec<Unknown>, right: &[Unknown]) -> Vec<Unknown> {
        if let [only] = left[..] {
            right.iter().for_each(|&it| _ = self.classes.union(only, it));
            return if right.is_empty() { left } else { right.to_vec() };
        }
        left.iter().zip(right.iter().cycle()).for_each(|(&a, &b)| _ = self.classes.union(a, b));
        left
    }

    fn list(&mut self, items: &[Expr]) -> Vec<Unknown> {
        items.iter().flat_map(|item| self.expr(item)).collect()
    }

    /// The clock of each member of `expr`.
    fn expr(&mut self, expr: &Expr) -> Vec<Unknown> {
        match &expr.kind {
            ExprKind::Name(name) if self.flows.contains_key(name) => vec![self.flows[name]],
            ExprKind::Tuple(items) => self.list(items),
            ExprKind::When(operand, Sampling { condition, tag })
            | ExprKind::LooseWhen(operand, Sampling { condition, tag }) => {
                let (members, parent) = (self.expr(operand), self.expr(condition));
                vec![self.sampled(condition, *tag); self.pairwise(members, &parent).len()]
            }
            ExprKind::Merge(flow, branches) => {
                let (flow, mut width) = (Expr::from(*flow), 1);
                for (tag, value) in branches {
                    let (members, clock) = (self.expr(value), self.sampled(&flow, *tag));
                    width = self.pairwise(members, &[clock]).len();
                }
                self.expr(&flow).repeat(width)
            }
            ExprKind::Unary(UnaryOp::Current, operand) => {
                self.expr(operand).iter().map(|_| self.classes.new_set()).collect()
            }
            ExprKind::Call(call) => self.call(call),
            kind => {
                let (mut parts, mut members) = (Vec::new(), vec![self.classes.new_set()]);
                expr.parts(&mut parts);
                for part in parts {
                    let Part::Stream(operand) = part else { continue };
                    let operand = self.expr(operand);
                    members = self.pairwise(members, &operand);
                }
                if matches!(kind, ExprKind::Binary(BinaryOp::Eq | BinaryOp::Ne, ..)) {
                    members.truncate(1);
                }
                members
            }
        }
    }

    fn call(&mut self, call: &Call) -> Vec<Unknown> {
        let (args, base) = (self.list(&call.args), self.classes.new_set());
        call.restart.iter().for_each(|condition| drop(self.expr(condition)));
        let Some(&callee) =
            self.callees.get(&call.callee.name.name).filter(|_| call.activation.is_none())
        else {
            return vec![base];
        };
        let clock_of = |this: &mut Self, formal: &Variable| {
            let Some(Sampling { condition, tag }) = &formal.clock else { return base };
            let input =
                callee.inputs.iter().position(|it| condition.kind == ExprKind::Name(it.name.name));
            match input.filter(|_| call.args.len() == callee.inputs.len()) {
                Some(input) => this.sampled(&call.args[input], *tag),
                None => this.classes.new_set(),
            }
        };
        for (formal, arg) in callee.inputs.iter().zip(args) {
            let clock = clock_of(self, formal);
            self.classes.union(arg, clock);
        }
        callee.outputs.iter().map(|formal| clock_of(self, formal)).collect()
    }
}
