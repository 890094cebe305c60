//! Expressions.

use super::{
    Break, Printer,
    grouping::{Place, level, needs_parentheses},
};
use crate::{
    normal::IntType,
    syntax::{ast::*, literal, operators::spelling},
};
use cocompiler_source::Span;

impl<'t> Printer<'t> {
    pub(super) fn operand(&mut self, expr: &Expr, place: Place) {
        if !needs_parentheses(expr, place, self.dialect) {
            return self.expr(expr);
        }
        self.comments_before(expr.span.start);
        self.text("(");
        self.group(1, |printer| printer.expr(expr));
        self.text(")");
    }

    pub(super) fn expr(&mut self, expr: &Expr) {
        self.comments_before(expr.span.start);
        match &expr.kind {
            ExprKind::Bool(value) => self.tag(Tag::Bool(*value)),
            ExprKind::Int(value) => {
                let spelling = self.spelling(expr.span, *value);
                self.number(expr, || spelling.unwrap_or_else(|| value.to_string()));
            }
            ExprKind::Float(value) => self.number(expr, || literal::float_text(*value)),
            ExprKind::Float32(value) => self.number(expr, || literal::float32_text(*value)),
            ExprKind::Name(name) => self.text(name.as_str()),
            ExprKind::Last(flow) => {
                self.text("last ");
                self.ident(*flow);
            }
            ExprKind::Tuple(items) => self.arguments(items),
            ExprKind::TupleValue(items) => self.bracketed("'(", items.iter(), ")"),
            ExprKind::Braces(items) => {
                // `{a = b}` would be a record.
                self.text("{");
                self.group(2, |it| {
                    it.list(items, ",", Break::Fill, |it, item| it.operand(item, Place::Member))
                });
                self.text("}");
            }
            ExprKind::Unary(op, operand) => self.unary(*op, operand),
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right),
            ExprKind::If(..) | ExprKind::LazyIf(..) | ExprKind::With(..) => {
                self.group(0, |it| it.conditional(expr))
            }
            ExprKind::Cast(ty, operand) => self.cast(ty, operand),
            ExprKind::AtMostOne(items) => {
                self.text("#");
                self.arguments(items);
            }
            ExprKind::When(operand, sampling) => self.when(operand, Place::Sampled, sampling),
            ExprKind::LooseWhen(operand, sampling) => self.when(operand, Place::Closed, sampling),
            ExprKind::Merge(clock, branches) => {
                self.text("merge ");
                self.ident(*clock);
                self.branches(branches);
            }
            ExprKind::Case(selector, branches) => {
                self.text("case ");
                self.operand(selector, Place::Closed);
                self.text(" of");
                self.branches(branches);
            }
            ExprKind::Call(call) => self.call(call),
            ExprKind::Array(items) => self.bracketed("[", items.iter(), "]"),
            ExprKind::Record(name, fields) => {
                name.iter().for_each(|name| self.layout.text(format!("{name} ")));
                self.fields(fields);
            }
            ExprKind::Index(whole, _)
            | ExprKind::Slice(whole, _)
            | ExprKind::Field(whole, _)
            | ExprKind::Update(whole, ..)
            | ExprKind::UpdateField(whole, ..) => self.selection(whole, &expr.kind),
        }
    }

    fn number(&mut self, expr: &Expr, digits: impl FnOnce() -> String) {
        match self.original_spelling(expr.span) {
            Some(original) => self.text(original),
            None => self.layout.text(digits()),
        }
    }

    pub(super) fn tag(&mut self, tag: Tag) {
        match tag {
            Tag::Bool(true) => self.text("true"),
            Tag::Bool(false) => self.text("false"),
            Tag::Enumerator(enumerator) => self.ident(enumerator),
            Tag::Otherwise => self.text("_"),
        }
    }

    fn bracketed<'e>(
        &mut self,
        open: &'t str,
        items: impl Iterator<Item = &'e Expr>,
        close: &'t str,
    ) {
        self.group(0, |printer| {
            printer.text(open);
            printer.indented(|printer| {
                printer.gap(Break::Tight);
                printer.group(0, |printer| printer.list(items, ",", Break::Fill, Self::expr));
            });
            printer.gap(Break::Tight);
            printer.text(close);
        });
    }

    pub(super) fn arguments(&mut self, items: &[Expr]) {
        match items {
            [] => self.text("()"),
            _ => self.bracketed("(", items.iter(), ")"),
        }
    }

    fn unary(&mut self, op: UnaryOp, operand: &Expr) {
        self.text(match op {
            UnaryOp::Neg => "-",
            UnaryOp::Not => "not ",
            UnaryOp::BitNot if self.is_kind2() => "!",
            UnaryOp::BitNot => "lnot ",
            UnaryOp::Pre => "pre ",
            UnaryOp::Current => "current ",
            UnaryOp::Floor if self.is_kind2() => {
                return self.cast(&Type::Int(IntType::Int32), operand);
            }
            UnaryOp::Floor => {
                self.text("floor");
                return self.arguments(std::slice::from_ref(operand));
            }
        });
        self.operand(operand, Place::Prefixed(op));
    }

    /// Prints a whole chain of operators of one level as one group.
    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr) {
        if op == BinaryOp::Repeat {
            self.operand(left, Place::Left(op));
            self.text("^");
            return self.operand(right, Place::Atom);
        }
        let mut chain = vec![(op, right)];
        let (mut first, mut first_op) = (left, op);
        while let ExprKind::Binary(inner, left, right) = &first.kind
            && level(*inner) == level(op)
            && !needs_parentheses(first, Place::Left(first_op), self.dialect)
        {
            chain.push((*inner, right));
            (first, first_op) = (left, *inner);
        }
        self.group(0, |printer| {
            printer.operand(first, Place::Left(first_op));
            for (op, operand) in chain.into_iter().rev() {
                let trails =
                    matches!(op.eager(), BinaryOp::Arrow | BinaryOp::Fby | BinaryOp::Implies);
                if trails {
                    printer.text(" ");
                    printer.text(spelling(op, printer.dialect));
                    printer.gap(Break::Space);
                    printer.operand(operand, Place::Right(op));
                } else {
                    printer.gap(Break::Fill);
                    printer.comments_before(operand.span.start);
                    printer.text(spelling(op, printer.dialect));
                    printer.text(" ");
                    printer.group(2, |printer| printer.operand(operand, Place::Right(op)));
                }
            }
        });
    }

    /// A chain of `else if`, with a line for each branch if it needs several.
    fn conditional(&mut self, mut expr: &Expr) {
        while let ExprKind::If(condition, then, otherwise)
        | ExprKind::LazyIf(condition, then, otherwise)
        | ExprKind::With(condition, then, otherwise) = &expr.kind
        {
            self.group(2, |printer| {
                printer.text(match expr.kind {
                    ExprKind::If(..) => "if ",
                    ExprKind::LazyIf(..) => "when ",
                    _ => "with ",
                });
                printer.group(2, |printer| printer.operand(condition, Place::Closed));
                printer.text(" then");
                printer.gap(Break::Space);
                printer.operand(then, Place::Closed);
            });
            self.gap(Break::Space);
            self.comments_before(otherwise.span.start);
            self.text("else ");
            expr = otherwise;
        }
        // Kind 2 would apply a `when` here to the whole `if`.
        let is_sampled = matches!(expr.kind, ExprKind::When(..) | ExprKind::LooseWhen(..));
        let place = if is_sampled { Place::Closed } else { Place::Anywhere };
        self.group(2, |printer| printer.operand(expr, place));
    }

    fn cast(&mut self, ty: &Type, operand: &Expr) {
        if let (Type::Applied(name, types), ExprKind::Record(Some(same), fields)) =
            (ty, &operand.kind)
            && name.name == *same
        {
            self.ident(*name);
            self.types("@<", types, ";", "> ");
            return self.fields(fields);
        }
        let (open, middle) = match ty {
            Type::Int(_) | Type::Float(_) if !self.is_kind2() => ("", "("),
            Type::Int(_) | Type::Float(_) => ("(", " "),
            Type::Named(name) if self.is_kind2() && name.name.as_str() == "int32" => ("(", " "),
            _ => {
                self.text("(");
                self.operand(operand, Place::Atom);
                self.text(": ");
                self.ty(ty);
                return self.text(")");
            }
        };
        self.text(open);
        self.ty(ty);
        self.text(middle);
        let place = if self.is_kind2() { Place::Atom } else { Place::Anywhere };
        self.group(2, |printer| printer.operand(operand, place));
        self.text(")");
    }

    fn when(&mut self, operand: &Expr, place: Place, sampling: &Sampling) {
        self.operand(operand, place);
        self.text(" ");
        self.sampling(sampling);
    }

    pub(super) fn sampling(&mut self, Sampling { condition, tag }: &Sampling) {
        self.text(if *tag == Tag::Bool(false) { "when not " } else { "when " });
        if matches!((tag, &condition.kind), (Tag::Bool(_), ExprKind::Name(_) | ExprKind::Bool(_))) {
            return self.expr(condition);
        }
        if let Tag::Enumerator(enumerator) = tag {
            self.ident(*enumerator);
        }
        self.text("(");
        self.expr(condition);
        self.text(")");
    }

    fn branches(&mut self, branches: &[(Tag, Expr)]) {
        // With `->`, a `true` that no `false` follows would be read as an operand of that operator.
        let reads_back = match branches {
            [(Tag::Bool(first), _), (second, _), ..] => *second == Tag::Bool(!first),
            _ => true,
        };
        let arrow = if self.is_kind2() && reads_back { " ->" } else { " =>" };
        self.group(2, |printer| {
            for (tag, value) in branches {
                printer.gap(Break::Space);
                printer.comments_before(value.span.start);
                printer.text("(");
                printer.tag(*tag);
                printer.text(arrow);
                printer.group(2, |printer| {
                    printer.gap(Break::Space);
                    printer.expr(value);
                });
                printer.text(")");
            }
        });
    }

    fn fields(&mut self, fields: &[(Ident, Expr)]) {
        self.braces(|printer| {
            printer.list(fields, ";", Break::Space, |printer, (field, value)| {
                printer.ident(*field);
                printer.definition(value);
            });
        });
    }

    fn selection(&mut self, whole: &Expr, kind: &ExprKind) {
        let is_update = matches!(kind, ExprKind::Update(..) | ExprKind::UpdateField(..));
        // Version 2.2 of Kind 2 has only `with`, and 3.0 only brackets, which serve for records too.
        let is_member = matches!(kind, ExprKind::UpdateField(_, field, _) if field.name.as_str().starts_with('%'));
        let uses_with =
            is_member || is_update && self.dialect == Dialect::Kind2 && self.spells_with(kind);
        // A number would run into the point that follows it.
        let is_number = matches!(whole.kind, ExprKind::Int(_) | ExprKind::Float(_));
        self.text(if uses_with || is_number { "(" } else { "" });
        self.operand(whole, Place::Atom);
        self.text(if is_number && !uses_with { ")" } else { "" });
        let mut part = |before, part: &Expr| {
            self.text(before);
            self.group(2, |printer| printer.expr(part));
        };
        let close = match kind {
            ExprKind::Field(_, field) => {
                part(".", &Expr::from(*field));
                ""
            }
            ExprKind::Index(_, index) => {
                part("[", index);
                "]"
            }
            ExprKind::Slice(_, slice) => {
                part("[", &slice.first);
                part(" .. ", &slice.last);
                slice.stride.iter().for_each(|stride| part(" step ", stride));
                "]"
            }
            ExprKind::Update(_, index, value) => {
                part(if uses_with { " with [" } else { "[" }, index);
                part(if uses_with { "] = " } else { " := " }, value);
                "]"
            }
            ExprKind::UpdateField(_, field, value) => {
                part(if uses_with { " with ." } else { "{" }, &Expr::from(*field));
                part(if uses_with { " = " } else { " := " }, value);
                "}"
            }
            _ => "",
        };
        self.text(if uses_with { ")" } else { close });
    }

    /// Whether the update `kind` is spelt with `with`: not if the original has brackets.
    fn spells_with(&self, kind: &ExprKind) -> bool {
        let ExprKind::Update(_, index, value) = kind else { return true };
        let between = Span { start: index.span.end, end: value.span.start.max(index.span.end) };
        !self.original_spelling(between).is_some_and(|text| text.contains(":="))
    }

    fn call(&mut self, call: &Call) {
        if let Some(condition) = call.restart.as_ref().filter(|_| call.samples_restart) {
            self.text("(");
            self.callee(&call.callee);
            self.arguments(&call.args);
            self.text(" every ");
            self.group(2, |printer| printer.expr(condition));
            return self.text(")");
        }
        match &call.activation {
            None => self.restarted(call),
            Some(Activation { condition, defaults: None }) => {
                self.text("(activate ");
                self.restarted(call);
                self.text(" every ");
                self.expr(condition);
                self.text(")");
            }
            Some(Activation { condition, defaults: Some(defaults) }) => {
                return self.group(2, |printer| {
                    printer.text("condact(");
                    printer.expr(condition);
                    printer.text(",");
                    printer.gap(Break::Fill);
                    printer.restarted(call);
                    printer.arguments(&call.args);
                    for default in defaults {
                        printer.text(",");
                        printer.gap(Break::Fill);
                        printer.expr(default);
                    }
                    printer.text(")");
                });
            }
        }
        self.arguments(&call.args);
    }

    fn restarted(&mut self, call: &Call) {
        let Some(condition) = &call.restart else { return self.callee(&call.callee) };
        self.text("(restart ");
        self.callee(&call.callee);
        self.text(" every ");
        self.expr(condition);
        self.text(")");
    }

    pub(super) fn callee(&mut self, callee: &Callee) {
        self.ident(callee.name);
        if callee.statics.is_empty() {
            return;
        }
        let types = callee
            .statics
            .iter()
            .map(|it| if let StaticArgument::Type(ty) = it { Some(ty) } else { None });
        if let Some(types) = types.collect::<Option<Vec<_>>>()
            && (self.is_kind2() || !types.iter().all(|ty| starts_as_a_type(ty)))
        {
            return self.types("@<", types, ";", ">");
        }
        self.text("<<");
        let separator = if self.is_kind2() { ";" } else { "," };
        self.group(2, |printer| {
            printer.list(
                &callee.statics,
                separator,
                Break::Fill,
                |printer, argument| match argument {
                    StaticArgument::Value(value) => printer.expr(value),
                    StaticArgument::Type(ty) => {
                        printer.text(if starts_as_a_type(ty) { "" } else { "type " });
                        printer.ty(ty);
                    }
                    StaticArgument::Node(callee) => printer.callee(callee),
                },
            );
        });
        // An operator such as `>` must not run into the closing brackets.
        let ends_in_node = matches!(
            callee.statics.last(),
            Some(StaticArgument::Node(_) | StaticArgument::Type(Type::Applied(..)))
        );
        self.text(if ends_in_node { " >>" } else { ">>" });
    }
}

/// Whether no expression starts as `ty` does.
fn starts_as_a_type(ty: &Type) -> bool {
    match ty {
        Type::Array(element, _) => starts_as_a_type(element),
        _ => matches!(ty, Type::Bool | Type::Int(_) | Type::Float(_)),
    }
}
