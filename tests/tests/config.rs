//! `cocompile.toml` and `--save-config`.

use cocompiler_tests::{Scratch, binary, finish};

fn project() -> Scratch {
    let scratch = Scratch::default();
    for folder in ["src", "inc"] {
        std::fs::create_dir(scratch.path(folder)).unwrap();
    }
    scratch.write("inc/gain.h", "#define GAIN (2 * BASE)\nint sensor(void);\n");
    scratch.write(
        "src/valve.c",
        "#include <gain.h>\nlong level, spare;\nvoid other(void) {}\n\
         void valve_tick(void) { level = (long)sensor() * GAIN; spare = 1; }\n",
    );
    scratch
}

const OPTIONS: &str = "-D BASE=3 --step valve_tick --as-input sensor --target msp430 --unroll 4";

#[test]
fn a_saved_module_stands_for_its_command_from_any_folder() {
    let scratch = project();
    scratch.write(
        "cocompile.toml",
        "# Ours.\n[module.valve]\nhide = ['old']\nstep = 'x' # the tick\nsnapshot = 'v.lus'\n",
    );
    let in_src = |words: String| {
        finish(
            scratch
                .command(binary())
                .current_dir(scratch.path("src"))
                .args(words.split(' '))
                .env_remove("CC"),
            "",
        )
    };
    let lift =
        in_src(format!("backward valve.c -I ../inc {OPTIONS} --save-config valve")).success();
    assert_eq!(
        scratch.read("cocompile.toml"),
        "# Ours.\n[module.valve]\nstep = \"valve_tick\" # the tick\nsnapshot = 'v.lus'\nfiles = [\"src/valve.c\"]\n\
         include = [\"inc\"]\ndefine = [\"BASE=3\"]\ntarget = \"msp430\"\nas_input = [\"sensor\"]\nunroll = 4\n"
    );
    assert_eq!(scratch.cocompile("backward valve").success(), lift);
    assert_eq!(in_src("backward valve".into()).success(), lift);
    scratch.cocompile("check valve").success();
    assert!(scratch.cocompile("diagram valve").success().contains("sensor"));

    let changed = scratch.cocompile("backward --target riscv32 valve --hide spare").success();
    assert!(changed.contains("riscv32") && changed.contains("returns (level: int)"), "{changed}");
    assert_eq!(scratch.cocompile("backward valve -o cocompile.toml").status, Some(2));
}

#[test]
fn a_module_is_named_after_its_step_and_saved_only_if_it_lifts() {
    let scratch = project();
    scratch.cocompile("backward src/valve.c --save-config").refusal();
    assert!(!scratch.path("cocompile.toml").exists());
    scratch.cocompile(&format!("backward -I inc {OPTIONS} --save-config src/valve.c")).success();
    assert!(
        scratch
            .read("cocompile.toml")
            .starts_with("[module.valve_tick]\nfiles = [\"src/valve.c\"]\n")
    );
}

#[test]
fn a_mistake_is_refused_at_its_place() {
    let scratch = project();
    for (lines, message) in [
        ("files = ['a.c']\nas_inputs = []", "no key `as_inputs`\n --> cocompile.toml:3:1"),
        ("files = ['a.c']\ntarget = 'z80'", "it takes one of host, arm-none-eabi"),
        ("files = ['a.c']\nstep = ['a', 'b']", "`step` takes one string or number"),
        ("files = ['a.c']\nstrict = 'yes'", "`strict` takes `true` or `false`"),
        ("files\u{A0}= 'a.c'", "U+00A0 here is no plain space"),
        ("step = 'a'", "the module `m` has no `files`"),
        ("files = [\"src\\valve.c\"]", "write a path with `/`"),
    ] {
        scratch.write("cocompile.toml", format!("[module.m]\n{lines}\n"));
        let messages = scratch.cocompile("backward m").refusal();
        assert!(messages.contains(message), "{messages}");
    }
    scratch.write("cocompile.toml", "[module.m]\nfiles = 'src/valve.c'\n");
    assert!(scratch.cocompile("backward n").refusal().contains("its modules are `m`"));
}
