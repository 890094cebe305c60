//! C for ARM and AVR: what it lifts to, and `--check` in their emulators.

use cocompiler_tests::{ARM_TOOLS, AVR_TOOLS, Scratch, binary, finish, has};

const PREAMBLE: &str = "#include <stdbool.h>\n#include <stdint.h>\n";

fn module(text: &str) -> Scratch {
    Scratch::with("m.c", format!("{PREAMBLE}{text}\n"))
}

/// The results of the lift of `text` for `target`, on these values of its input `x`.
fn results(target: &str, text: &str, inputs: &str) -> String {
    let scratch = module(text);
    scratch.cocompile(&format!("backward m.c --target {target} --step step -o m.lus")).success();
    assert!(scratch.read("m.lus").contains(&format!("The C is compiled for {target} (")));
    let trace =
        scratch.cocompile_on("run m.lus", &format!("x\n{}\n", inputs.replace(' ', "\n"))).success();
    Vec::from_iter(trace.lines().skip(1)).join(" ")
}

#[track_caller]
fn agrees(scratch: &Scratch, compiler: &str, options: &str) -> String {
    let words = format!("backward m.c --step step --check --traces 8 {options}");
    let finished =
        finish(scratch.command(binary()).args(words.split_whitespace()).env("CC", compiler), "");
    let messages = finished.stderr.clone();
    finished.success();
    assert!(messages.contains(" agree on "), "{messages}");
    messages
}

#[test]
fn the_c_means_what_it_does_on_its_own_processor() {
    let sync = "bool step(uint8_t x) { char c = x; return c == 0xAA; }";
    assert_eq!(results("arm-none-eabi", sync, "170"), "true");
    let header = "typedef enum { PING, DATA } kind; struct header { kind kind; uint8_t length; };
        bool step(uint8_t x) { static uint8_t got; return (got += x) == sizeof(struct header); }";
    assert_eq!(results("arm-none-eabi", header, "1 1"), "false true");
    let odometer = "bool step(uint32_t x) { static double total; double before = total; total += x; return total > before; }";
    assert_eq!(results("avr", odometer, "16777216 1"), "true false");
    let timer = |ty| {
        format!(
            "bool step({ty} x) {{ static {ty} mark; if (x - mark < 100) return false; mark = x; return true; }}"
        )
    };
    for target in ["avr", "msp430"] {
        assert_eq!(results(target, &timer("uint16_t"), "65530 200"), "true true");
    }
    for target in ["arm-none-eabi", "avr", "riscv32", "msp430", "powerpc-eabi"] {
        assert_eq!(results(target, &timer("unsigned long"), "4294967280 5"), "true false");
    }
}

#[test]
fn a_check_that_cannot_run_the_target_fails() {
    let scratch = module("int step(int x) { return x; }");
    let messages = scratch.cocompile("backward m.c --target msp430 --check").refusal();
    assert!(messages.contains("`--check` cannot") && messages.contains("msp430"), "{messages}");
    let messages = scratch.cocompile("backward m.c --check --runner no-such-emulator").refusal();
    assert!(messages.contains("cannot run `no-such-emulator`"), "{messages}");
    let messages = scratch.cocompile("backward m.c --check --runner true").refusal();
    assert!(messages.contains("cannot see the built C start"), "{messages}");
    assert!(agrees(&scratch, "cc", "--runner env").contains("the C ran under `env`"));
    assert_eq!(scratch.cocompile("backward m.c --target z80").status, Some(2));
}

#[test]
fn avr_libc_is_read_and_its_own_code_is_run() {
    if !has(AVR_TOOLS) {
        return;
    }
    let scratch = module(
        "#include <avr/interrupt.h>
        #include <avr/io.h>
        #include <avr/pgmspace.h>
        #include <avr/wdt.h>
        #include <ctype.h>
        #include <math.h>
        #include <stdatomic.h>
        #include <util/atomic.h>
        #include <util/crc16.h>
        #include <util/delay.h>
        static const uint16_t curve[4] PROGMEM = {3, 500, 40000, 7};
        static atomic_uint count;
        uint16_t crcs[5];
        float level;
        void report(const char *format, ...);
        uint16_t step(uint8_t x, float y) {
            cli();
            ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { atomic_fetch_add(&count, x); }
            sei();
            wdt_reset();
            _delay_ms(100);
            crcs[0] = _crc16_update(crcs[0], x);
            crcs[1] = _crc_xmodem_update(crcs[1], x);
            crcs[2] = _crc_ccitt_update(crcs[2], x);
            crcs[3] = _crc_ibutton_update(crcs[3], x);
            crcs[4] = _crc8_ccitt_update(crcs[4], x);
            level = isfinite(y) ? copysign(floor(y), -1.0) : 0;
            return pgm_read_word(&curve[x & 3]) * count + (PINB & _BV(PB2)) + !isdigit(x) + __builtin_clz(x | 1u);
        }",
    );
    let messages = agrees(&scratch, "avr-gcc -mmcu=atmega328p -Os", "--init none -o m.lus");
    assert!(messages.contains("under `simavr`") && !messages.contains("ended early"), "{messages}");
    assert!(scratch.read("m.lus").contains("PINB: uint8"));
    let overflows = module("int step(int x) { return x * 300; }");
    assert!(agrees(&overflows, "avr-gcc", "").contains("the C has undefined behaviour"));
}

#[test]
fn the_assembly_of_cmsis_computes() {
    if !has(ARM_TOOLS) {
        return;
    }
    let scratch = module(
        r#"#include <ctype.h>
        #include <string.h>
        #define SATURATE(op, x, bits) __extension__({ int32_t result, value = (x); \
            __asm volatile (#op " %0, %1, %2" : "=r" (result) : "I" (bits), "r" (value) : "cc"); result; })
        #define UNARY(op) static inline uint32_t op(uint32_t x) { uint32_t y; __asm (#op " %0, %1" : "=r" (y) : "r" (x)); return y; }
        UNARY(rev) UNARY(rev16) UNARY(revsh) UNARY(rbit) UNARY(clz)
        static inline int32_t qadd(int32_t a, int32_t b) { __asm ("qadd %0, %1, %2" : "=r" (a) : "r" (a), "r" (b)); return a; }
        static inline uint32_t mask(void) { uint32_t old; __asm volatile ("MRS %0, primask" : "=r" (old)); return old; }
        uint32_t out[9];
        void step(int32_t x, int32_t y) {
            uint32_t old = mask();
            __asm volatile ("cpsid i" ::: "memory");
            out[0] = SATURATE(ssat, x, 9) + SATURATE(ssat, y, 32) / 4;
            out[1] = SATURATE(usat, x, 8);
            out[2] = rev(x), out[3] = rev16(x), out[4] = revsh(x), out[5] = rbit(x), out[6] = clz(x);
            out[7] = qadd(x, y);
            out[8] = !isalpha((uint8_t)x) + toupper((uint8_t)y);
            __asm volatile ("dsb 0xF\n\tMSR primask, %0" :: "r" (old) : "memory");
        }"#,
    );
    let compiler = "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16";
    let messages = agrees(&scratch, compiler, "--init none");
    assert!(
        messages.contains("under `qemu-arm`") && !messages.contains("ended early"),
        "{messages}"
    );
    let named = module(
        "int32_t __SSAT(int32_t, uint32_t); int32_t step(int32_t x) { return __SSAT(x, 8); }",
    );
    agrees(&named, "cc", "--target arm-none-eabi");
}
