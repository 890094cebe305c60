//! Expressions, with the parentheses that C needs and those that compilers ask for.

use super::{Printer, literals::quoted, types::fields, warnings};
use crate::ast::{BinaryOp, Expr, ExprKind, IntType, Shape, StepOp, Type, UnaryOp};

/// What C does to a value where it stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Exact,
    /// It is the condition of a statement.
    Test,
    /// It gets the integer promotions.
    Promoted,
    /// It is an operand that must state its type, as `int` may be narrower than that.
    Widened,
    /// It is converted to its own type, as by an assignment.
    Converted,
    /// The same, and braces can stand for an aggregate.
    Initialiser,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Comma,
    Assignment,
    Conditional,
    Or,
    And,
    Bitwise,
    Comparison,
    Shift,
    Sum,
    Product,
    Prefix,
    Postfix,
}

fn operator(op: BinaryOp) -> (&'static str, Precedence) {
    use Precedence::*;
    match op {
        BinaryOp::Add => ("+", Sum),
        BinaryOp::Sub => ("-", Sum),
        BinaryOp::Mul => ("*", Product),
        BinaryOp::Div => ("/", Product),
        BinaryOp::Rem => ("%", Product),
        BinaryOp::BitAnd => ("&", Bitwise),
        BinaryOp::BitOr => ("|", Bitwise),
        BinaryOp::BitXor => ("^", Bitwise),
        BinaryOp::Shl => ("<<", Shift),
        BinaryOp::Shr => (">>", Shift),
        BinaryOp::Eq => ("==", Comparison),
        BinaryOp::Ne => ("!=", Comparison),
        BinaryOp::Lt => ("<", Comparison),
        BinaryOp::Le => ("<=", Comparison),
        BinaryOp::Gt => (">", Comparison),
        BinaryOp::Ge => (">=", Comparison),
        BinaryOp::And => ("&&", And),
        BinaryOp::Or => ("||", Or),
    }
}

fn precedence(expr: &Expr<'_>) -> Precedence {
    use ExprKind::*;
    match expr.kind {
        Comma(..) => Precedence::Comma,
        Assign(..) | Modify(..) => Precedence::Assignment,
        Conditional(..) => Precedence::Conditional,
        Binary(op, ..) => operator(op).1,
        Step(StepOp::PostIncrement | StepOp::PostDecrement, _) => Precedence::Postfix,
        // A literal may have a sign or a cast.
        Int(_) | Float(_) | Unary(..) | Cast(_) | Deref(_) | AddressOf(_) | Step(..) => {
            Precedence::Prefix
        }
        _ => Precedence::Postfix,
    }
}

/// `expr` without a cast that C makes by itself.
fn spelled<'e>(expr: &'e Expr<'e>, context: Context) -> &'e Expr<'e> {
    match (expr.kind, expr.ty) {
        (ExprKind::Cast(array @ Expr { ty: Type::Array(..), .. }), Type::Pointer(_)) => array,
        (ExprKind::Cast(narrow @ Expr { ty: Type::Int(int), .. }), Type::Int(IntType::I32))
            if context == Context::Promoted && int.bits() < 32 =>
        {
            narrow
        }
        _ => expr,
    }
}

/// Whether C gives `expr` the type `int` or `unsigned`, however wide that is.
fn is_plain_int(expr: &Expr<'_>) -> bool {
    match expr.kind {
        ExprKind::Int(_) => matches!(expr.ty, Type::Int(IntType::I32 | IntType::U32)),
        ExprKind::Conditional(_, yes, no) => is_plain_int(yes) && is_plain_int(no),
        _ => false,
    }
}

