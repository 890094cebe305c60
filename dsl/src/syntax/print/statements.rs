//! Equations, annotations and blocks.

use super::{Break, Printer, grouping::Place};
use crate::syntax::{ast::*, literal};

impl<'t> Printer<'t> {
    /// Indented statements and the comments before the address `end`, then a new line.
    pub(super) fn block(&mut self, statements: &[Statement], end: u32) {
        self.indented(|printer| {
            statements.iter().for_each(|statement| printer.statement(statement));
            printer.gap(Break::Line);
            printer.comments_before(end);
        });
        self.gap(Break::Line);
    }

    /// ` = value`
    pub(super) fn definition(&mut self, value: &Expr) {
        self.text(" =");
        if matches!(value.kind, ExprKind::Record(..) | ExprKind::Array(_) | ExprKind::Call(_)) {
            self.text(" ");
            return self.expr(value);
        }
        self.group(2, |printer| {
            printer.gap(Break::Space);
            printer.operand(value, Place::Defining);
        });
    }

    /// `keyword` and an expression, whose further lines are indented.
    fn clause(&mut self, keyword: &'t str, expr: &Expr, place: Place) {
        self.text(keyword);
        // A word that a bracket follows would be read as the target of an equation.
        let is_enclosed = matches!(keyword, "switch " | "when " | "until " | "every ")
            && starts_with_bracket(expr);
        self.text(if is_enclosed { "(" } else { "" });
        self.group(2, |printer| printer.operand(expr, place));
        self.text(if is_enclosed { ")" } else { "" });
    }

    fn statement(&mut self, statement: &Statement) {
        self.start_line(statement.span);
        let (beside, end) = (self.remarks_of(statement), statement.span.end);
        match &statement.kind {
            StatementKind::Equation(targets, value) => {
                match targets.as_slice() {
                    [target] => self.expr(target),
                    _ => self.arguments(targets),
                }
                self.definition(value);
            }
            StatementKind::Assert(condition) => self.clause("assert ", condition, Place::Anywhere),
            StatementKind::Property(label, condition) => {
                self.text("--%PROPERTY ");
                if let Some(label) = label {
                    self.layout.text(literal::quote(label.as_str()) + " ");
                }
                self.on_one_line = true;
                self.expr(condition);
                self.on_one_line = false;
            }
            StatementKind::Main => self.text("--%MAIN"),
            StatementKind::Last(flow, start) => {
                self.text("last ");
                self.ident(*flow);
                self.definition(start);
            }
            StatementKind::Reset(statements, condition) => {
                self.text("reset");
                self.block(statements, condition.span.start);
                self.clause("every ", condition, Place::Anywhere);
            }
            StatementKind::Switch(selector, branches) => self.switch(selector, branches, end),
            StatementKind::If(condition, then, otherwise) => {
                return self.if_block("if ", condition, then, otherwise, end);
            }
            StatementKind::When(branches, otherwise) => {
                return self.when_block(branches, otherwise, end);
            }
            StatementKind::Frame(flows, starts, statements) => {
                self.text("frame (");
                self.group(2, |printer| printer.idents(flows.iter().copied()));
                self.text(")");
                self.block(starts, 0);
                self.text("let");
                self.block(statements, end);
                return self.text("tel");
            }
            StatementKind::Automaton(automaton) => self.automaton(automaton, end),
            StatementKind::NamedAutomaton(name, automaton) => {
                self.text("automaton ");
                self.ident(*name);
                return automaton.states.iter().for_each(|state| self.named_state(state));
            }
            StatementKind::Scope(scope) => self.scope(scope),
        }
        self.text(";");
        self.remark_beside(beside);
    }

    fn switch(&mut self, selector: &Expr, branches: &[Branch], end: u32) {
        self.clause("switch ", selector, Place::Closed);
        for (index, branch) in branches.iter().enumerate() {
            self.start_line(branch.span);
            self.remarks_at(branch.span);
            self.text("| ");
            self.group(2, |printer| {
                let label = |printer: &mut Self, label| match printer.label_name(label) {
                    Some(name) => printer.text(name),
                    None => printer.operand(label, Place::Closed),
                };
                printer.list(&branch.labels, ",", Break::Fill, label);
            });
            self.text(if branch.labels.is_empty() { "_" } else { "" });
            self.text(" do");
            self.block(&branch.statements, if index + 1 == branches.len() { end } else { 0 });
        }
        self.text("end");
    }

