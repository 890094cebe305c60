//! Replays the expansion of macros, to learn where each token of the output came from.
//!
//! Only positions and names rest on this. The tokens themselves are always the preprocessor's.

use super::lex::{Kind, Token, lex};
use bumpalo::Bump;
use cocompiler_source::Span;
use rustc_hash::FxHashMap;

/// A replay gives up inside this many macros.
const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy)]
struct Definition<'t> {
    /// All that follows the name.
    text: &'t str,
    system: bool,
    /// The address of each number of the text in the user's file.
    numbers: &'t [u32],
}

pub(super) struct Macros<'t> {
    scratch: &'t Bump,
    definitions: FxHashMap<&'t str, Definition<'t>>,
    active: Vec<&'t str>,
    /// How many more tokens this replay may handle.
    fuel: usize,
}

impl<'t> Macros<'t> {
    pub fn new(scratch: &'t Bump) -> Self {
        Self { scratch, definitions: FxHashMap::default(), active: Vec::new(), fuel: 0 }
    }

    /// `line` is what follows `#define`.
    pub fn define(&mut self, line: &'t str, system: bool, numbers: &[u32]) {
        let (name, text) = line.split_at(line.find(['(', ' ']).unwrap_or(line.len()));
        let numbers = self.scratch.alloc_slice_copy(numbers);
        self.definitions.insert(name, Definition { text, system, numbers });
    }

    pub fn undefine(&mut self, name: &str) {
        self.definitions.remove(name);
    }

    pub fn body(&self, name: &str) -> Option<&'t str> {
        Some(self.definitions.get(name)?.text.trim())
    }

    /// Expands the first `count` of `input`, and the rest of a call that starts among them. Gives
    /// how many it took, or `None` if the result would be far over `expected` tokens.
    pub fn replay(
        &mut self,
        input: &[Token<'t>],
        count: usize,
        expected: usize,
        output: &mut Vec<Token<'t>>,
    ) -> Option<usize> {
        self.fuel = 64 * expected + 1024;
        self.active.clear();
        self.expand(input, count, 0, output)
    }

    fn expand(
        &mut self,
        input: &[Token<'t>],
        count: usize,
        depth: usize,
        output: &mut Vec<Token<'t>>,
    ) -> Option<usize> {
        self.fuel = self.fuel.checked_sub(count).filter(|_| depth < MAX_DEPTH)?;
        let mut at = 0;
        while at < count {
            let token = input[at];
            at += 1;
            let definition = (token.kind == Kind::Word).then(|| self.definitions.get(token.text));
            let Some(&definition) =
                definition.flatten().filter(|_| !self.active.contains(&token.text))
            else {
                output.push(token);
                continue;
            };
            let function = definition.text.strip_prefix('(').and_then(|text| text.split_once(')'));
            let body = match function {
                None => self.substitute(definition, &[], token.span, depth)?,
                Some((parameters, body)) if input.get(at).is_some_and(|next| next.text == "(") => {
                    let (arguments, length) = self.arguments(parameters, &input[at..])?;
                    at += length;
                    self.substitute(
                        Definition { text: body, ..definition },
                        &arguments,
                        token.span.to(input[at - 1].span),
                        depth,
                    )?
                }
                Some(_) => {
                    output.push(token);
                    continue;
                }
            };
            let marker = |kind| {
                function.is_none().then_some(Token { kind, system: definition.system, ..token })
            };
            output.extend(marker(Kind::MacroStart));
            self.active.push(token.text);
            self.expand(&body, body.len(), depth + 1, output)?;
            self.active.pop();
            output.extend(marker(Kind::MacroEnd));
        }
        Some(at)
    }

    /// The argument of each parameter, and the length of the list, which `call` starts with.
    fn arguments<'i>(
        &mut self,
        parameters: &'t str,
        call: &'i [Token<'t>],
    ) -> Option<(Vec<Argument<'i, 't>>, usize)> {
        let mut parameters = parameters.split(',').map(str::trim);
        let mut parameter = parameters.next()?;
        let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
        for (at, token) in call.iter().enumerate() {
            self.fuel = self.fuel.checked_sub(1)?;
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            if depth == 0 || depth == 1 && token.text == "," && !parameter.ends_with("...") {
                let name = if parameter == "..." { "__VA_ARGS__" } else { parameter };
                arguments.push((name.trim_end_matches('.'), &call[start..at]));
                if depth == 0 {
                    return Some((arguments, at + 1));
                }
                (parameter, start) = (parameters.next()?, at + 1);
            }
        }
        None
    }

    fn substitute(
        &mut self,
        body: Definition<'t>,
        arguments: &[Argument<'_, 't>],
        span: Span,
        depth: usize,
    ) -> Option<Vec<Token<'t>>> {
        let mut result: Vec<Token<'t>> = Vec::new();
        let mut numbers = body.numbers.iter().copied();
        let placed = |token: Token<'t>| {
            let written = (token.kind == Kind::Number).then(|| numbers.next()).flatten();
            Token { span, written: written.unwrap_or(0), ..token }
        };
        let mut body = lex(body.text, 0).map(placed).peekable();
        let mut pasting = false;
        while let Some(token) = body.next() {
            let start = result.len();
            let argument = arguments.iter().find(|(name, _)| *name == token.text);
            match argument {
                _ if token.text == "#" => {
                    body.next();
                    result.push(Token::new("\"\"", Kind::Quoted, span));
                }
                None => result.push(token),
                Some((_, tokens)) if pasting || body.peek().is_some_and(|it| it.text == "##") => {
                    result.extend(tokens.iter().filter(|token| !token.is_marker()));
                }
                Some((_, tokens)) => {
                    self.expand(tokens, tokens.len(), depth + 1, &mut result)?;
                }
            }
            if pasting && (1..result.len()).contains(&start) && result[start - 1].text != "," {
                let right = result.remove(start).text;
                let text = self.scratch.alloc_str(&[result[start - 1].text, right].concat());
                result[start - 1] = Token { span, ..lex(text, 0).next()? };
            }
            pasting = body.next_if(|next| next.text == "##").is_some();
        }
        Some(result)
    }
}

type Argument<'i, 't> = (&'t str, &'i [Token<'t>]);
