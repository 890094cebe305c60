//! Calls, checks and assumptions.

use super::{
    Outcome, Typer,
    convert::{INT, Value, mismatch, zero},
    gap, literals,
    scope::Binding,
    types::decayed,
};
use crate::{
    ast::{Expr, ExprKind, FloatType, Linkage, StmtKind, Type},
    front::link::Arity,
    target::Number,
};
use cocompiler_source::{Name, Span};
use lang_c::{ast as c, span::Node};

/// What `assert` expands to.
const ASSERT: &str = "__cocompile_assert";

/// The functions of the C library that `builtins.c` has, each with `__builtin_` before its name.
const LIBRARY_IN_C: [&str; 24] = [
    "atoi", "isalnum", "isalpha", "isblank", "iscntrl", "isdigit", "isgraph", "islower", "isprint",
    "ispunct", "isspace", "isupper", "isxdigit", "memchr", "strcat", "strchr", "strcmp", "strcpy",
    "strlen", "strncmp", "strncpy", "strnlen", "tolower", "toupper",
];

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
            _ => return None,
        };
        Some(self.expression(test).and_then(|test| {
            let test = self.convert(test, Type::Bool)?;
            let Some(label) = label else { return Ok(StmtKind::Assume(self.alloc(test))) };
            let label = literals::string_bytes(&label.node, test.span)?;
            Ok(StmtKind::Check(Name::new(&String::from_utf8_lossy(&label)), self.alloc(test)))
        }))
    }

    pub(super) fn call(&mut self, call: &c::CallExpression, span: Span) -> Outcome<Expr<'a>> {
        let arguments =
            call.arguments.iter().map(|it| self.expression(it)).collect::<Outcome<Vec<_>>>()?;
        let callee = match callee_word(call) {
            Some(ASSERT) => return gap(span, "an `assert` inside an expression"),
            Some(word) if self.lookup(word).is_none() => {
                return self.undeclared(word, &arguments, span);
            }
            Some(word) => {
                let builtin = self.library_in_c(word);
                self.identifier(builtin.as_deref().unwrap_or(word), self.span(call.callee.span))?
                    .expr
            }
            None => self.expression(&call.callee)?.expr,
        };
        match (callee.kind, callee.ty) {
            (ExprKind::Function(name), _) => self.call_function(name, &arguments, span),
            (_, Type::Pointer(Type::Function(result, params)))
                if params.len() == arguments.len() =>
            {
                let arguments = self.arguments(params.iter().copied(), &arguments)?;
                Ok(Expr {
                    kind: ExprKind::CallPointer(self.alloc(callee), arguments),
                    ty: **result,
                    span,
                })
            }
            _ => mismatch(span),
        }
    }

    /// The function of `builtins.c` that stands for the callee, if no file defines that.
    fn library_in_c(&mut self, word: &str) -> Option<String> {
        LIBRARY_IN_C.contains(&word).then_some(())?;
        let Binding::Function(name) = self.lookup(word)? else { return None };
        self.link.functions.get(&name).filter(|entry| entry.definition.is_none())?;
        let builtin = format!("__builtin_{word}");
        self.load(&builtin);
        Some(builtin)
    }

    fn undeclared(&mut self, word: &str, arguments: &[Value<'a>], span: Span) -> Outcome<Expr<'a>> {
        if let Some(builtin) = word.strip_prefix("__builtin_") {
            return self.builtin(builtin, arguments, span);
        }
        // C takes it to return `int`, and passes the arguments promoted.
        let name = Name::new(word);
        let passed: Vec<_> = arguments.iter().map(|argument| self.passed_type(argument)).collect();
        let defined = self.link.functions.get(&name).filter(|it| it.linkage != Linkage::Static);
        match defined.map(|it| it.signature) {
            Some(it)
                if matches!(it.result, INT | Type::Void)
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
        if let Some(assignment) =
            entry.definition.is_none().then(|| self.whole_copy(name, arguments, span)).flatten()
        {
            return Ok(assignment);
        }
        self.want_function(name);
        let arguments =
            self.arguments(signature.params.iter().map(|param| decayed(param.ty)), arguments)?;
        Ok(Expr { kind: ExprKind::Call(name, arguments), ty: signature.result, span })
    }

    /// `memset` or `memcpy` on all of one packed struct, whose bytes cannot be viewed.
    fn whole_copy(&self, name: Name, arguments: &[Value<'a>], span: Span) -> Option<Expr<'a>> {
        let [to, from, size] = arguments else { return None };
        let Type::Pointer(&ty @ Type::Struct(_)) = to.expr.ty else { return None };
        let whole = Number::Int(self.link.layouts.size_of(ty)?.into());
        (self.link.is_irregular(ty) && self.fold(&size.expr)? == whole).then_some(())?;
        let object = |pointer: &Value<'a>| Expr {
            kind: ExprKind::Deref(self.alloc(pointer.expr)),
            ty,
            span,
        };
        let value = match name.as_str() {
            "memset" if self.is_null(&from.expr) => zero(ty, span),
            "memcpy" | "memmove" if from.expr.ty == to.expr.ty => object(from),
            _ => return None,
        };
        let assignment =
            Expr { kind: ExprKind::Assign(self.alloc(object(to)), self.alloc(value)), ty, span };
        Some(Expr { kind: ExprKind::Cast(self.alloc(assignment)), ty: Type::Void, span })
    }

    /// The type of an argument that has no parameter.
    fn passed_type(&self, argument: &Value<'a>) -> Type<'a> {
        match self.promoted_type(argument) {
            Type::Float(_) => Type::Float(FloatType::Double),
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
