//! The expressions directly inside each form of the syntax tree.

use super::ast::*;

/// An expression in a larger form.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    /// Computed at each tick.
    Stream(&'a Expr),
    /// Needed before the program runs: a size, a bound, a static argument or the condition of a
    /// `with`.
    Static(&'a Expr),
}

impl Type {
    pub(crate) fn parts<'a>(&'a self, into: &mut Vec<Part<'a>>) {
        match self {
            Self::Bool | Self::Int(_) | Self::Float(_) | Self::Named(_) => {}
            Self::Subrange(low, high) => {
                into.extend(low.iter().chain(high).map(|bound| Part::Static(bound)));
            }
            Self::Array(element, length) => {
                into.push(Part::Static(length));
                element.parts(into);
            }
            Self::Tuple(types) | Self::Applied(_, types) => {
                types.iter().for_each(|it| it.parts(into))
            }
            Self::Refined(refinement) => {
                into.push(Part::Stream(&refinement.predicate));
                refinement.base.parts(into);
            }
        }
    }
}

impl Callee {
    pub(crate) fn parts<'a>(&'a self, into: &mut Vec<Part<'a>>) {
        for argument in &self.statics {
            match argument {
                StaticArgument::Value(value) => into.push(Part::Static(value)),
                StaticArgument::Type(ty) => ty.parts(into),
                StaticArgument::Node(callee) => callee.parts(into),
            }
        }
    }
}

impl Expr {
    pub(crate) fn parts<'a>(&'a self, into: &mut Vec<Part<'a>>) {
        use {ExprKind::*, Part::*};
        match &self.kind {
            Bool(_) | Int(_) | Float(_) | Float32(_) | Name(_) | Last(_) => {}
            Binary(BinaryOp::Repeat, a, length) => into.extend([Stream(a), Static(length)]),
            With(condition, a, b) => into.extend([Static(condition), Stream(a), Stream(b)]),
            Slice(array, slice) => {
                into.extend([Stream(array), Static(&slice.first), Static(&slice.last)]);
                into.extend(slice.stride.iter().map(Static));
            }
            Unary(_, a) | Cast(_, a) | Field(a, _) => into.push(Stream(a)),
            Binary(_, a, b) | Index(a, b) | UpdateField(a, _, b) => {
                into.extend([Stream(a), Stream(b)])
            }
            When(a, clock) | LooseWhen(a, clock) => {
                into.extend([Stream(a), Stream(&clock.condition)])
            }
            If(a, b, c) | LazyIf(a, b, c) | Update(a, b, c) => {
                into.extend([Stream(a), Stream(b), Stream(c)])
            }
            Tuple(items) | TupleValue(items) | Braces(items) | AtMostOne(items) | Array(items) => {
                into.extend(items.iter().map(Stream))
            }
            Record(_, fields) => into.extend(fields.iter().map(|(_, value)| Stream(value))),
            Merge(_, branches) => into.extend(branches.iter().map(|(_, value)| Stream(value))),
            Case(selector, branches) => {
                into.push(Stream(selector));
                into.extend(branches.iter().map(|(_, value)| Stream(value)));
            }
            Call(call) => {
                call.callee.parts(into);
                into.extend(call.args.iter().chain(&call.restart).map(Stream));
                if let Some(Activation { condition, defaults }) = &call.activation {
                    into.extend(defaults.iter().flatten().chain([condition]).map(Stream));
                }
            }
        }
    }
}

impl Scope {
    /// Also gives its constants, and those of the scopes in it, in the order of the text.
    pub(crate) fn parts<'a>(&'a self, into: &mut Vec<Part<'a>>, constants: &mut Vec<&'a Constant>) {
        for constant in &self.constants {
            constant.ty.iter().for_each(|ty| ty.parts(into));
            into.extend(constant.value.iter().map(Part::Stream));
            constants.push(constant);
        }
        self.locals.iter().for_each(|local| local.ty.parts(into));
        statements(&self.statements, into, constants);
    }
}

fn statements<'a>(
    list: &'a [Statement],
    into: &mut Vec<Part<'a>>,
    constants: &mut Vec<&'a Constant>,
) {
    use {Part::*, StatementKind::*};
    for statement in list {
        match &statement.kind {
            // Whatever a target selects, it selects by constants.
            Equation(targets, value) => {
                into.extend(targets.iter().map(Static).chain([Stream(value)]))
            }
            Assert(value) | Property(_, value) | Last(_, value) => into.push(Stream(value)),
            Main => {}
            Reset(body, condition) => {
                into.push(Stream(condition));
                statements(body, into, constants);
            }
            Switch(selector, branches) => {
                into.push(Stream(selector));
                for branch in branches {
                    into.extend(branch.labels.iter().map(Static));
                    statements(&branch.statements, into, constants);
                }
            }
            When(branches, otherwise) => {
                for branch in branches {
                    into.push(Stream(&branch.condition));
                    statements(&branch.statements, into, constants);
                }
                statements(otherwise, into, constants);
            }
            If(condition, then, otherwise) => {
                into.push(Stream(condition));
                [then, otherwise].iter().for_each(|it| statements(it, into, constants));
            }
            Frame(_, starts, body) => {
                [starts, body].iter().for_each(|it| statements(it, into, constants))
            }
            Automaton(automaton) | NamedAutomaton(_, automaton) => {
                into.extend(automaton.initially.iter().map(|(condition, _)| Stream(condition)));
                for state in &automaton.states {
                    state.scope.parts(into, constants);
                    into.extend(
                        state.until.iter().chain(&state.unless).map(|it| Stream(&it.condition)),
                    );
                }
            }
            Scope(scope) => scope.parts(into, constants),
        }
    }
}
