//! What printed code needs before it: hooks for checks, and silence on what its source really says.

use std::collections::BTreeSet;

const CHECK: &str = "#ifndef COCOMPILE_ON_CHECK
#define COCOMPILE_ON_CHECK(holds, label) ((void)0)
#endif

static inline void cocompile_check(bool holds, const char *label)
{
    (void)holds;
    (void)label;
    COCOMPILE_ON_CHECK(holds, label);
}
";

const ASSUME: &str = "#ifndef COCOMPILE_ON_ASSUME
#define COCOMPILE_ON_ASSUME(holds) ((void)0)
#endif

static inline void cocompile_assume(bool holds)
{
    (void)holds;
    COCOMPILE_ON_ASSUME(holds);
}
";

const NON_FINITE: &str = "#define COCOMPILE_INFINITY (1.0 / 0.0)
#define COCOMPILE_NAN (0.0 / 0.0)
";

/// The longest string that every C99 compiler takes.
const PORTABLE_STRING_BYTES: usize = 4095;

#[derive(Default)]
pub(super) struct Needs {
    pub check: bool,
    pub assume: bool,
    pub non_finite: bool,
    /// It multiplies floats, which a compiler might fuse with a sum.
    pub contractible: bool,
    /// Warnings, such as the one on `x == x`, that a faithful translation cannot avoid.
    pub silenced: BTreeSet<&'static str>,
}

impl Needs {
    pub fn prelude(&self) -> String {
        let pragma = |name| format!("#pragma GCC diagnostic ignored \"-W{name}\"\n");
        // Some are gcc's alone, and these keep clang from saying so.
        let is_foreign = ["bool-compare", "switch-outside-range"]
            .iter()
            .any(|name| self.silenced.contains(name));
        let first = if is_foreign { &["pragmas", "unknown-warning-option"][..] } else { &[] };
        let pragmas: String = first.iter().chain(&self.silenced).map(pragma).collect();
        let pragmas = format!("#ifdef __GNUC__\n#pragma GCC diagnostic push\n{pragmas}#endif\n");
        let parts = [
            (!self.silenced.is_empty(), &*pragmas),
            (self.contractible, "#ifdef __clang__\n#pragma STDC FP_CONTRACT OFF\n#endif\n"),
            (self.non_finite, NON_FINITE),
            (self.check, CHECK),
            (self.assume, ASSUME),
        ];
        super::paragraphs(parts.map(|(needed, text)| if needed { text } else { "" }))
    }

    /// Ends the pragmas of the prelude.
    pub fn postlude(&self) -> String {
        let parts = [
            (self.contractible, "#ifdef __clang__\n#pragma STDC FP_CONTRACT DEFAULT\n#endif\n"),
            (!self.silenced.is_empty(), "#ifdef __GNUC__\n#pragma GCC diagnostic pop\n#endif\n"),
        ];
        super::paragraphs(parts.map(|(needed, text)| if needed { text } else { "" }))
    }

    pub fn note_string(&mut self, bytes: usize) {
        self.silenced.extend((bytes > PORTABLE_STRING_BYTES).then_some("overlength-strings"));
    }
}
