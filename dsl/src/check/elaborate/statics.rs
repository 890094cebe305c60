//! What can be called, and the static parameters that make several nodes of one declaration.

use super::{
    Checker,
    calls::Site,
    globals::literal,
    iterators::Scheme,
    nodes::Signature,
    predefined::predefined,
    stream::{Stream, Streams},
    types::Declared,
};
use crate::{
    check::{
        ir::*,
        report::{Checked, count},
    },
    syntax::ast::{self, Ident, StaticArgument, StaticParameter},
};
use cocompiler_source::{Name, Span};
use std::rc::Rc;

/// Something that can be applied to streams.
#[derive(Clone)]
pub(super) enum Operator<'a> {
    Node(Rc<Signature>),
    /// A node whose `const` inputs act as static parameters, with its other static arguments.
    Sized(&'a ast::Node, Rc<[Static<'a>]>),
    /// A node whose type parameters are to be told from its arguments.
    Generic(&'a ast::Node),
    /// Lustre V6's `condact<<f, defaults>>`.
    Condact(Rc<Operator<'a>>, Rc<[Expr]>),
    Unary(ast::UnaryOp),
    Binary(ast::BinaryOp),
    If,
    Convert(Type),
    Iterate(Scheme, Rc<Operator<'a>>, u32),
    /// Whether from the first to the second of its operands, or their elements, are true.
    Count(i128, i128),
}

/// A static argument.
#[derive(Clone)]
pub(super) enum Static<'a> {
    Value(Value, Type),
    Type(Declared),
    Operator(Operator<'a>),
}

impl Operator<'_> {
    /// Text that differs for different operators.
    pub(super) fn key(&self) -> String {
        match self {
            Self::Node(signature) => format!("{:?}", signature.callee),
            Self::Sized(node, statics) => format!("{}{}", node.name.name, key(statics)),
            Self::Generic(node) => node.name.name.to_string(),
            Self::Condact(operator, defaults) => format!("condact({}){defaults:?}", operator.key()),
            Self::Unary(op) => format!("{op:?}"),
            Self::Binary(op) => format!("{op:?}"),
            Self::If => "if".to_owned(),
            Self::Convert(ty) => format!("{ty:?}"),
            Self::Iterate(how, operator, times) => format!("{how:?}({}){times}", operator.key()),
            Self::Count(least, most) => format!("{least}..{most}"),
        }
    }
}

/// Text that differs for different lists of arguments to one node.
pub(super) fn key(statics: &[Static]) -> String {
    let keys = statics.iter().map(|argument| match argument {
        Static::Value(value, _) => format!("<{value:?}>"),
        Static::Type(declared) => format!("<{declared:?}>"),
        Static::Operator(operator) => format!("<{}>", operator.key()),
    });
    keys.collect()
}

impl<'a> Checker<'a, '_> {
    pub(super) fn static_named(&self, name: Name) -> Option<&Static<'a>> {
        self.frame.statics.iter().find(|(bound, _)| *bound == name).map(|(_, meaning)| meaning)
    }

    pub(super) fn resolve_callee(&mut self, callee: &'a ast::Callee) -> Checked<Operator<'a>> {
        self.deeper(1, callee.name.span, |it| it.resolve_operator(callee.name, &callee.statics))
    }

    fn resolve_operator(
        &mut self,
        ident: Ident,
        arguments: &'a [StaticArgument],
    ) -> Checked<Operator<'a>> {
        let Ident { name, span } = ident;
        let operator = if let Some(Static::Operator(operator)) = self.static_named(name) {
            operator.clone()
        } else if let Some(node) = self.nodes.generic(name) {
            if arguments.is_empty()
                && node.statics.iter().all(|it| matches!(it, StaticParameter::Type(_)))
            {
                return Ok(Operator::Generic(node));
            }
            self.ensure_static_arity(ident, node.statics.len(), arguments.len())?;
            let statics = self.static_arguments(node, arguments)?;
            return self.operator_of(node, statics, span);
        } else if let Some(operator) = self.declared_operator(ident) {
            operator?
        } else if let ("condact" | "Lustre::condact", [operator, defaults @ ..]) =
            (name.as_str(), arguments)
        {
            return self.condact_of(operator, defaults, span);
        } else if let Some(iterator) = self.iterator(ident, arguments) {
            return iterator;
        } else if let Some(operator) = predefined(name.as_str()) {
            operator
        } else if self.flow_named(name).is_some() {
            return self.report.error(span, format!("`{name}` is a flow, not a node"));
        } else {
            let message = format!("unknown node `{name}`");
            return self.report.unknown(span, message, name, self.nodes.names());
        };
        self.ensure_static_arity(ident, 0, arguments.len()).map(|()| operator)
    }

    pub(super) fn ensure_static_arity(
        &mut self,
        callee: Ident,
        wanted: usize,
        had: usize,
    ) -> Checked<()> {
        if wanted == had {
            return Ok(());
        }
        let message =
            format!("`{}` takes {}, not {had}", callee.name, count(wanted, "static argument"));
        self.report.error(callee.span, message)
    }

    fn static_arguments(
        &mut self,
        node: &'a ast::Node,
        arguments: &'a [StaticArgument],
    ) -> Checked<Vec<Static<'a>>> {
        let argument = |(parameter, argument): (_, &'a StaticArgument)| match (parameter, argument)
        {
            (&StaticParameter::Type(_), StaticArgument::Type(ty)) => {
                // A predicate that is written here may read this node's flows.
                let declared = self.resolve_type(ty)?;
                let constraint = declared.constraint.filter(|_| matches!(ty, ast::Type::Named(_)));
                Ok(Static::Type(Declared { constraint, ..declared }))
            }
            (StaticParameter::Type(name), StaticArgument::Value(value)) => {
                self.expr_as_type(value, *name).map(Static::Type)
            }
            (StaticParameter::Constant(..), StaticArgument::Value(value)) => {
                let value = self.single(value)?.expr;
                self.value_of(&value).map(|known| Static::Value(known, value.ty))
            }
            (StaticParameter::Node(_), _) => {
                self.static_operator(argument, node.name.span).map(Static::Operator)
            }
            (StaticParameter::Type(name) | StaticParameter::Constant(name, _), _) => self
                .report
                .error(name.span, format!("`{}` is given the wrong kind of argument", name.name)),
        };
        node.statics.iter().zip(arguments).map(argument).collect()
    }

    /// A type that the parser could not tell from an expression: `t`, `t^n`.
    fn expr_as_type(&mut self, expr: &'a ast::Expr, parameter: Ident) -> Checked<Declared> {
        match &expr.kind {
            ast::ExprKind::Name(name) => self.named_type(Ident { name: *name, span: expr.span }),
            ast::ExprKind::Binary(ast::BinaryOp::Repeat, element, length) => {
                let (element, count) =
                    (self.expr_as_type(element, parameter)?, self.static_int(length)?);
                self.array_type(element.ty, count, expr.span).map(Declared::from)
            }
            _ => self.report.error(expr.span, format!("expected a type for `{}`", parameter.name)),
        }
    }

    pub(super) fn static_operator(
        &mut self,
        argument: &'a StaticArgument,
        span: Span,
    ) -> Checked<Operator<'a>> {
        match argument {
            StaticArgument::Node(callee) => self.resolve_callee(callee),
            StaticArgument::Value(ast::Expr { kind: ast::ExprKind::Name(name), span }) => {
                self.resolve_operator(Ident { name: *name, span: *span }, &[])
            }
            StaticArgument::Value(other) => self.report.error(other.span, "expected a node"),
            StaticArgument::Type(_) => self.report.error(span, "expected a node, found a type"),
        }
    }

    fn condact_of(
        &mut self,
        operator: &'a StaticArgument,
        defaults: &'a [StaticArgument],
        span: Span,
    ) -> Checked<Operator<'a>> {
        let (operator, mut values) = (self.static_operator(operator, span)?, Vec::new());
        if matches!(operator, Operator::Condact(..)) {
            return self.report.error(span, "a `condact` of a `condact` is not supported");
        }
        for default in defaults {
            let StaticArgument::Value(default) = default else {
                return self.report.error(span, "expected a value as the default of `condact`");
            };
            for Stream { expr, .. } in self.streams(default)? {
                values.push(literal(self.value_of(&expr)?, expr.ty, expr.span));
            }
        }
        Ok(Operator::Condact(Rc::new(operator), values.into()))
    }

    /// Takes from `args` the types and the sizes that `operator` leaves to them.
    pub(super) fn specialise(
        &mut self,
        operator: Operator<'a>,
        args: Streams,
        span: Span,
    ) -> Checked<(Operator<'a>, Streams)> {
        if let Operator::Generic(node) = operator {
            let types = self.type_arguments_from(node, &args, span)?;
            let operator =
                self.operator_of(node, types.into_iter().map(Static::Type).collect(), span)?;
            return self.specialise(operator, args, span);
        }
        let Operator::Sized(node, statics) = operator else { return Ok((operator, args)) };
        self.ensure_arity(node.name.name.as_str(), node.inputs.len(), args.len(), span)?;
        let (mut statics, mut flows) = (statics.to_vec(), Streams::new());
        for (input, arg) in node.inputs.iter().zip(args) {
            if input.is_const {
                statics.push(Static::Value(self.value_of(arg.expr.unsampled())?, arg.expr.ty));
            } else {
                flows.push(arg);
            }
        }
        Ok((self.instance(node, &statics, span)?, flows))
    }

    pub(super) fn apply(
        &mut self,
        operator: &Operator<'a>,
        mut args: Streams,
        site: Site,
    ) -> Checked<Streams> {
        let span = site.span;
        let one = |stream| Streams::from([stream]);
        match operator {
            Operator::Node(signature) if self.takes_elements(signature, &args) => {
                let length = self.program.part_count(args[0].expr.ty);
                self.iterate(Scheme::MAP, operator, length, args, site)
            }
            Operator::Node(signature) => self.instantiate(signature, args, site),
            Operator::Condact(operator, defaults) => self.condact(operator, defaults, args, site),
            Operator::Sized(..) | Operator::Generic(_) => {
                let (operator, args) = self.specialise(operator.clone(), args, span)?;
                self.apply(&operator, args, site)
            }
            Operator::Iterate(how, operator, times) => {
                self.deeper(1, span, |it| it.iterate(*how, operator, *times, args, site))
            }
            _ if site.restart.is_some() => self.report.error(span, "only a node can be restarted"),
            Operator::Unary(op) => {
                let operand = self.only(args, span)?;
                self.apply_unary(*op, operand, span).map(one)
            }
            Operator::Convert(ty) => {
                let operand = self.only(args, span)?;
                self.convert(operand, *ty, span).map(one)
            }
            Operator::Binary(op) => {
                self.ensure_arity(crate::syntax::spelling(*op, self.dialect), 2, args.len(), span)?;
                let right = one(args.remove(1));
                self.apply_binary(*op, args, right, span)
            }
            Operator::If => {
                self.ensure_arity("if", 3, args.len(), span)?;
                let (otherwise, condition) = (one(args.remove(2)), args.remove(0));
                self.choose(condition, args, otherwise, span)
            }
            Operator::Count(least, most) => self.count_between(args, *least, *most, span).map(one),
        }
    }

    /// Whether each argument is an array of what the node takes: Lustre V4 then maps the node.
    fn takes_elements(&self, signature: &Signature, args: &Streams) -> bool {
        let element = |ty: &Type| match *ty {
            Type::Array(array) => Some(self.program[array].element),
            _ => None,
        };
        let is_array_of = |(arg, input): (&Stream, &Flow)| {
            std::iter::successors(element(&arg.expr.ty), element).any(|ty| ty == input.ty)
        };
        !args.is_empty()
            && args.len() == signature.roles.len()
            && args.iter().zip(&signature.flows).all(is_array_of)
    }
}
