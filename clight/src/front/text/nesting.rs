//! Pairs brackets, and bounds the depth of the syntax before anything recurses on it.

use super::lex::{Kind, Token};
use cocompiler_source::Diagnostic;

/// The most brackets that are open at once.
const MAX_BRACKETS: usize = 1_000;
/// The most operators, `else if` and other statements that one lies within.
const MAX_DEPTH: usize = 25_000;

/// An upper bound on the depth of what stands in one pair of brackets.
#[derive(Default)]
struct Level {
    opener: usize,
    /// The keywords and labels of the current statement.
    statements: usize,
    /// The operators of the current expression, and the depth of its deepest group.
    operators: usize,
    group: usize,
    deepest: usize,
}

pub(super) fn pair_brackets(tokens: &mut [Token<'_>]) -> Result<(), Diagnostic> {
    let (mut level, mut outer) = (Level::default(), Vec::new());
    for at in 0..tokens.len() {
        let token = tokens[at];
        let error = |message: String| Err(Diagnostic::error(token.span, message));
        if token.opens() {
            outer.push(std::mem::replace(&mut level, Level { opener: at, ..Level::default() }));
            if outer.len() > MAX_BRACKETS {
                return error(format!("this is over the nesting limit of {MAX_BRACKETS} brackets"));
            }
        } else if token.closes() {
            let Some(parent) = outer.pop() else {
                return error(format!("syntax error: this `{}` closes nothing", token.text));
            };
            let inner = std::mem::replace(&mut level, parent);
            let opener = tokens[inner.opener];
            if !matches!((opener.text, token.text), ("(", ")") | ("[", "]") | ("{", "}")) {
                let message = format!("syntax error: this `{}` is not closed", opener.text);
                return Err(
                    Diagnostic::error(opener.span, message).with_label(token.span, "by here")
                );
            }
            (tokens[inner.opener].partner, tokens[at].partner) = (at as u32, inner.opener as u32);
            level.group = level.group.max(inner.deepest + 1);
            // Calls, indices and casts chain as operators do.
            level.operators += usize::from(tokens.get(at + 1).is_some_and(Token::opens));
        } else if matches!(token.text, "if" | "for" | "while" | "do" | "switch" | "case") {
            level.statements += 1;
        } else if token.kind == Kind::Punctuator || token.text == "sizeof" {
            level.operators += 1;
        }
        level.deepest = level.deepest.max(level.statements + level.operators + level.group);
        if level.deepest > MAX_DEPTH {
            return error(format!("this is over the nesting limit of {MAX_DEPTH} levels"));
        }
        let next = tokens.get(at + 1);
        let ends_statement = token.text == ";"
            || token.text == "}" && next.is_some_and(|it| it.kind == Kind::Word || it.text == "{");
        if ends_statement || token.text == "," {
            (level.operators, level.group) = (0, 0);
        }
        if ends_statement && next.is_none_or(|next| next.text != "else") {
            level.statements = 0;
        }
    }
    match tokens.get(level.opener).filter(|_| !outer.is_empty()) {
        None => Ok(()),
        Some(Token { span, text, .. }) => {
            Err(Diagnostic::error(*span, format!("syntax error: this `{text}` is not closed")))
        }
    }
}
