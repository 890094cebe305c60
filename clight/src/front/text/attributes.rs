//! What each attribute and pragma means for a lift.

use super::lex::{Kind, Token};
use crate::front::flags::is_harmless_option;

/// Attributes that change what the code means, in ways that the typed syntax cannot hold.
const REFUSED: &str = "alias cleanup copy ext_vector_type hardbool ifunc ms_struct \
    scalar_storage_order transparent_union vector_size weakref";

/// Attributes that steer warnings, optimisation, placement or calling, and change no value.
const HARMLESS: &str = "OS_main OS_task access alloc_align alloc_size always_inline artificial \
    assume_aligned cdecl cold common const deprecated designated_init destructor error \
    externally_visible fallthrough fastcall flatten format format_arg gcc_struct gnu_inline hot \
    leaf long_call malloc may_alias maybe_unused naked no_instrument_function no_reorder \
    no_sanitize no_sanitize_address no_sanitize_undefined no_stack_protector noclone nocommon \
    nodiscard noinline noipa nonnull nonstring nothrow pcs progmem pure regparm retain \
    returns_nonnull sentinel short_call stdcall target tls_model unavailable unused used \
    visibility warn_unused_result warning";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attribute {
    Packed,
    /// In bytes, if it is a plain number.
    Aligned(Option<u64>),
    /// The number of bits of an integer type.
    Mode(u32),
    Weak,
    NoReturn,
    /// Of a function that an interrupt calls.
    Handler,
    /// Of an object that start-up code leaves as it is.
    NoInit,
}

pub(super) enum Verdict {
    Noted(Attribute),
    Harmless,
    Refused,
    Constructor,
    /// It puts code into one of the sections that start-up code runs through.
    StartUp,
    Unknown,
}

/// Each attribute of `__attribute__((...))`, `[[...]]` or `_Alignas(...)`, from its name on.
pub(super) fn split<'l, 't>(list: &'l [Token<'t>]) -> Vec<&'l [Token<'t>]> {
    let inside = match list {
        [first, ..] if first.text == "_Alignas" => return vec![list],
        [first, _, inside @ .., _, _] if first.text == "[" => inside,
        [_, _, _, inside @ .., _, _] => inside,
        _ => &[],
    };
    let mut depth = 0;
    let parts = inside.split(|token| {
        depth += i32::from(token.opens()) - i32::from(token.closes());
        depth == 0 && token.text == ","
    });
    let unscoped = |part: &'l [Token<'t>]| match part {
        [_, colon, _, rest @ ..] if colon.text == ":" => rest,
        _ => part,
    };
    parts.map(unscoped).filter(|part| !part.is_empty()).collect()
}

/// `name` has no underscores around it, and `arguments` have their parentheses.
pub(super) fn judge(name: &str, arguments: &[Token<'_>]) -> Verdict {
    let is_in = |list: &str| list.split(' ').any(|known| known == name);
    let words = arguments.iter().filter(|token| !matches!(token.text, "(" | ")"));
    let words: Vec<_> = words.map(|token| token.text.trim_matches(['_', '"'])).collect();
    Verdict::Noted(match (name, &words[..]) {
        ("packed", _) => Attribute::Packed,
        ("aligned" | "Alignas", [bytes]) => Attribute::Aligned(alignment(bytes)),
        ("aligned" | "Alignas", _) => Attribute::Aligned(None),
        ("mode", ["QI" | "byte"]) => Attribute::Mode(8),
        ("mode", ["HI"]) => Attribute::Mode(16),
        ("mode", ["SI"]) => Attribute::Mode(32),
        ("mode", ["DI"]) => Attribute::Mode(64),
        ("mode", _) => return Verdict::Refused,
        ("weak", _) => Attribute::Weak,
        ("noreturn" | "Noreturn", _) => Attribute::NoReturn,
        ("interrupt" | "signal" | "isr", _) => Attribute::Handler,
        ("noinit" | "persistent", _) => Attribute::NoInit,
        ("section", _) => {
            let section = words.concat().to_lowercase().replace('_', "");
            if !["noinit", "uninit", "persistent"].iter().any(|part| section.contains(part)) {
                let stage = section.strip_prefix(".init");
                let starts = stage.is_some_and(|it| it == "array" || it.parse::<u8>().is_ok());
                return if starts { Verdict::StartUp } else { Verdict::Harmless };
            }
            Attribute::NoInit
        }
        ("optimize", _) => {
            let mut options = arguments.iter().filter(|token| token.kind == Kind::Quoted);
            let is_harmless = options.all(|token| is_harmless_option(token.text));
            return if is_harmless { Verdict::Harmless } else { Verdict::Refused };
        }
        ("constructor", _) => return Verdict::Constructor,
        _ if is_in(REFUSED) => return Verdict::Refused,
        _ if is_in(HARMLESS) => return Verdict::Harmless,
        _ => return Verdict::Unknown,
    })
}

fn alignment(number: &str) -> Option<u64> {
    let digits = number.trim_end_matches(['u', 'U', 'l', 'L']);
    let bytes = match digits.strip_prefix("0x") {
        Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16).ok()?,
        None => digits.parse().ok().filter(|_| !digits.starts_with('0'))?,
    };
    bytes.is_power_of_two().then_some(bytes.into())
}

/// `words` are the tokens after `#pragma`.
pub(super) fn is_harmless_pragma(words: &[&str]) -> bool {
    const OF_GCC: &str = "dependency diagnostic ivdep poison pop_options push_options \
        reset_options system_header target unroll visibility warning";
    const OTHERS: &str = "diag_default diag_suppress endregion mark message once pop_macro \
        push_macro region unroll warning";
    let is_in = |list: &str, word| list.split(' ').any(|known| known == word);
    match *words {
        [] | ["STDC", _, "OFF"] => true,
        ["GCC" | "clang", word, ..] => is_in(OF_GCC, word),
        [word, ..] => is_in(OTHERS, word),
    }
}
