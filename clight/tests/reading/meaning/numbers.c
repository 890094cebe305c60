#include "report.h"
#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GAIN (-2.5f)
#define MASK ((uint8_t)~0x0F)
#define SUM 1 + 2
#define TWICE(x) (2 * (x))

enum mode { OFF, ON, FAST = ON + 4, TOP = 1u << 31 };
enum delta { DOWN = -1, UP = 1 };
struct flags { unsigned low : 3; int sign : 4; unsigned wide : 32; unsigned long small : 5; enum mode m : 4; bool b : 1; };

void run(void)
{
    uint8_t byte = 200;
    int8_t tiny = -100;
    uint32_t word = 1;
    enum mode mode = OFF;
    enum delta delta = DOWN;
    bool yes = 0.25;
    struct flags f = {1, -3, 1, 1, ON, 2};
    double zero = 0.0;

    SHOW(byte + tiny); SHOW(~byte); SHOW(-byte >> 1); SHOW(word - 2); SHOW(tiny < word); SHOW(tiny < 1L * word);
    SHOW(mode - 1); SHOW(OFF - 1); SHOW(delta - 1); SHOW((enum mode)OFF - 1); SHOW(TOP - 1); SHOW(-TOP);
    SHOW((yes ? OFF : ON) - 1); SHOW((yes ? mode : ON) - 1); SHOW((byte, OFF) - 1); SHOW(mode > -1);
    SHOW(f.low - 2); SHOW((unsigned)f.low - 2); SHOW(f.wide - 2); SHOW(f.small - 2); SHOW(f.m - 2);
    SHOW((yes ? f.low : f.low) - 2); SHOW((yes ? f.low : f.wide) - 2); SHOW((f.low = 9) - 2); SHOW(f.b + f.sign);
    SHOW(f.low /= -1); SHOW(byte /= -3); SHOW(tiny *= 1.1); SHOW(word -= 2L); SHOW(byte <<= 3L); SHOW(yes += 1);
    SHOW(-2147483648); SHOW(-0x80000000); SHOW(-1u); SHOW(0xFFFFFFFFFFFFFFFF >> 1); SHOW(017 + 0b101 + 0);
    SHOW(INT_MIN); SHOW(INT64_MIN); SHOW(UINT32_MAX + 1); SHOW(UINT8_MAX + 1); SHOW(INT64_C(1) << 40);
    SHOW('a'); SHOW('\377'); SHOW('\x7f' + '\n' + '\0' + '\\' + '\''); SHOW('ab'); SHOW("a\tb" "\303\251"[3]);
    SHOW((uint8_t)-1); SHOW((int8_t)200); SHOW((int)-2.9); SHOW((bool)256); SHOW(true + true); SHOW(-true);
    SHOW(MASK); SHOW(SUM * 3); SHOW(TWICE(SUM)); SHOW(!byte == 0); SHOW((byte < 3) ^ (tiny < 3)); SHOW(- -tiny);
    SHOW(sizeof(byte < 3)); SHOW(sizeof true); SHOW(sizeof yes); SHOW(sizeof +byte); SHOW(sizeof((char)1));
    SHOW(sizeof(yes ? byte : byte)); SHOW(sizeof 'a'); SHOW(sizeof "abc"); SHOW(sizeof(0, (char)1)); SHOW(sizeof -1L);
    SHOW(_Generic(GAIN, float: 1, double: 2, default: 3)); SHOW(__builtin_expect(byte, 0));
    SHOW_REAL(GAIN * 0.1); SHOW_REAL(GAIN * 0.1f); SHOW_REAL(0x1.8p-3); SHOW_REAL(1.e2 + .5f); SHOW_REAL(-0.0);
    SHOW_REAL((float)16777217); SHOW_REAL(1.00000005960464478f); SHOW_REAL(word / 3.0f); SHOW_REAL(M_PI);
    SHOW_REAL(FLT_MAX); SHOW_REAL(FLT_EPSILON); SHOW_REAL(DBL_MAX); SHOW_REAL(DBL_MIN); SHOW_REAL(DBL_EPSILON);
    SHOW_REAL(-INFINITY); SHOW_REAL(HUGE_VAL); SHOW_REAL(__builtin_fabsf(GAIN)); SHOW_REAL(sqrt(byte));
    SHOW(isnan(NAN)); SHOW(isnan(zero)); SHOW(isinf(-1 / zero)); SHOW(isfinite(1 / zero)); SHOW(isfinite(zero));
    SHOW(!signbit(-zero)); SHOW(!signbit(zero)); SHOW(isless(zero, 1)); SHOW(NULL == &byte);
    SHOW(__builtin_popcount(word)); SHOW(__builtin_bswap16(0x1234 + byte)); SHOW(__builtin_bswap32(word + 0x102));
    SHOW(__builtin_clz(byte + 1)); SHOW(__builtin_ctz(word << 3)); SHOW(__builtin_parity(word));
    SHOW(__builtin_clzl(word)); SHOW(__builtin_ctzll(0x100000000)); SHOW(__builtin_bswap64(word)); SHOW(__builtin_ffs(tiny));
}
