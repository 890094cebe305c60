//! A reversible spelling of any name as a C identifier.
//!
//! | Name | In C |
//! |---|---|
//! | an ordinary one: `speed`, `x_`, `_6counter` | the same |
//! | reserved, less its trailing underscores: `int`, `int_`, `x_step` | `int_`, `int__`, `x_step_` |
//! | one that no suffix makes safe: `x'`, `__x`, `cocompile_x` | `xX27_esc`, `X5f_x_esc`, `X63ocompile_x_esc` |

use cocompiler_source::Name;
use rustc_hash::FxHashSet;
use std::{cell::RefCell, fmt::Write, sync::LazyLock};

/// The counter of every generated loop.
pub const COUNTER: &str = "cocompile_i";

/// Starts the name of the `static` function behind a step. It writes through no `const` pointer.
pub const INNER: &str = "cocompile_";

/// Ends a name in which `Xhh` stands for a byte.
const HEX_SUFFIX: &str = "_esc";

/// Keywords, and the macros and tags of the headers that generated code includes.
const RESERVED: &str = "\
    alignas alignof asm auto bool break case char const constexpr continue default do double else \
    enum extern false float for goto if inline int long nullptr register restrict return short \
    signed sizeof static static_assert struct switch thread_local true typedef typeof \
    typeof_unqual union unsigned void volatile while self main linux unix i386 errno stderr stdin \
    stdout BIG_ENDIAN BUFSIZ BYTE_ORDER EOF EXIT_FAILURE EXIT_SUCCESS FD_SETSIZE FILENAME_MAX \
    FOPEN_MAX LITTLE_ENDIAN L_ctermid L_tmpnam MB_CUR_MAX NFDBITS NULL PDP_ENDIAN P_tmpdir \
    RAND_MAX SEEK_CUR SEEK_END SEEK_SET TMP_MAX WCONTINUED WEXITED WNOHANG WNOWAIT WSTOPPED \
    WUNTRACED size_t drand48_data random_data timespec timeval";

/// What the C library declares at file scope, or compilers know as built-in functions.
const LIBRARY: &str = "\
    FILE a64l abort abs aligned_alloc alloca arc4random at_quick_exit atexit atof atoi atol atoll \
    bcmp bcopy bsearch bzero calloc clearenv clearerr ctermid dcgettext dgettext div dprintf \
    drand48 ecvt erand48 execl execle execlp execv execve execvp exit _exit \
    explicit_bzero fclose fcvt fd_mask fd_set fdopen feof ferror fflush ffs ffsl ffsll fgetc \
    fgetpos fgets fileno flockfile fmemopen fopen fork fprintf fputc fputs fread free freopen \
    fscanf fseek fseeko fsetpos ftell ftello ftrylockfile funlockfile fwrite gcvt getc getchar \
    getdelim getenv getline getloadavg gets getsubopt gettext getw imaxabs index initstate isalnum \
    isalpha isascii isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper \
    isxdigit jrand48 l64a labs lcong48 ldiv llabs lldiv lrand48 malloc mblen mbstowcs mbtowc \
    memccpy memchr memcmp memcpy memmove mempcpy memset mkdtemp mkstemp mkstemps mktemp mrand48 \
    nrand48 on_exit open_memstream pclose perror popen posix_memalign printf pselect putc putchar \
    putenv puts putw qecvt qfcvt qgcvt qsort quick_exit rand random realloc \
    reallocarray realpath remove rename renameat rewind rindex rpmatch scanf seed48 select setbuf \
    setbuffer setenv setlinebuf setstate setvbuf snprintf sprintf srand srand48 srandom sscanf \
    stpcpy stpncpy strcasecmp strcat strchr strcmp strcoll strcpy strcspn strdup strerror strfmon \
    strftime strlen strncasecmp strncat strncmp strncpy strndup strnlen strpbrk strrchr strsep \
    strsignal strspn strstr strtod strtof strtok strtol strtold strtoll strtoq strtoul strtoull \
    strtouq strxfrm system tempnam tmpfile tmpnam toascii tolower toupper u_char \
    u_int u_long u_short uint ulong ungetc unsetenv ushort va_list valloc vdprintf vfprintf \
    vfscanf vprintf vscanf vsnprintf vsprintf vsscanf wcstombs wctomb";

