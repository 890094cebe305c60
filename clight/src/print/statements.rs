//! Statements.

use super::{Printer, expressions::Context, literals::quoted};
use crate::ast::{Case, Expr, ExprKind, Stmt, StmtKind, Type};
use cocompiler_source::Span;

impl Printer<'_> {
    /// Braces around `statements`. The line of the last one stays open.
    pub(super) fn body(&mut self, statements: &[Stmt<'_>]) {
        self.out.end("{");
        self.indented(statements);
        self.out.push("}");
    }

    fn indented(&mut self, statements: &[Stmt<'_>]) {
        self.out.indent += 1;
        statements.iter().for_each(|statement| self.statement(statement));
        self.out.indent -= 1;
    }

    fn between(&mut self, before: &str, expr: &Expr<'_>, context: Context, after: &str) {
        self.out.push(before);
        self.element(expr, context);
        self.out.push(after);
    }

    pub(super) fn statement(&mut self, statement: &Stmt<'_>) {
        self.remarks_of(statement);
        match statement.kind {
            StmtKind::Declare(decl, value) => self.variable(decl, value),
            StmtKind::Expr(expr) => self.full(expr, Context::Exact),
            StmtKind::Block(statements) => {
                self.body(statements);
                return self.out.end("");
            }
            StmtKind::If(test, yes, no) => return self.branches(test, yes, no),
            StmtKind::Switch(subject, cases) => return self.switch(subject, cases),
            StmtKind::For { init, condition, step, body } => {
                return self.repeat(init, condition, step, body);
            }
            StmtKind::DoWhile(body, test) => {
                self.out.push("do ");
                self.body(body);
                self.between(" while (", test, Context::Test, ")");
            }
            StmtKind::Break => self.out.push("break"),
            StmtKind::Continue => self.out.push("continue"),
            StmtKind::Return(None) => self.out.push("return"),
            StmtKind::Return(Some(value)) => self.between("return ", value, Context::Converted, ""),
            StmtKind::Goto(label) => self.out.push(&format!("goto {label}")),
            StmtKind::Label(label) => self.out.push(&format!("{label}:")),
            StmtKind::Check(label, test) => {
                self.needs.check = true;
                self.needs.note_string(label.as_str().len());
                self.between("cocompile_check(", test, Context::Converted, ",");
                self.out.space();
                self.out.push(&(quoted(label.as_str().bytes()) + ")"));
            }
            StmtKind::Assume(test) => {
                self.needs.assume = true;
                self.between("cocompile_assume(", test, Context::Converted, ")");
            }
        }
        self.out.end(";");
    }

    fn branches<'s>(
        &mut self,
        mut test: &'s Expr<'s>,
        mut yes: &'s [Stmt<'s>],
        mut no: &'s [Stmt<'s>],
    ) {
        loop {
            self.between("if (", test, Context::Test, ") ");
            self.body(yes);
            if no.is_empty() {
                break;
            }
            self.out.push(" else ");
            let [Stmt { kind: StmtKind::If(next, then, otherwise), span }] = no else {
                self.body(no);
                break;
            };
            self.remarks_beside(*span);
            (test, yes, no) = (next, then, otherwise);
        }
        self.out.end("");
    }

    fn switch(&mut self, subject: &Expr<'_>, cases: &[Case<'_>]) {
        self.between("switch (", subject, Context::Promoted, ")");
        self.out.end(" {");
        if let ExprKind::Cast(_) = subject.kind
            && cases
                .iter()
                .filter_map(|case| case.label)
                .any(|label| self.is_out_of_range(label, subject))
        {
            self.needs.silenced.extend(["switch", "switch-outside-range"]);
        }
        for (number, Case { label, body }) in cases.iter().enumerate() {
            self.remarks_at(label.map_or(Span::NONE, |label| label.span));
            match label {
                Some(label) => self.label(label),
                None => self.out.push("default:"),
            }
            match body {
                [Stmt { kind: StmtKind::Block(block), .. }, Stmt { kind: StmtKind::Break, .. }] => {
                    self.out.push(" ");
                    self.body(block);
                    self.out.end(" break;");
                }
                _ => {
                    // In C99 a statement follows each label, and a declaration is none.
                    let declares = matches!(body, [Stmt { kind: StmtKind::Declare(..), .. }, ..]);
                    self.out.end(if declares || body.is_empty() && number + 1 == cases.len() {
                        ";"
                    } else {
                        ""
                    });
                    self.indented(body);
                }
            }
        }
        self.out.end("}");
    }

    /// Whether `label` is no value of what `subject` is cast from.
    fn is_out_of_range(&self, label: &Expr<'_>, subject: &Expr<'_>) -> bool {
        let value = match uncast(label).kind {
            ExprKind::Int(value) => value,
            ExprKind::Global(name) if let Some(&value) = self.numbers.get(&name) => value,
            _ => return false,
        };
        let casts = std::iter::successors(Some(subject), |it| {
            if let ExprKind::Cast(from) = it.kind { Some(from) } else { None }
        });
        casts.into_iter().any(|it| matches!(it.ty, Type::Int(int) if !int.holds(value)))
    }

    /// C takes no object as a label, so a constant stands there by its value.
    fn label(&mut self, label: &Expr<'_>) {
        match uncast(label).kind {
            ExprKind::Global(name) if let Some(&value) = self.numbers.get(&name) => {
                let value = Expr { kind: ExprKind::Int(value), ..*label };
                self.between("case ", &value, Context::Converted, &format!(" /* {name} */:"));
            }
            _ => self.between("case ", label, Context::Converted, ":"),
        }
    }

    fn repeat(
        &mut self,
        init: &[Stmt<'_>],
        test: Option<&Expr<'_>>,
        step: Option<&Expr<'_>>,
        body: &[Stmt<'_>],
    ) {
        if let ([], Some(test), None) = (init, test, step) {
            self.between("while (", test, Context::Test, ") ");
        } else {
            match init {
                [] => self.out.push("for ("),
                [Stmt { kind: StmtKind::Expr(expr), .. }] => {
                    self.between("for (", expr, Context::Exact, "")
                }
                [Stmt { kind: StmtKind::Declare(decl, value), .. }] => {
                    self.out.push("for (");
                    self.variable(decl, *value);
                }
                // The names of a function's variables are unique, so these can stand before it.
                _ => {
                    init.iter().for_each(|statement| self.statement(statement));
                    self.out.push("for (");
                }
            }
            for (part, context) in [(test, Context::Test), (step, Context::Exact)] {
                self.out.push(";");
                if let Some(part) = part {
                    self.out.space();
                    self.element(part, context);
                }
            }
            self.out.push(") ");
        }
        self.body(body);
        self.out.end("");
    }
}

fn uncast<'e>(label: &'e Expr<'e>) -> &'e Expr<'e> {
    if let ExprKind::Cast(constant) = label.kind { constant } else { label }
}
