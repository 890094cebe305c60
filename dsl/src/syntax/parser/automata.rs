//! Automata, as Vélus writes them and as lustrec does.

use super::{Parse, Parser};
use crate::syntax::ast::*;

impl Parser<'_> {
    pub(super) fn automaton(&mut self) -> Parse<StatementKind> {
        if self.is_named_automaton_at(0) {
            return self.named_automaton();
        }
        self.advance();
        let (mut initially, mut otherwise) = (Vec::new(), None);
        if self.eat("initially") {
            while self.eat("if") {
                initially.push((self.expression_before("then")?, self.ident()?));
                self.eat(";");
            }
            self.eat("otherwise");
            otherwise = Some(self.ident()?);
        }
        let mut states = vec![self.state()?];
        while self.peek() == "state" {
            states.push(self.state()?);
        }
        self.expect("end")?;
        let otherwise = otherwise.unwrap_or(Ident::from(states[0].name.name));
        Ok(StatementKind::Automaton(Automaton { initially, otherwise, states }))
    }

    fn state(&mut self) -> Parse<State> {
        self.expect("state")?;
        let name = self.ident()?;
        let declared = self.local_declarations()?;
        let scope = self.scope_body(declared, "do", None)?;
        let (mut until, mut unless) = (Vec::new(), Vec::new());
        loop {
            let transitions = match self.peek() {
                "until" => &mut until,
                "unless" => &mut unless,
                _ => return Ok(State { name, scope, until, unless }),
            };
            self.advance();
            transitions.extend(self.separated("|", |it| it.transition(["then", "continue"]))?);
            self.eat(";");
        }
    }

    fn transition(&mut self, [restart, resume]: [&str; 2]) -> Parse<Transition> {
        let condition = self.expression()?;
        let restarts = self.eat(restart);
        if !restarts && !self.eat(resume) {
            return self.expected(&format!("`{restart}` or `{resume}`"));
        }
        Ok(Transition { condition, restarts, target: self.ident()? })
    }

    /// Whether `automaton name state A:` starts so far `ahead`.
    pub(super) fn is_named_automaton_at(&self, ahead: usize) -> bool {
        self.peek_at(ahead + 2) == "state" && self.peek_at(ahead + 4) == ":"
    }

    /// It has no closing word, and ends with its last state.
    fn named_automaton(&mut self) -> Parse<StatementKind> {
        self.advance();
        let name = self.ident()?;
        let mut states = vec![self.named_state()?];
        while self.peek() == "state" && self.peek_at(2) == ":" {
            states.push(self.named_state()?);
        }
        let otherwise = Ident::from(states[0].name.name);
        Ok(StatementKind::NamedAutomaton(
            name,
            Automaton { initially: Vec::new(), otherwise, states },
        ))
    }

    /// `state A: unless c restart B var ...; let ... tel until d resume C`
    fn named_state(&mut self) -> Parse<State> {
        self.expect("state")?;
        let name = self.ident()?;
        self.expect(":")?;
        let (unless, scope) = (self.transitions_after("unless")?, self.scope()?);
        let _ = self.eat(";") || self.eat(".");
        Ok(State { name, scope, until: self.transitions_after("until")?, unless })
    }

    fn transitions_after(&mut self, keyword: &str) -> Parse<Vec<Transition>> {
        let mut transitions = Vec::new();
        while self.peek_at(1) != "=" && self.eat(keyword) {
            transitions.push(self.transition(["restart", "resume"])?);
            self.eat(";");
        }
        Ok(transitions)
    }
}