/// Each also has a `float` form that ends in `f`, and a `long double` one that ends in `l`.
const MATH: &str = "\
    acos acosh asin asinh atan atan2 atanh cabs cacos cacosh carg casin casinh catan catanh cbrt \
    ccos ccosh ceil cexp cimag clog conj copysign cos cosh cpow cproj creal csin csinh csqrt ctan \
    ctanh drem erf erfc exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod frexp gamma \
    hypot ilogb isinf isnan j0 j1 jn ldexp lgamma llrint llround log log10 log1p log2 logb lrint \
    lround modf nan nearbyint nextafter nexttoward pow pow10 remainder remquo rint round roundeven \
    scalb scalbln scalbn signbit significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn";

type Words = LazyLock<FxHashSet<&'static str>>;
static RESERVED_WORDS: Words = LazyLock::new(|| RESERVED.split(' ').collect());
static LIBRARY_WORDS: Words = LazyLock::new(|| LIBRARY.split(' ').collect());
static MATH_WORDS: Words = LazyLock::new(|| MATH.split(' ').collect());

#[derive(Clone, Copy)]
enum Scope {
    Any,
    File,
}

/// Spells the name of a variable, a field, a type, a node or an external function.
///
/// ```
/// use cocompiler_clight::spelling::{escape, unescape};
///
/// assert_eq!(escape("float".into()).as_str(), "float_");
/// assert_eq!(unescape("float_".into()), Some("float".into()));
/// assert_eq!(unescape("float".into()), None);
/// ```
pub fn escape(name: Name) -> Name {
    spellings(name, Scope::Any).escaped
}

/// The name that [`escape`] spells as `identifier`, if there is one.
pub fn unescape(identifier: Name) -> Option<Name> {
    spellings(identifier, Scope::Any).unescaped
}

/// Spells the name of a constant or an enumerator, clear of the C library's names too.
pub fn escape_global(name: Name) -> Name {
    spellings(name, Scope::File).escaped
}

/// The name that [`escape_global`] spells as `identifier`, if there is one.
pub fn unescape_global(identifier: Name) -> Option<Name> {
    spellings(identifier, Scope::File).unescaped
}

/// The identifier for one part of a node, such as `main_step`. The suffix makes most names safe.
pub fn suffixed(node: Name, suffix: &str) -> Name {
    let escaped = escape(node);
    let is_hex = escaped.as_str().trim_end_matches('_').ends_with(HEX_SUFFIX);
    Name::new(&format!("{}_{suffix}", if is_hex { escaped } else { node }))
}

/// The node that [`suffixed`] spells as `identifier`, if there is one.
pub fn unsuffixed(identifier: Name, suffix: &str) -> Option<Name> {
    let stem = Name::new(identifier.as_str().strip_suffix(suffix)?.strip_suffix('_')?);
    [Some(stem), unescape(stem)]
        .into_iter()
        .flatten()
        .find(|&node| suffixed(node, suffix) == identifier)
}

#[derive(Clone, Copy)]
struct Spellings {
    escaped: Name,
    unescaped: Option<Name>,
}

fn spellings(name: Name, scope: Scope) -> Spellings {
    thread_local! {
        static MEMO: RefCell<Vec<[Option<Spellings>; 2]>> = const { RefCell::new(Vec::new()) };
    }
    MEMO.with_borrow_mut(|memo| {
        if memo.len() <= name.index() {
            memo.resize(name.index() + 1, [None; 2]);
        }
        *memo[name.index()][scope as usize].get_or_insert_with(|| {
            let text = name.as_str();
            let Some(escaped) = respell(text, scope) else {
                return Spellings { escaped: name, unescaped: Some(name) };
            };
            let original = undo(text).filter(|old| respell(old, scope).as_deref() == Some(text));
            Spellings {
                escaped: Name::new(&escaped),
                unescaped: original.as_deref().map(Name::new),
            }
        })
    })
}

