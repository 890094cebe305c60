//! Finds declarations and statements by their brackets alone.

use super::{Kind, Tokens};
use std::ops::Range;

/// A declaration or a function definition at file scope.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub range: Range<usize>,
    /// The opening brace of a function.
    pub body: Option<usize>,
}

impl Item {
    /// All but the body.
    pub fn head(&self) -> Range<usize> {
        self.range.start..self.body.unwrap_or(self.range.end)
    }
}

impl<'t> Tokens<'t> {
    pub fn items(&self) -> Vec<Item> {
        let mut items: Vec<Item> = Vec::new();
        let (mut start, mut initialised) = (0, false);
        for at in self.outermost(0..self.list.len()) {
            let body = match self.text(at) {
                "=" => {
                    initialised = true;
                    continue;
                }
                ";" => None,
                // An old-style definition declares its parameters before the brace.
                "{" if at == start => {
                    let mut earlier = items.iter().rev().take_while(|item| item.body.is_none());
                    if let Some(back) = earlier.position(|item| self.is_old_style(item)) {
                        let head = items.len() - 1 - back;
                        start = items[head].range.start;
                        items.truncate(head);
                    }
                    Some(at)
                }
                "{" if !initialised && matches!(self.text(at - 1), ")" | "]") => Some(at),
                _ => continue,
            };
            if !matches!(self.text(start), ";" | "__asm__") {
                items.push(Item { range: start..self.after(at), body });
            }
            (start, initialised) = (self.after(at), false);
        }
        let rest = start..self.list.len();
        items.extend((!rest.is_empty()).then_some(Item { range: rest, body: None }));
        items
    }

    fn is_old_style(&self, item: &Item) -> bool {
        let word_follows =
            |at| self.list.get(self.after(at)).is_some_and(|it| it.kind == Kind::Word);
        self.outermost(item.head()).any(|at| self.text(at) == "(" && word_follows(at))
    }

    /// The function that an item seems to define.
    pub fn function_of(&self, item: &Item) -> Option<&'t str> {
        let names = self.declared(item.head());
        let is_old_style = self.text(item.body?.wrapping_sub(1)) == ";";
        if is_old_style { names.first() } else { names.last() }.copied()
    }

    /// Whether the item has this storage class.
    pub fn item_is(&self, item: &Item, class: &str) -> bool {
        self.outermost(item.head()).any(|at| self.text(at) == class)
    }

    /// The objects, functions and typedefs that a declaration seems to declare.
    pub fn declared(&self, range: Range<usize>) -> Vec<&'t str> {
        let (mut names, mut initialiser, mut at) = (Vec::new(), false, range.start);
        while at < range.end {
            let token = &self.list[at];
            let next = self.list.get(at + 1);
            let holds_name = |at| {
                self.text(at + 1) == "*" || self.text(at + 2) == ")" && self.text(at + 3) == "("
            };
            let ends_name = next.is_some_and(|next| match next.text {
                "(" => !holds_name(at + 1),
                ")" | "[" | "," | ";" | "=" => true,
                _ => next.kind == Kind::Refused,
            });
            initialiser = token.text == "=" || initialiser && token.text != ",";
            let is_tag = matches!(self.text(at.wrapping_sub(1)), "struct" | "union" | "enum");
            if token.kind == Kind::Word
                && ends_name
                && !(initialiser || is_tag || token.starts_type())
            {
                names.push(token.text);
            }
            at = if token.text == "(" && !initialiser && holds_name(at) {
                at + 1
            } else {
                self.after(at)
            };
        }
        names
    }

    /// The tags and the enumerators that a declaration seems to define.
    pub fn defined(&self, range: Range<usize>) -> Vec<&'t str> {
        let mut names = Vec::new();
        for at in range.filter(|&at| matches!(self.text(at), "struct" | "union" | "enum")) {
            let Some(open) = (at + 1..at + 3).find(|&open| self.text(open) == "{") else {
                continue;
            };
            names.extend((open == at + 2).then(|| self.text(at + 1)));
            if self.text(at) == "enum" {
                let inside = self.outermost(open + 1..self.after(open) - 1);
                let first = inside.filter(|&at| matches!(self.text(at - 1), "{" | ","));
                names.extend(first.map(|at| self.text(at)));
            }
        }
        names
    }

    /// The end of the first whole statements of `range` that together have `size` tokens.
    pub fn batch_end(&self, range: Range<usize>, size: usize) -> usize {
        let starts_statement = |&at: &usize| match (self.text(at - 1), self.text(at)) {
            (_, "else") => false,
            // The end of a `do` has no body.
            (";" | "}", "while") => self.text(self.after(at + 1)) != ";",
            ("}", next) => matches!(next, "if" | "for" | "switch" | "case" | "return" | "{"),
            (before, _) => before == ";",
        };
        let mut far = self.outermost(range.clone()).filter(|at| at - range.start >= size);
        far.find(starts_statement).unwrap_or(range.end)
    }

    /// Whether only expressions and types stand in the bracket at `at`, with commas between them.
    pub fn holds_operands(&self, at: usize) -> bool {
        let before = self.text(at.wrapping_sub(1));
        self.text(at) != "{" && !matches!(before, "for" | "_Generic" | "__builtin_offsetof")
    }

    /// Whether the brace at `at`, which no bracket of its statement encloses, opens a block.
    pub fn opens_block(&self, at: usize) -> bool {
        let Some(before) = self.list.get(at.wrapping_sub(1)) else { return false };
        match before.text {
            ")" => {
                let keyword = self.text((before.partner as usize).wrapping_sub(1));
                matches!(keyword, "if" | "while" | "for" | "switch")
            }
            text => matches!(text, "else" | "do" | ":" | ";" | "{" | "}"),
        }
    }
}
