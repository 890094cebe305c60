//! Calls, checks and assumptions.

use super::{
    Outcome, Typer,
    convert::{Value, mismatch},
    gap,
    types::decayed,
};
use crate::{
    ast::{Expr, ExprKind, Linkage, StmtKind, Type},
    front::link::Arity,
};
use cocompiler_source::{Name, Span};
use lang_c::{ast as c, span::Node};

/// What `assert` expands to.
const ASSERT: &str = "__cocompile_assert";

fn callee_word(call: &c::CallExpression) -> Option<&str> {
    match &call.callee.node {
        c::Expression::Identifier(name) => Some(&name.node.name),
        _ => None,
    }
}

pub(super) fn is_assert(call: &c::CallExpression) -> bool {
    callee_word(call) == Some(ASSERT)
}

impl<'a> Typer<'a, '_> {
    /// `None` for a call of anything else.
    pub(super) fn check(
        &mut self,
        call: &Node<c::CallExpression>,
    ) -> Option<Outcome<StmtKind<'a>>> {
        let (test, label) = match (callee_word(&call.node)?, &call.node.arguments[..]) {
            ("cocompile_assume", [test]) => (test, None),
            (
                "cocompile_check" | ASSERT,
                [test, Node { node: c::Expression::StringLiteral(label), .. }],
            ) => (test, Some(label)),
            (word @ ("__builtin_unreachable" | "__builtin_trap"), []) => {
                let never =
                    Expr { kind: ExprKind::Int(0), ty: Type::Bool, span: self.span(call.span) };
                let label = Name::new(&format!("no {word}"));
                return Some(Ok(StmtKind::Check(label, self.alloc(never))));
            }
            _ => return None,
        };
        Some(self.expression(test).and_then(|test| {
            let test = self.convert(test, Type::Bool)?;
            let Some(label) = label else { return Ok(StmtKind::Assume(self.alloc(test))) };
            let label = self.string_bytes(self.range(label.span))?;
            Ok(StmtKind::Check(Name::new(&String::from_utf8_lossy(&label)), self.alloc(test)))
        }))
    }

    pub(super) fn call(&mut self, call: &c::CallExpression, span: Span) -> Outcome<Value<'a>> {
        let word = callee_word(call);
        if let Some(value) = word.and_then(|word| self.lazy_builtin(word, &call.arguments, span)) {
            return value;
        }
        let arguments =
            call.arguments.iter().map(|it| self.expression(it)).collect::<Outcome<Vec<_>>>()?;
        let callee = match word {
            Some(ASSERT) => return gap(span, "an `assert` inside an expression"),
            Some(word) if let Some(value) = self.known_function(word, &arguments, span) => {
                return value;
            }
            Some(word) if self.lookup(word).is_none() => {
                return self.undeclared(word, &arguments, span).map(Into::into);
            }
            Some(word) => self.identifier(word, self.span(call.callee.span))?,
            None => self.expression(&call.callee)?,
        };
        let result = match (callee.expr.kind, callee.expr.ty) {
            (ExprKind::Function(name), _) => self.call_function(name, &arguments, span)?,
            (_, Type::Pointer(Type::Function(result, params)))
                if params.len() == arguments.len() =>
            {
                let arguments = self.arguments(params.iter().copied(), &arguments)?;
                Expr {
                    kind: ExprKind::CallPointer(self.alloc(callee.expr), arguments),
                    ty: **result,
                    span,
                }
            }
            _ => return mismatch(span),
        };
        Ok(Value { levels: callee.levels.value(), ..result.into() })
    }

    fn undeclared(&mut self, word: &str, arguments: &[Value<'a>], span: Span) -> Outcome<Expr<'a>> {
        // C takes it to return `int`, and passes the arguments promoted.
        let name = Name::new(word);
        let passed: Vec<_> = arguments.iter().map(|argument| self.passed_type(argument)).collect();
        let defined = self.link.functions.get(&name).filter(|it| it.linkage != Linkage::Static);
        match defined.map(|it| it.signature) {
            Some(it)
                if [self.int(), Type::Void].contains(&it.result)
                    && it.params.iter().map(|it| decayed(it.ty)).eq(passed)
                    && !self.link.unusable.contains_key(&name) =>
            {
                self.call_function(name, arguments, span)
            }
            _ => gap(span, format!("a call of the undeclared function `{word}`")),
        }
    }

    pub(super) fn call_function(
        &mut self,
        name: Name,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Outcome<Expr<'a>> {
        let Some(entry) = self.link.functions.get(&name) else { return mismatch(span) };
        let (signature, wanted) = (entry.signature, entry.signature.params.len());
        match (entry.arity, &entry.definition) {
            (Arity::Variadic, Some(_)) => {
                return gap(span, format!("the variable arguments of `{name}`"));
            }
            (Arity::Fixed, _) if arguments.len() == wanted => {}
            (Arity::Variadic | Arity::Unknown, _) if arguments.len() >= wanted => {}
            _ => {
                return gap(span, format!("a call of `{name}` with the wrong number of arguments"));
            }
        }
        self.want_function(name);
        let arguments =
            self.arguments(signature.params.iter().map(|param| decayed(param.ty)), arguments)?;
        Ok(Expr { kind: ExprKind::Call(name, arguments), ty: signature.result, span })
    }

    /// The type of an argument that has no parameter.
    fn passed_type(&self, argument: &Value<'a>) -> Type<'a> {
        match self.promoted_type(argument) {
            Type::Float(_) => Type::Float(self.target.double),
            ty => ty,
        }
    }

    fn arguments(
        &mut self,
        mut params: impl Iterator<Item = Type<'a>>,
        arguments: &[Value<'a>],
    ) -> Outcome<&'a [Expr<'a>]> {
        let convert = |argument: &Value<'a>| {
            self.convert(*argument, params.next().unwrap_or_else(|| self.passed_type(argument)))
        };
        let converted = arguments.iter().map(convert).collect::<Outcome<Vec<_>>>()?;
        Ok(self.slice(&converted))
    }
}
