//! Calls, with their static arguments and the operators that restart and activate them.

use super::{Parse, Parser};
use crate::syntax::{ast::*, operators};
use cocompiler_source::Name;

impl Parser<'_> {
    pub(super) fn arguments(&mut self) -> Parse<Vec<Expr>> {
        self.expect("(")?;
        self.expressions_before(")")
    }

    /// `f(x)`, or `(restart f every r)(x)`
    fn call(&mut self) -> Parse<Call> {
        let call = self.restarted()?;
        Ok(Call { args: self.arguments()?, ..call })
    }

    /// `f(x)`, or lustrec's `f(x) every r`
    pub(super) fn named_call(&mut self) -> Parse<ExprKind> {
        let mut call = self.call()?;
        if !self.in_reset {
            call.restart = self.after("every", Self::expression)?;
            call.samples_restart = self.is_lustrec && call.restart.is_some();
        }
        Ok(ExprKind::Call(Box::new(call)))
    }

    /// `f`, or `(restart f every r)`, as a call with no arguments yet.
    fn restarted(&mut self) -> Parse<Call> {
        let restarts = self.eat("(");
        if restarts {
            self.expect("restart")?;
        }
        let callee = self.callee()?;
        let mut restart = None;
        if restarts {
            self.expect("every")?;
            restart = Some(self.expression_before(")")?);
        }
        Ok(Call { callee, args: Vec::new(), restart, samples_restart: false, activation: None })
    }

    /// Whether `(restart f every` or `(activate f every` comes next.
    pub(super) fn at_call_operator(&self) -> bool {
        matches!(self.peek_at(1), "restart" | "activate")
            && (matches!(self.peek_at(3), "every" | "<<" | "@") && self.is_word_at(2)
                || (self.peek_at(2), self.peek_at(3)) == ("(", "restart") && self.is_word_at(4))
    }

    pub(super) fn operator_call(&mut self) -> Parse<ExprKind> {
        if self.peek_at(1) == "restart" {
            return self.call().map(|call| ExprKind::Call(Box::new(call)));
        }
        self.at += 2;
        let mut call = self.restarted()?;
        self.expect("every")?;
        let condition = self.expression()?;
        let mut defaults = None;
        if self.eat("initial") {
            self.expect("default")?;
            let is_empty = matches!(self.peek(), ")" | "restart");
            defaults =
                Some(if is_empty { Vec::new() } else { self.separated(",", Self::expression)? });
        }
        if call.restart.is_none() && self.eat("restart") {
            self.expect("every")?;
            call.restart = Some(self.expression()?);
        }
        self.expect(")")?;
        call.activation = Some(Activation { condition, defaults });
        call.args = self.arguments()?;
        Ok(ExprKind::Call(Box::new(call)))
    }

    /// `condact(c, f(x), defaults)`
    pub(super) fn condact(&mut self) -> Parse<ExprKind> {
        self.at += 2;
        let condition = self.expression_before(",")?;
        let mut call = self.call()?;
        if self.peek() != ")" {
            self.expect(",")?;
        }
        let defaults = Some(self.expressions_before(")")?);
        call.activation = Some(Activation { condition, defaults });
        Ok(ExprKind::Call(Box::new(call)))
    }

    pub(super) fn callee(&mut self) -> Parse<Callee> {
        let name = self.ident()?;
        let mut statics = Vec::new();
        if self.eat("@") {
            statics = self.type_arguments()?;
        } else if self.eat("<<") {
            while !self.eat(">>") {
                statics.push(self.nested(Self::static_argument)?);
                // What is left of `>>>` once a type has taken its `>`.
                if (self.peek(), self.peek_at(1)) == (">", ">") {
                    self.at += 2;
                    break;
                } else if !self.eat(",") && !self.eat(";") && self.peek() != ">>" {
                    return self.expected("`,` or `>>`");
                }
            }
        }
        Ok(Callee { name, statics })
    }

    pub(super) fn type_arguments(&mut self) -> Parse<Vec<StaticArgument>> {
        self.angled(|parser| parser.ty().map(StaticArgument::Type))
    }

    /// A call or a record that starts with `name@<types>`.
    pub(super) fn with_type_arguments(&mut self) -> Parse<ExprKind> {
        let name = self.ident()?;
        self.advance();
        let types = self.angled(Self::ty)?;
        if self.peek() == "{" {
            let record = Expr { kind: self.record(Some(name.name))?, span: self.since(name.span) };
            return Ok(ExprKind::Cast(Box::new(Type::Applied(name, types)), Box::new(record)));
        }
        let mut call = Call::new(name, self.arguments()?);
        call.callee.statics = types.into_iter().map(StaticArgument::Type).collect();
        Ok(ExprKind::Call(Box::new(call)))
    }

    fn static_argument(&mut self) -> Parse<StaticArgument> {
        let (word, next) = (self.peek(), self.peek_at(1));
        let is_operator = operators::infix(word).is_some() && !self.is_word_at(0)
            || matches!(word, "not" | "if" | "div" | "pre" | "fby" | "current");
        if is_operator && matches!(next, "," | ";" | ">>") {
            let name = Ident { name: Name::new(word), span: self.advance() };
            return Ok(StaticArgument::Node(Callee { name, statics: Vec::new() }));
        }
        if self.eat("node")
            || self.is_word_at(1) && self.eat("function")
            || next == "<<"
            || next == "@" && self.nodes.contains(word)
        {
            return self.callee().map(StaticArgument::Node);
        }
        let is_type =
            self.predefined_type(word).is_some() || self.types.contains(word) && next == "^";
        if self.eat("type") || is_type && next != "(" {
            return self.ty().map(StaticArgument::Type);
        }
        self.eat("const");
        self.expression().map(StaticArgument::Value)
    }
}
