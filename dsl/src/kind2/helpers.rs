//! Functions that stand in for what Kind 2 has no operator for.

use super::{
    Approximation, Writer,
    names::Scope,
    syntax::{
        call, cast, choice, conjunction, equation, field, index, infix, int, literal, node, prefix,
        real, to_real,
    },
};
use crate::{
    check::ir::{ArrayId, ExternalId, Field, INT, IntType, REAL, Type},
    syntax::ast::{self, BinaryOp::*, Body, Expr, ExprKind, Node, NodeKind, UnaryOp},
};
use cocompiler_source::{Diagnostic, Name, Span};

/// The longest array that is updated or compared, which takes a term for each element.
const MAX_SPELT_ELEMENTS: u32 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Helper {
    /// C's division of `int`. A known divisor is written in, to keep the arithmetic linear.
    Quotient(Option<i128>),
    Remainder(Option<i128>),
    /// The `int` that has the bits of a `uint32`.
    Signed,
    Xor(IntType),
    /// A real, rounded towards zero.
    Truncate(IntType),
    /// Gives its argument. Kind 2 2.2.0 folds some operators wrongly on constants: it truncates
    /// `div`, and fails on `int` of a signed machine integer.
    Opaque(IntType),
    /// Kind 2's `int` of a machine integer or a real. Version 2.2.0 fails on one whose operand has
    /// a bit operation or a real literal.
    Whole(Type),
    /// A machine integer, or 1 in place of 0. Kind 2 computes the branches that are not taken too
    /// as it prints a trace, and stops at a division of these by zero.
    Divisor(IntType),
    Update(ArrayId),
    /// On a type that holds an array.
    Equal(Type),
}