    fn when_block(&mut self, branches: &[Guarded], otherwise: &[Statement], end: u32) {
        let (opener, closer, rest) = match branches {
            [_] => ("when ", " then", "else"),
            _ => ("| ", ":", "otherwise:"),
        };
        if branches.len() != 1 {
            self.text("cond");
            self.gap(Break::Line);
        }
        for (index, branch) in branches.iter().enumerate() {
            self.comments_before(branch.condition.span.start);
            self.remarks_at(branch.condition.span);
            self.clause(opener, &branch.condition, Place::Closed);
            self.text(closer);
            let is_last = index + 1 == branches.len() && otherwise.is_empty();
            self.block(&branch.statements, if is_last { end } else { 0 });
        }
        if !otherwise.is_empty() {
            self.text(rest);
            self.block(otherwise, end);
        }
        self.text("end");
    }

    fn if_block(
        &mut self,
        keyword: &'t str,
        condition: &Expr,
        then: &[Statement],
        otherwise: &[Statement],
        end: u32,
    ) {
        self.clause(keyword, condition, Place::Closed);
        self.text(" then");
        self.block(then, if otherwise.is_empty() { end } else { 0 });
        match otherwise {
            [Statement { kind: StatementKind::If(condition, then, otherwise), .. }] => {
                return self.if_block("elsif ", condition, then, otherwise, end);
            }
            [] => {}
            _ => {
                self.text("else");
                self.block(otherwise, end);
            }
        }
        self.text("fi");
    }

    fn automaton(&mut self, automaton: &Automaton, end: u32) {
        self.group(2, |printer| {
            printer.text("automaton initially");
            for (condition, state) in &automaton.initially {
                printer.gap(Break::Space);
                printer.clause("if ", condition, Place::Closed);
                printer.text(" then ");
                printer.ident(*state);
                printer.text(";");
            }
            printer.gap(Break::Space);
            printer.text(if automaton.initially.is_empty() { "" } else { "otherwise " });
            printer.ident(automaton.otherwise);
        });
        automaton.states.iter().for_each(|state| self.state(state));
        self.gap(Break::Line);
        self.comments_before(end);
        self.text("end");
    }

    fn state(&mut self, state: &State) {
        self.state_name(state);
        if state.scope.locals.is_empty() && state.scope.constants.is_empty() {
            self.text(" ");
        } else {
            self.local_declarations(&state.scope);
            self.gap(Break::Line);
        }
        self.text("do");
        self.block(&state.scope.statements, 0);
        self.transitions(&state.until, ["until ", "| "], [" then ", " continue "]);
        self.transitions(&state.unless, ["unless ", "| "], [" then ", " continue "]);
    }

    fn named_state(&mut self, state: &State) {
        self.state_name(state);
        self.text(":");
        self.transitions(&state.unless, ["unless "; 2], [" restart ", " resume "]);
        self.scope(&state.scope);
        self.transitions(&state.until, ["until "; 2], [" restart ", " resume "]);
    }

    fn state_name(&mut self, state: &State) {
        self.gap(Break::Line);
        self.comments_before(state.name.span.start);
        self.remarks_at(state.name.span);
        self.text("state ");
        self.ident(state.name);
    }

    fn transitions(
        &mut self,
        transitions: &[Transition],
        [first, next]: [&'t str; 2],
        [restart, resume]: [&'t str; 2],
    ) {
        for (index, transition) in transitions.iter().enumerate() {
            self.gap(Break::Line);
            self.comments_before(transition.condition.span.start);
            self.remarks_within(&transition.condition);
            self.spare_remarks_at(transition.target.span);
            self.clause(
                if index == 0 { first } else { next },
                &transition.condition,
                Place::Closed,
            );
            self.text(if transition.restarts { restart } else { resume });
            self.ident(transition.target);
        }
    }
}

fn starts_with_bracket(expr: &Expr) -> bool {
    use ExprKind::{Array, Binary, Field, Index, Slice, Update, UpdateField, When};
    match &expr.kind {
        Binary(_, first, _) | Index(first, _) | Slice(first, _) | When(first, _) => {
            starts_with_bracket(first)
        }
        Field(first, _) | Update(first, ..) | UpdateField(first, ..) => starts_with_bracket(first),
        kind => matches!(kind, Array(_)),
    }
}
