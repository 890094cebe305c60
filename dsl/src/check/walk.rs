//! Ways through a checked program, and the questions that several checks ask of it.

use super::ir::*;
use crate::normal::{float_type_name, int_type_name};

impl Expr {
    pub(super) fn operands_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        use ExprKind::*;
        let (boxed, listed): ([Option<&mut Self>; 3], &mut [Self]) = match &mut self.kind {
            Literal(_) | Constant(_) | Flow(_) | Last(_) | Result(..) => Default::default(),
            Unary(_, a) | Cast(a) | Pre(a) | When(a) | Repeat(a) | Field(a, _) | Slice(a, _) => {
                ([Some(a), None, None], &mut [])
            }
            Binary(_, a, b)
            | Arrow(a, b)
            | Fby(a, b)
            | UpdateField(a, _, b)
            | Index(a, b)
            | Concat(a, b) => ([Some(a), Some(b), None], &mut []),
            Current(a, b) => ([Some(a), b.as_deref_mut(), None], &mut []),
            If(a, b, c) | Update(a, b, c) => ([Some(a), Some(b), Some(c)], &mut []),
            Merge(_, items) | Build(items) => (Default::default(), items),
        };
        boxed.into_iter().flatten().chain(listed)
    }

    /// The number of operations and leaves.
    pub(crate) fn size(&self) -> usize {
        1 + self.operands().map(Self::size).sum::<usize>()
    }

    /// The number of `pre`, `fby` and `current` in it.
    pub(crate) fn delay_count(&self) -> usize {
        let is_delay =
            matches!(self.kind, ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Current(..));
        usize::from(is_delay) + self.operands().map(Self::delay_count).sum::<usize>()
    }

    /// The first part of this, itself included, of which `test` holds.
    pub(super) fn find(&self, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        if test(self) { Some(self) } else { self.operands().find_map(|part| part.find(test)) }
    }

    /// This without the `when`s around it.
    pub(super) fn unsampled(&self) -> &Self {
        if let ExprKind::When(operand) = &self.kind { operand.unsampled() } else { self }
    }

    /// Another expression on the same clock, at the same place.
    pub(super) fn beside(&self, kind: ExprKind, ty: Type) -> Self {
        Self { kind, ty, clock: self.clock, span: self.span }
    }

    /// The field or element at `position`, which has the type `ty`.
    pub(super) fn select(self, position: u32, ty: Type) -> Self {
        let index = ExprKind::Literal(Value::Int(position.into()));
        let index = self.beside(index, Type::Int(IntType::Int32));
        let (clock, span) = (self.clock, self.span);
        let kind = match self.ty {
            Type::Record(_) => ExprKind::Field(Box::new(self), position),
            _ => ExprKind::Index(Box::new(self), Box::new(index)),
        };
        Self { kind, ty, clock, span }
    }
}

impl Iteration {
    /// How many arguments, and how many results, pass from round to round.
    pub(crate) fn carried(&self) -> usize {
        usize::from(self.can_stop) + self.accumulators as usize
    }

    /// The position of the argument for the callee's input at `position`, if it has one.
    pub(crate) fn argument_of(&self, position: usize) -> Option<usize> {
        Some(position.checked_sub(self.is_numbered.into())? + usize::from(self.can_stop))
    }
}

