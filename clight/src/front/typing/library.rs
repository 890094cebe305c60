//! The functions of the C library and of CMSIS whose meaning is known.

use super::{Outcome, Typer, convert::Value, gap, scope::Binding, types::Declared};
use crate::{
    ast::{Decl, FloatType, IntType, Linkage, Qualifier, Signature, Type},
    front::link::{Arity, FunctionEntry},
    spelling::is_math_function,
    target::Processor,
};
use cocompiler_source::{Name, Span};

/// The functions of the C library that `builtins.c` has, each with `__builtin_` before its name.
const IN_C: &str = "atoi isfinite isinf isnan memchr signbit strcat strchr strcmp strcpy strlen \
    strncmp strncpy strnlen tolower toupper";
const CHARACTER_CLASSES: &str = "isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit";

/// The intrinsics of CMSIS that compute, each with its function in `builtins.c`.
const INTRINSICS: [(&str, &str); 4] =
    [("__SSAT", "ssat"), ("__USAT", "usat"), ("__CLZ", "clz"), ("__REV", "bswap32")];

/// The functions of `math.h` that take and give only reals, by their number of parameters.
const REAL_FUNCTIONS: [&str; 3] = [
    "acos acosh asin asinh atan atanh cbrt ceil cos cosh exp exp2 expm1 fabs floor log log10 log1p \
     log2 nearbyint rint round sin sinh sqrt tan tanh trunc",
    "atan2 copysign fdim fmax fmin fmod hypot pow remainder",
    "fma",
];

pub(super) fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The name of the `double` form, if `word` is that of the `float` form of a function of `math.h`.
fn double_form(word: &str) -> Option<&str> {
    word.strip_suffix('f').filter(|base| is_math_function(base))
}

fn real_parameters(base: &str) -> Option<usize> {
    Some(REAL_FUNCTIONS.iter().position(|names| is_in(names, base))? + 1)
}