impl Printer<'_> {
    /// An expression that nothing follows.
    pub(super) fn full(&mut self, expr: &Expr<'_>, context: Context) {
        self.operand(expr, context, Precedence::Comma);
    }

    /// An expression that a comma may follow.
    pub(super) fn element(&mut self, expr: &Expr<'_>, context: Context) {
        let least =
            if context == Context::Test { Precedence::Conditional } else { Precedence::Assignment };
        self.operand(expr, context, least);
    }

    pub(super) fn list<T>(&mut self, items: &[T], mut print: impl FnMut(&mut Self, usize, &T)) {
        self.out.depth += 1;
        for (number, item) in items.iter().enumerate() {
            if number > 0 {
                self.out.push(",");
                self.out.space();
            }
            print(self, number, item);
        }
        self.out.depth -= 1;
    }

    /// In parentheses, unless it binds at least as tightly as `least`.
    fn operand(&mut self, expr: &Expr<'_>, context: Context, least: Precedence) {
        let expr = spelled(expr, context);
        // Else C would promote a bit-field to `int`, where the tree has it in its own type.
        if let ExprKind::Member(_, field) | ExprKind::Arrow(_, field) = expr.kind
            && context == Context::Promoted
            && self.bit_fields.contains(&field)
        {
            self.out.push(&format!("({})", self.type_name(expr.ty)));
        }
        if context == Context::Widened {
            return self.prefix(&format!("({})", self.type_name(expr.ty)), expr, Context::Exact);
        }
        let enclosed = precedence(expr) < least;
        self.out.depth += 1;
        self.out.push(if enclosed { "(" } else { "" });
        self.bare(expr, context);
        self.out.push(if enclosed { ")" } else { "" });
        self.out.depth -= 1;
    }

    fn prefix(&mut self, symbol: &str, operand: &Expr<'_>, context: Context) {
        self.out.push(symbol);
        // `- -x` must not run together as `--x`.
        let signed = match spelled(operand, context).kind {
            ExprKind::Unary(UnaryOp::Neg, _)
            | ExprKind::Step(StepOp::PreDecrement, _)
            | ExprKind::Int(..0) => true,
            ExprKind::Float(bits) => f64::from_bits(bits).is_sign_negative(),
            _ => false,
        };
        self.operand(
            operand,
            context,
            if signed && symbol == "-" { Precedence::Postfix } else { Precedence::Prefix },
        );
    }

    fn postfix(&mut self, operand: &Expr<'_>, symbol: &str) {
        self.operand(operand, Context::Exact, Precedence::Postfix);
        self.out.push(symbol);
    }

    fn infix(&mut self, symbol: &str) {
        self.out.space();
        self.out.push(symbol);
        self.out.push(" ");
    }

    fn bare(&mut self, expr: &Expr<'_>, context: Context) {
        use ExprKind::*;
        self.needs.silenced.extend(warnings::of_unary(expr));
        match expr.kind {
            Int(value) => {
                let span = self.constant.unwrap_or(expr.span);
                let hexadecimal = self.remarks.as_mut().and_then(|it| it.hexadecimal(span, value));
                self.out.push(&self.integer(value, hexadecimal, expr.ty, context));
            }
            Float(bits) => {
                let text = self.real(f64::from_bits(bits), expr.ty);
                self.out.push(&text);
            }
            Text(text) => self.out.push(&quoted(text.as_str().chars().map(|it| it as u8))),
            Enumerator(name) => self.out.push(&[self.prefix, name.as_str()].concat()),
            Local(name) => self.out.push(name.as_str()),
            Global(name) => {
                self.used_globals.insert(name);
                self.out.push(name.as_str());
            }
            Function(name) | Call(name, _) => {
                self.early.extend(Some(name).filter(|name| !self.defined.contains(name)));
                self.out.push(self.exported.get(&name).map_or("", |_| self.prefix));
                self.out.push(name.as_str());
                if let Call(_, arguments) = expr.kind {
                    self.arguments(arguments);
                }
            }
            CallPointer(callee, arguments) => {
                self.postfix(callee, "");
                self.arguments(arguments);
            }
            Zero => self.aggregate(expr.ty, &[], context),
            Aggregate(parts) => self.aggregate(expr.ty, parts, context),
            Member(base, field) | Arrow(base, field) => {
                self.postfix(base, if matches!(expr.kind, Member(..)) { "." } else { "->" });
                self.out.push(field.as_str());
            }
            Index(base, index) => {
                self.postfix(base, "[");
                self.element(index, Context::Exact);
                self.out.push("]");
            }
            Deref(pointer) => self.prefix("*", pointer, Context::Exact),
            AddressOf(object) => self.prefix("&", object, Context::Exact),
            Unary(UnaryOp::Neg, operand) => {
                self.prefix("-", operand, self.promotion(operand, false))
            }
            Unary(UnaryOp::BitNot, operand) => {
                self.prefix("~", operand, self.promotion(operand, false))
            }
            Unary(UnaryOp::Not, operand) => self.prefix("!", operand, Context::Exact),
            Cast(operand) => {
                self.prefix(&format!("({})", self.type_name(expr.ty)), operand, Context::Exact)
            }
            Step(StepOp::PreIncrement, target) => self.prefix("++", target, Context::Exact),
            Step(StepOp::PreDecrement, target) => self.prefix("--", target, Context::Exact),
            Step(StepOp::PostIncrement, target) => self.postfix(target, "++"),
            Step(StepOp::PostDecrement, target) => self.postfix(target, "--"),
            Binary(op, left, right) => self.binary(op, left, right),
            Conditional(..) => self.conditional(expr),
            Assign(target, value) => self.assignment(target, "", value, Context::Converted),
            Modify(op, target, value) => {
                self.assignment(target, operator(op).0, value, Context::Promoted)
            }
            Comma(first, second) => {
                self.list(&[first, second], |this, _, part| this.element(part, Context::Exact))
            }
            Unsupported(what) => {
                self.out.push(&format!("cocompile_unsupported({})", quoted(what.as_str().bytes())))
            }
        }
    }

    fn arguments(&mut self, arguments: &[Expr<'_>]) {
        self.out.push("(");
        self.list(arguments, |this, _, argument| this.element(argument, Context::Converted));
        self.out.push(")");
    }

    fn assignment(&mut self, target: &Expr<'_>, symbol: &str, value: &Expr<'_>, context: Context) {
        self.operand(target, Context::Exact, Precedence::Prefix);
        [" ", symbol, "= "].into_iter().for_each(|text| self.out.push(text));
        self.element(value, context);
    }

    fn aggregate(&mut self, ty: Type<'_>, parts: &[Expr<'_>], context: Context) {
        if context != Context::Initialiser {
            self.out.push(&format!("({})", self.type_name(ty)));
        }
        let shape =
            if let Type::Struct(name) = ty { self.shapes.get(&name).copied() } else { None };
        let fields = shape.map_or(&[][..], fields);
        // A lone `0` would read back as the zero of the whole.
        let lone_zero = matches!(parts, [Expr { kind: ExprKind::Int(0), .. }]);
        self.out.push(if parts.is_empty() { "{0" } else { "{" });
        // gcc knows `{0}` for the idiom that it is only outside other braces.
        if parts.is_empty() && self.aggregates > 0 {
            self.needs.silenced.extend(["missing-braces", "missing-field-initializers"]);
        }
        self.aggregates += 1;
        let named = |&(number, _): &(usize, _)| match shape {
            Some(Shape::Union(_)) => number + 1 == parts.len(),
            _ => fields.get(number).is_none_or(|it| it.bits != Some(0)),
        };
        self.list(
            &parts.iter().enumerate().filter(named).collect::<Vec<_>>(),
            |this, _, &(number, part)| {
                match fields.get(number) {
                    Some(field) => this.out.push(&format!(".{} = ", field.decl.name)),
                    None => this.out.push(if lone_zero && matches!(ty, Type::Array(..)) {
                        "[0] = "
                    } else {
                        ""
                    }),
                }
                this.element(part, Context::Initialiser);
            },
        );
        self.aggregates -= 1;
        self.out.push("}");
    }

    fn conditional<'e>(&mut self, mut expr: &'e Expr<'e>) {
        while let ExprKind::Conditional(test, yes, no) = expr.kind {
            // A chain breaks before each `:` rather than within a case.
            self.out.depth += 1;
            let is_bitwise = precedence(test) == Precedence::Bitwise;
            self.operand(
                test,
                Context::Exact,
                if is_bitwise { Precedence::Prefix } else { Precedence::Or },
            );
            self.infix("?");
            self.operand(yes, Context::Exact, Precedence::Or);
            self.out.depth -= 1;
            self.infix(":");
            expr = no;
        }
        self.operand(expr, Context::Exact, Precedence::Or);
    }

    /// How to write the operand of an operator. Translated code does not lean on the width of `int`.
    fn promotion(&self, operand: &Expr<'_>, is_compared: bool) -> Context {
        match operand.kind {
            _ if self.remarks.is_none() => Context::Promoted,
            _ if is_plain_int(operand) && !is_compared => Context::Widened,
            // Any `int` holds these.
            ExprKind::Cast(Expr {
                ty: Type::Int(IntType::I8 | IntType::U8 | IntType::I16),
                ..
            }) if is_compared => Context::Promoted,
            _ => Context::Exact,
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr<'_>, right: &Expr<'_>) {
        use Precedence::*;
        let (symbol, own) = operator(op);
        let (left_least, right_least) = match own {
            Sum => (Sum, Product),
            Product => (Product, Prefix),
            Comparison => (Shift, Shift),
            And | Or => (Comparison, Comparison),
            _ => (Prefix, Prefix),
        };
        let is_compared = own == Comparison;
        let [mut on_left, mut on_right] = [left, right].map(|it| self.promotion(it, is_compared));
        // One operand of the right width widens the other.
        if on_left == Context::Widened && own != Shift && on_right == Context::Exact {
            on_left = Context::Exact;
        }
        if on_right == Context::Widened {
            on_right = Context::Exact;
        }
        self.needs.contractible |= op == BinaryOp::Mul && matches!(left.ty, Type::Float(_));
        match spelled(left, on_left).kind {
            ExprKind::Binary(inner, first, second)
                if own == operator(inner).1
                    && (matches!(own, Sum | Product) || inner == op && own != Comparison) =>
            {
                self.binary(inner, first, second);
            }
            ExprKind::Unary(UnaryOp::Not, _) if matches!(own, Comparison | Bitwise) => {
                self.operand(left, on_left, Postfix)
            }
            _ => self.operand(left, on_left, left_least),
        }
        self.infix(symbol);
        self.operand(right, on_right, right_least);
        self.needs.silenced.extend(warnings::of_binary(op, left, right));
    }
}