/// `None` if `text` stays as it is.
fn respell(text: &str, scope: Scope) -> Option<String> {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let bad_start =
        matches!(text.as_bytes(), [] | [b'0'..=b'9', ..] | [b'_', b'_' | b'A'..=b'Z', ..])
            || text.starts_with("cocompile")
            || text.starts_with("COCOMPILE");
    if bad_start || !text.bytes().all(allowed) {
        let mut spelled = String::new();
        for (at, byte) in text.bytes().enumerate() {
            if allowed(byte) && byte != b'X' && !(at == 0 && (bad_start || byte == b'_')) {
                spelled.push(char::from(byte));
            } else {
                let _ = write!(spelled, "X{byte:02x}");
            }
        }
        return Some(spelled + HEX_SUFFIX);
    }
    let stem = text.trim_end_matches('_');
    let taken = is_reserved(stem) || matches!(scope, Scope::File) && is_library_name(stem);
    taken.then(|| format!("{text}_"))
}

/// The only name that `respell` could have turned into `text`.
fn undo(text: &str) -> Option<String> {
    let Some(hex) = text.strip_suffix(HEX_SUFFIX) else {
        return text.strip_suffix('_').map(str::to_owned);
    };
    let mut pieces = hex.split('X');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}

fn is_reserved(stem: &str) -> bool {
    RESERVED_WORDS.contains(stem)
        || ["_step", "_reset", "_state", HEX_SUFFIX].iter().any(|suffix| stem.ends_with(suffix))
        || stem.rsplit_once('_').is_some_and(|(head, tail)| is_from_stdint(head, tail))
}

fn is_from_stdint(head: &str, tail: &str) -> bool {
    let is_integer = |head: &str| {
        let kind = head.strip_prefix('u').unwrap_or(head).strip_prefix("int");
        kind.is_some_and(|kind| {
            let width = kind.trim_start_matches("_least").trim_start_matches("_fast");
            matches!(width, "8" | "16" | "32" | "64" | "max" | "ptr")
        })
    };
    match tail {
        "t" => is_integer(head),
        "MIN" | "MAX" | "WIDTH" | "C" if !head.bytes().any(|byte| byte.is_ascii_lowercase()) => {
            matches!(head, "PTRDIFF" | "SIG_ATOMIC" | "SIZE" | "WCHAR" | "WINT")
                || is_integer(&head.to_ascii_lowercase())
        }
        _ => false,
    }
}

fn is_library_name(stem: &str) -> bool {
    let base = ["_r", "_l", "_unlocked"].iter().find_map(|variant| stem.strip_suffix(variant));
    // POSIX reserves every name that ends in `_t`.
    LIBRARY_WORDS.contains(base.unwrap_or(stem)) || is_math_function(stem) || stem.ends_with("_t")
}

/// Whether `math.h` or `complex.h` has a function of this name.
pub(crate) fn is_math_function(name: &str) -> bool {
    MATH_WORDS.contains(name)
        || name.strip_suffix(['f', 'l']).is_some_and(|base| MATH_WORDS.contains(base))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_c_would_misread_change() {
        for (name, local, global) in [
            ("speed", "speed", "speed"),
            ("x_", "x_", "x_"),
            ("_6counter", "_6counter", "_6counter"),
            ("int_", "int__", "int__"),
            ("pid_step", "pid_step_", "pid_step_"),
            ("UINT_LEAST8_MAX", "UINT_LEAST8_MAX_", "UINT_LEAST8_MAX_"),
            ("y0", "y0", "y0_"),
            ("logf", "logf", "logf_"),
            ("X'", "X58X27_esc", "X58X27_esc"),
            ("_Bool", "X5fBool_esc", "X5fBool_esc"),
            ("cocompile_i", "X63ocompile_i_esc", "X63ocompile_i_esc"),
        ] {
            assert_eq!(escape(name.into()).as_str(), local);
            assert_eq!(escape_global(name.into()).as_str(), global);
        }
    }

    #[test]
    fn unescape_is_the_exact_inverse() {
        let pieces = ["_", "int", "exit", "X", "27", "5f", "'", "é", "_esc", "_step", "cocompile"];
        let mut rng = fastrand::Rng::with_seed(1);
        type Pair = (fn(Name) -> Name, fn(Name) -> Option<Name>);
        let pairs: [Pair; 2] = [(escape, unescape), (escape_global, unescape_global)];
        for _ in 0..20_000 {
            let text: String = (0..rng.usize(1..5)).map(|_| pieces[rng.usize(..11)]).collect();
            let name = Name::new(&text);
            for (forth, back) in pairs {
                assert_eq!(back(forth(name)), Some(name));
                assert!(back(name).is_none_or(|original| forth(original) == name), "{name}");
            }
        }
    }
}