impl<'a> Typer<'a, '_> {
    /// Declares the types that `builtins.c` is written in.
    pub(super) fn bind_target_types(&mut self) {
        let types = [
            ("__cocompile_size", self.target.size),
            ("__cocompile_int32", IntType::I32),
            ("__cocompile_uint32", IntType::U32),
        ];
        for (word, int) in types {
            self.bind(word, Binding::Typedef(Type::Int(int).into()));
        }
    }

    /// A call of a built-in, or of a library function that no file of the user's defines.
    pub(super) fn known_function(
        &mut self,
        word: &str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Option<Outcome<Value<'a>>> {
        let is_declared = match self.lookup(word) {
            None => false,
            Some(Binding::Function(name)) => {
                let entry = self.link.functions.get(&name)?;
                let is_users = entry.definition.is_some() && !entry.signature.span.is_none();
                (!is_users && !self.link.facts.not_of_the_library.contains(&name))
                    .then_some(true)?
            }
            Some(_) => return None,
        };
        if let Some(name) = word.strip_prefix("__builtin_") {
            return Some(self.builtin(name, arguments, span));
        } else if let Some(name) = word.strip_prefix("__atomic_").or(word.strip_prefix("__sync_")) {
            return Some(self.atomic(word, name, arguments, span));
        } else if let Some((_, name)) = INTRINSICS.iter().find(|it| it.0 == word) {
            return Some(self.call_in_c(name, arguments, span));
        }
        let is_known = is_in(IN_C, word) || is_in(CHARACTER_CLASSES, word);
        // As a function, `isinf` tells the sign too.
        let name = if word == "isinf" { "isinf_sign" } else { word };
        (is_declared && is_known).then(|| self.call_in_c(name, arguments, span))
    }

    /// Calls `__builtin_NAME` of `builtins.c`.
    pub(super) fn call_in_c(
        &mut self,
        name: &str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Outcome<Value<'a>> {
        let word = format!("__builtin_{name}");
        self.load(&word);
        let Some(Binding::Function(function)) = self.lookup(&word) else {
            return gap(span, format!("this use of `{word}`"));
        };
        self.identifier(&word, span)?;
        let result = self.call_function(function, arguments, span)?.into();
        let is_users = !span.is_none();
        if is_users && name == "signbit" {
            self.link.facts.assume("`signbit` gives 1 for true, where C promises only not 0.");
        } else if is_users
            && is_in(CHARACTER_CLASSES, name)
            && self.target.processor != Processor::Host
        {
            self.link
                .facts
                .assume("A test of `ctype.h` gives 1 for true, where C promises only not 0.");
            return self.convert(result, Type::Bool).map(Value::computed);
        }
        Ok(result)
    }

    /// Calls the library's function for `__builtin_NAME`, and declares it if no header has.
    pub(super) fn call_library(
        &mut self,
        word: &str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Outcome<Value<'a>> {
        self.load(word);
        let (base, float) =
            double_form(word).map_or((word, self.target.double), |it| (it, FloatType::Float));
        let (bytes, size) = (Type::Pointer(&Type::Void), Type::Int(self.target.size));
        let real = Type::Float(float);
        let (name, types) = match (word, real_parameters(base)) {
            (_, Some(count)) if float == FloatType::Float => {
                (format!("{base}f"), vec![real; count + 1])
            }
            (_, Some(count)) => (word.into(), vec![real; count + 1]),
            ("memcpy" | "memmove", _) => (word.into(), vec![bytes, bytes, bytes, size]),
            ("memset", _) => (word.into(), vec![bytes, bytes, self.int(), size]),
            ("memcmp", _) => (word.into(), vec![self.int(), bytes, bytes, size]),
            _ => (word.into(), Vec::new()),
        };
        let name = Name::new(&name);
        if let Some((&result, types)) = types.split_first()
            && self.link.taken.insert(name)
        {
            let param = |(name, &ty): (&str, _)| Decl {
                name: name.into(),
                ty,
                qualifier: Qualifier::None,
                span,
            };
            let params: Vec<_> = ["x", "y", "z"].into_iter().zip(types).map(param).collect();
            let signature = Signature { name, result, params: self.slice(&params), span };
            self.link
                .functions
                .insert(name, FunctionEntry::new(signature, Linkage::Public, Arity::Fixed));
        }
        match self.link.functions.get(&name) {
            Some(entry) if entry.definition.is_none() => {
                self.call_function(name, arguments, span).map(Into::into)
            }
            _ => gap(span, format!("this use of `__builtin_{word}`")),
        }
    }

    /// Where `double` has 32 bits, `sin` is the function that is `sinf` elsewhere.
    pub(super) fn single_precision_twin(
        &mut self,
        declared: &Declared<'a, '_>,
        is_system: bool,
        has_body: bool,
    ) -> Option<Name> {
        let word = declared.word;
        let is_users = || {
            let defines = |(items, file): (&Vec<_>, &super::scope::File<'_, '_>)| {
                items.iter().any(|item| file.tokens.function_of(item) == Some(word))
            };
            has_body || self.survey.items.iter().zip(&self.files).any(defines)
        };
        let is_twin = self.target.double == FloatType::Float
            && is_math_function(word)
            && double_form(word).is_none()
            && !is_in(IN_C, word)
            && (is_system || !self.misdeclares_math(word, declared.qualified.ty) && !is_users());
        let name = Name::new(&is_twin.then(|| format!("{word}f"))?);
        self.link.taken.insert(name);
        Some(name)
    }

    /// Whether `math.h` has a function of this name, and of another type.
    pub(super) fn misdeclares_math(&self, word: &str, ty: Type<'a>) -> bool {
        let Type::Function(result, params) = ty else { return false };
        let (base, float) =
            double_form(word).map_or((word, self.target.double), |it| (it, FloatType::Float));
        let (real, mut types) = (Type::Float(float), params.iter().chain([result]));
        is_math_function(word)
            && match real_parameters(base) {
                Some(count) => params.len() != count || types.any(|ty| *ty != real),
                None => {
                    !params.contains(&real)
                        || types.any(|ty| matches!(ty, Type::Float(_)) && *ty != real)
                }
            }
    }
}