impl Writer<'_> {
    pub(super) fn apply(&mut self, helper: Helper, args: Vec<Expr>, span: Span) -> Expr {
        if !self.helpers.contains_key(&helper) {
            let name = self.helper_name(helper);
            self.helpers.insert(helper, (self.names.global(&name), span));
        }
        call(self.helpers[&helper].0, args)
    }

    fn helper_name(&self, helper: Helper) -> String {
        let by = |divisor: Option<i128>| divisor.map_or(String::new(), |by| format!("_by_{by}"));
        match helper {
            Helper::Quotient(divisor) => format!("c_div{}", by(divisor)),
            Helper::Remainder(divisor) => format!("c_mod{}", by(divisor)),
            Helper::Signed => "as_signed".to_owned(),
            Helper::Xor(ty) => format!("xor_{}", self.program.type_name(Type::Int(ty))),
            Helper::Truncate(ty) => {
                format!("truncate_to_{}", self.program.type_name(Type::Int(ty)))
            }
            Helper::Opaque(ty) => format!("same_{}", self.program.type_name(Type::Int(ty))),
            Helper::Whole(ty) => format!("int_of_{}", self.program.type_name(ty)),
            Helper::Divisor(ty) => format!("nonzero_{}", self.program.type_name(Type::Int(ty))),
            Helper::Update(id) => format!("update_{}", self.program.type_name(Type::Array(id))),
            Helper::Equal(ty) => format!("equal_{}", self.program.type_name(ty)),
        }
    }

    pub(super) fn equal(&mut self, left: Expr, right: Expr, ty: Type, span: Span) -> Expr {
        if self.holds_array(ty) {
            self.apply(Helper::Equal(ty), vec![left, right], span)
        } else {
            infix(left, Eq, right)
        }
    }

    pub(super) fn helper_function(
        &mut self,
        helper: Helper,
        name: Name,
        span: Span,
    ) -> Result<Node, Diagnostic> {
        let names @ [a, b, c, _] = self.parameter_names();
        let divisor = |known: Option<i128>| known.map_or(b.into(), int);
        let operands = |known: Option<i128>| vec![INT; if known.is_some() { 1 } else { 2 }];
        let (inputs, output, value) = match helper {
            Helper::Quotient(by) => {
                let step = by_sign(by, b, int(1), int(-1));
                let correction = choice(agrees(a, divisor(by)), int(0), step);
                (operands(by), INT, infix(infix(a, IntDiv, divisor(by)), Add, correction))
            }
            Helper::Remainder(by) => {
                let rest = || infix(a, Mod, divisor(by));
                let below = |op| infix(rest(), op, divisor(by));
                let negative = by_sign(by, b, below(Sub), below(Add));
                (operands(by), INT, choice(agrees(a, divisor(by)), rest(), negative))
            }
            Helper::Signed => {
                let is_small = infix(a, Le, literal(IntType::Uint32, i32::MAX.into()));
                let flipped = infix(literal(IntType::Uint32, u32::MAX.into()), Sub, a);
                let negative = infix(int(-1), Sub, cast(IntType::Int32, flipped));
                let value = choice(is_small, cast(IntType::Int32, a.into()), negative);
                (vec![Type::Int(IntType::Uint32)], INT, value)
            }
            Helper::Xor(ty) => {
                let not_both = prefix(UnaryOp::BitNot, infix(a, BitAnd, b));
                (vec![Type::Int(ty); 2], Type::Int(ty), infix(infix(a, BitOr, b), BitAnd, not_both))
            }
            Helper::Truncate(ty) => {
                let sized = |whole| if ty == IntType::Int32 { whole } else { cast(ty, whole) };
                let up = prefix(UnaryOp::Neg, floor(prefix(UnaryOp::Neg, a)));
                let value = choice(infix(a, Ge, real(0.0)), sized(floor(a.into())), sized(up));
                (vec![REAL], Type::Int(ty), value)
            }
            Helper::Opaque(ty) => (vec![Type::Int(ty)], Type::Int(ty), a.into()),
            Helper::Divisor(ty) => (
                vec![Type::Int(ty)],
                Type::Int(ty),
                choice(infix(a, Eq, literal(ty, 0)), literal(ty, 1), a),
            ),
            Helper::Whole(REAL) => (vec![REAL], INT, floor(a.into())),
            Helper::Whole(ty) => (vec![ty], INT, cast(IntType::Int32, a.into())),
            Helper::Update(id) => {
                let element = |at| choice(infix(b, Eq, int(at)), c, self.element(a, id, at));
                let value = ExprKind::Array(self.positions(id, span)?.map(element).collect());
                (
                    vec![Type::Array(id), INT, self.program[id].element],
                    Type::Array(id),
                    value.into(),
                )
            }
            Helper::Equal(ty) => (vec![ty; 2], Type::Bool, self.equal_parts([a, b], ty, span)?),
        };
        Ok(self.function(name, names, &inputs, output, value))
    }

    fn equal_parts(&mut self, [a, b]: [Name; 2], ty: Type, span: Span) -> Result<Expr, Diagnostic> {
        let program = self.program;
        Ok(conjunction(match ty {
            Type::Array(id) => (self.positions(id, span)?)
                .map(|at| {
                    self.equal(
                        self.element(a, id, at),
                        self.element(b, id, at),
                        program[id].element,
                        span,
                    )
                })
                .collect(),
            Type::Record(id) => (self.names.fields[id.index()].clone().into_iter())
                .zip(&program[id].fields)
                .map(|(name, part)| self.equal(field(a, name), field(b, name), part.ty, span))
                .collect(),
            _ => vec![infix(a, Eq, b)],
        }))
    }

    fn element(&self, array: Name, id: ArrayId, at: i128) -> Expr {
        self.spelt_out(index(array, int(at)), self.program[id].element, self.program[id].length)
    }

    fn positions(&self, id: ArrayId, span: Span) -> Result<std::ops::Range<i128>, Diagnostic> {
        let length = self.program[id].length;
        if length > MAX_SPELT_ELEMENTS {
            let message = format!(
                "for Kind 2, an array that is updated or compared has a limit of \
                 {MAX_SPELT_ELEMENTS} elements"
            );
            return Err(Diagnostic::error(span, message));
        }
        self.size.ensure(7 * length as usize, span)?;
        Ok(0..length.into())
    }

    /// Those of three inputs and of the output.
    fn parameter_names(&self) -> [Name; 4] {
        let mut scope = Scope::default();
        ["a", "b", "c", "result"].map(|name| scope.fresh(name, &self.names.values))
    }

    fn function(
        &self,
        name: Name,
        names @ [.., result]: [Name; 4],
        inputs: &[Type],
        output: Type,
        value: Expr,
    ) -> Node {
        let inputs = names.iter().zip(inputs).map(|(&name, &ty)| self.variable(name, ty)).collect();
        let scope = ast::Scope { statements: vec![equation(&[result], value)], ..<_>::default() };
        let interface = [inputs, vec![self.variable(result, output)]];
        node(NodeKind::Function, name, interface, Body::Scope(scope))
    }

    /// A function of `math.h` that is exact on the reals gets a body. Any other is imported.
    pub(super) fn external(&mut self, id: ExternalId) -> Node {
        let (external, name) = (&self.program[id], self.names.externals[id.index()]);
        let (inputs, outputs) = (&external.inputs, &external.outputs);
        let names @ [a, b, ..] = self.parameter_names();
        let on_reals = inputs.iter().chain(outputs).all(|it| matches!(it.ty, Type::Float(_)));
        let c_name = external.name.as_str().trim_end_matches('_');
        let down = |value: Expr| to_real(floor(value));
        let up = || prefix(UnaryOp::Neg, down(prefix(UnaryOp::Neg, a)));
        let is_negative = infix(a, Lt, real(0.0));
        let body = match (c_name.strip_suffix('f').unwrap_or(c_name), inputs.len(), outputs.len()) {
            ("fabs", 1, 1) => Some(choice(is_negative, prefix(UnaryOp::Neg, a), a)),
            ("floor", 1, 1) => Some(down(a.into())),
            ("ceil", 1, 1) => Some(up()),
            ("trunc", 1, 1) => Some(choice(is_negative, up(), down(a.into()))),
            ("fmin", 2, 1) => Some(choice(infix(a, Lt, b), a, b)),
            ("fmax", 2, 1) => Some(choice(infix(a, Gt, b), a, b)),
            _ => None,
        };
        if let Some(body) = body.filter(|_| on_reals) {
            return self.function(name, names, &vec![REAL; inputs.len()], REAL, body);
        }
        self.approximate(Approximation::Imported(external.name), external.span);
        let mut scope = Scope::default();
        let mut declare = |it: &Field| {
            ast::Variable::new(
                scope.fresh(it.name.as_str(), &self.names.values),
                self.ranged_type(it.ty, it.range),
            )
        };
        let mut interface: [Vec<_>; 2] =
            [inputs, outputs].map(|side| side.iter().map(&mut declare).collect());
        if outputs.is_empty() {
            interface[1].push(self.variable(scope.fresh("ran", &self.names.values), Type::Bool));
        }
        node(NodeKind::Function, name, interface, Body::External)
    }
}

fn floor(value: Expr) -> Expr {
    prefix(UnaryOp::Floor, value)
}

/// Whether Euclid's division gives what C's does.
fn agrees(dividend: Name, divisor: Expr) -> Expr {
    infix(infix(dividend, Ge, int(0)), Or, infix(infix(dividend, Mod, divisor), Eq, int(0)))
}

fn by_sign(known: Option<i128>, divisor: Name, positive: Expr, negative: Expr) -> Expr {
    match known {
        Some(0..) => positive,
        Some(_) => negative,
        None => choice(infix(divisor, Gt, int(0)), positive, negative),
    }
}