impl Statement {
    /// The blocks directly inside it.
    pub(crate) fn inner_blocks(&self) -> Vec<&[Self]> {
        match &self.kind {
            StatementKind::Reset(body, _) => vec![body],
            StatementKind::Switch(switch) => switch.branches.iter().map(Vec::as_slice).collect(),
            StatementKind::Automaton(automaton) => {
                automaton.states.iter().flat_map(|it| [&it.before[..], &it.body]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Its expressions, without those of its blocks.
    fn own_exprs(&self) -> Vec<&Expr> {
        match &self.kind {
            StatementKind::Call(_) => Vec::new(),
            StatementKind::Define(_, expr)
            | StatementKind::Assert(expr)
            | StatementKind::Property(_, expr)
            | StatementKind::Last(_, expr)
            | StatementKind::Reset(_, expr) => vec![expr],
            StatementKind::Switch(Switch { selector, labels, .. }) => {
                [selector].into_iter().chain(labels.iter().flatten().flatten()).collect()
            }
            StatementKind::Automaton(automaton) => {
                let transitions = automaton.states.iter().flat_map(|it| [&it.unless, &it.until]);
                let initially = automaton.initially.iter().map(|(condition, _)| condition);
                initially.chain(transitions.flatten().map(|it| &it.condition)).collect()
            }
        }
    }
}

impl Node {
    /// Those of every block, in no set order.
    pub(crate) fn statements(&self) -> impl Iterator<Item = &Statement> {
        let mut blocks = vec![self.body.iter()];
        std::iter::from_fn(move || {
            loop {
                let Some(statement) = blocks.last_mut()?.next() else {
                    blocks.pop();
                    continue;
                };
                blocks.extend(statement.inner_blocks().into_iter().map(<[_]>::iter));
                return Some(statement);
            }
        })
    }

    /// Each whole expression, in the blocks and in the calls.
    pub(crate) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let in_calls = self.calls.iter().flat_map(|call| call.args.iter().chain(&call.restart));
        self.statements().flat_map(Statement::own_exprs).chain(in_calls)
    }

    /// Visits each whole expression, in the blocks and in the calls.
    pub(super) fn each_expr_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        each_expr_mut(&mut self.body, visit);
        for call in &mut self.calls {
            call.args.iter_mut().chain(&mut call.restart).for_each(&mut *visit);
        }
    }
}

fn each_expr_mut(statements: &mut [Statement], visit: &mut impl FnMut(&mut Expr)) {
    use StatementKind::*;
    for statement in statements {
        match &mut statement.kind {
            Define(_, expr) | Assert(expr) | Property(_, expr) | Last(_, expr) => visit(expr),
            Call(_) => {}
            Reset(body, condition) => {
                each_expr_mut(body, visit);
                visit(condition);
            }
            Switch(switch) => {
                visit(&mut switch.selector);
                switch.branches.iter_mut().for_each(|branch| each_expr_mut(branch, visit));
            }
            Automaton(automaton) => {
                automaton.initially.iter_mut().for_each(|(condition, _)| visit(condition));
                for state in &mut automaton.states {
                    each_expr_mut(&mut state.before, visit);
                    each_expr_mut(&mut state.body, visit);
                    let transitions = state.unless.iter_mut().chain(&mut state.until);
                    transitions.for_each(|transition| visit(&mut transition.condition));
                }
            }
        }
    }
}

impl Program {
    /// As the user would write it.
    pub(crate) fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Bool => "bool".to_owned(),
            Type::Int(ty) => int_type_name(ty).to_owned(),
            Type::Float(ty) => float_type_name(ty).to_owned(),
            Type::Enum(id) => self[id].name.to_string(),
            Type::Record(id) => self[id].name.to_string(),
            Type::Array(id) => {
                let Array { element, length, .. } = self[id];
                format!("{}^{length}", self.type_name(element))
            }
        }
    }

    pub(crate) fn tag_name(&self, ty: Type, tag: Tag) -> &'static str {
        match ty {
            Type::Enum(id) => self[id].enumerators[tag as usize].as_str(),
            _ if tag == 0 => "false",
            _ => "true",
        }
    }

    /// What follows `when` for the ticks at which `flow`, of the type `ty`, is `tag`.
    pub(crate) fn sampling_name(&self, flow: &str, ty: Type, tag: Tag) -> String {
        match (ty, tag) {
            (Type::Bool, 0) => format!("not {flow}"),
            (Type::Bool, _) => flow.to_owned(),
            _ => format!("{}({flow})", self.tag_name(ty, tag)),
        }
    }

    /// How many fields or elements a value of `ty` has: none if it is a scalar.
    pub(super) fn part_count(&self, ty: Type) -> u32 {
        match ty {
            Type::Record(record) => self[record].fields.len() as u32,
            Type::Array(array) => self[array].length,
            _ => 0,
        }
    }

    /// How many levels of arrays `ty` has.
    pub(super) fn rank(&self, ty: Type) -> usize {
        if let Type::Array(array) = ty { 1 + self.rank(self[array].element) } else { 0 }
    }

    pub(super) fn part_type(&self, ty: Type, position: u32) -> Type {
        match ty {
            Type::Record(record) => self[record].fields[position as usize].ty,
            Type::Array(array) => self[array].element,
            scalar => scalar,
        }
    }

    /// How to name the part at `position` of `whole`, which has the type `ty`.
    pub(super) fn part_name(&self, whole: &str, ty: Type, position: u32) -> String {
        match ty {
            Type::Record(record) => {
                format!("{whole}.{}", self[record].fields[position as usize].name)
            }
            _ => format!("{whole}[{position}]"),
        }
    }
}
