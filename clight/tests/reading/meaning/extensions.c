#include "report.h"
#include <limits.h>
#include <stdatomic.h>
#include <stdint.h>
#include <tgmath.h>

#define LARGER(a, b) ({ __auto_type a_ = (a); __typeof__(b) b_ = (b); a_ > b_ ? a_ : b_; })
#define ROOT(n) ({ int r = 0; while ((r + 1) * (r + 1) <= (n)) r++; r; })
#define CLIP(x) ({ int v = (x); if (v > 9) { v = 9; clipped++; } else if (v < 0) v = 0; v; })
#define TRY(x) ({ int status = (x); if (status < 0) return status; status; })
#define FLASH(s) (__extension__({ static const char text[] = (s); &text[0]; }))
#define IS_POINTER(a) __builtin_types_compatible_p(__typeof__(a), __typeof__(&(a)[0]))
#define OVERFLOW(op, type, a, b) { type r; SHOW(__builtin_##op##_overflow(a, b, &r)); SHOW(r); }
#define OVERFLOWS(type, a, b) OVERFLOW(add, type, a, b) OVERFLOW(sub, type, a, b) OVERFLOW(mul, type, a, b)

typedef struct { short key; int since[2]; } press;
typedef unsigned int byte __attribute__((__mode__(__QI__)));
static int calls, clipped;
static int next(void) { return ++calls; }
static int doubled(int x) { int y = TRY(x - 3); return 2 * y; }
static struct { unsigned char *cells; press *last; } line = { (unsigned char[2]){ 1 }, &(press){ 4 } };

static void blocks(void)
{
    for (int i = -2; i < 14; i += 5) {
        SHOW(LARGER(next(), i));
        SHOW(i > 0 && CLIP(i) > 3);
        int root = ROOT(i + 2);
        SHOW(root);
        SHOW(doubled(i));
    }
    int n = 0;
    while (CLIP(n) < 9)
        n += 4;
    SHOW(n + 100 * clipped + 10000 * calls);
    SHOW(sizeof LARGER(next(), 1L) + calls);
    SHOW(FLASH("abc")[1]);
}

static void atomics(void)
{
    static atomic_int count = INT_MAX - 1;
    static atomic_flag lock = ATOMIC_FLAG_INIT;
    unsigned char small[2] = { 250, 3 }, at = 0;
    int expected = 5;
    SHOW(count++);
    SHOW(++count);
    SHOW(count -= 2);
    SHOW(atomic_fetch_add(&count, 7));
    SHOW(atomic_exchange(&count, 6));
    SHOW(atomic_compare_exchange_strong(&count, &expected, 9));
    SHOW(atomic_compare_exchange_strong(&count, &expected, 9) + 10 * __atomic_load_n(&small[1], 0));
    atomic_store(&count, count ^ expected);
    SHOW(atomic_fetch_and(&count, 6));
    SHOW(atomic_load_explicit(&count, memory_order_acquire));
    SHOW(atomic_flag_test_and_set(&lock));
    SHOW(atomic_flag_test_and_set(&lock));
    atomic_flag_clear(&lock);
    atomic_signal_fence(memory_order_seq_cst);
    SHOW(atomic_flag_test_and_set(&lock));
    SHOW(__sync_add_and_fetch(&small[at++], 9));
    SHOW(__sync_fetch_and_or(small + at, 8));
    SHOW(__sync_val_compare_and_swap(&small[0], 3, 1));
    SHOW(__sync_bool_compare_and_swap(&small[0], 3, 2));
    SHOW(small[0] + 256 * small[1] + 65536 * at);
}

static void overflows(void)
{
    static const int64_t ends[] = { 0, 1, -1, 200, -32768, 65535, INT32_MAX, INT32_MIN, 1LL << 32, INT64_MAX, INT64_MIN };
    for (int i = 0; i < 11; i++)
        for (int j = 0; j < 11; j++) {
            int64_t a = ends[i], b = ends[j];
            OVERFLOWS(int16_t, (int16_t)a, (int16_t)b)
            OVERFLOWS(uint8_t, (uint16_t)a, (uint16_t)b)
            OVERFLOWS(int32_t, (int32_t)a, (uint32_t)b)
            OVERFLOWS(int64_t, (uint32_t)a, (uint32_t)b)
            OVERFLOWS(uint64_t, (int32_t)a, (int8_t)b)
            OVERFLOWS(int64_t, a, b)
            OVERFLOWS(uint64_t, (uint64_t)a, (uint64_t)b)
            OVERFLOW(umul, unsigned, a, b)
            OVERFLOW(saddl, long, a, b)
        }
}

static void odd_widths(void)
{
    struct { unsigned long long wide : 40; } s = { 0xFFFFFFFFFF };
    SHOW(s.wide >> 8 & 0xFFFF);
    SHOW(s.wide + 1ULL);
    SHOW(s.wide > 7);
    s.wide += 2;
    SHOW(s.wide);
}

void run(void)
<%
    press all<:2:> = { [0] = { .key = 2 }, [0].since[1] = 3, [1].since = { 4 }, [1].since[1] = 5 };
    int *pointer = all[0].since;
    SHOW(all[0].key + 10 * all[0].since[1] + 100 * all[1].since[0] + 1000 * all[1].since[1]);
    all[0] = (press){};
    SHOW(all[0].key + all[0].since[1]);
    SHOW((sizeof (int[]){ 1, 2, 3 } / sizeof(int)) + sizeof "\u00b0C" + "\e"[0] + '\e' + (byte)300);
    SHOW(IS_POINTER(all) + 2 * __builtin_types_compatible_p(const press, press) + 4 * __builtin_types_compatible_p(int, unsigned));
    SHOW(__builtin_choose_expr(sizeof pointer > 1, 'a', next()) + __builtin_constant_p(3 + 4) + 2 * __builtin_constant_p(calls));
    SHOW(__builtin_parityll(1ULL << 40) + __builtin_ffsll(1LL << 40) + __builtin_clzl(5) + __builtin_llabs(-9));
    SHOW(_Generic(calls + 1L, float: 1, default: 2));
    SHOW_REAL(sqrt(2.0f));
    SHOW_REAL(pow(2.0f, calls + 0.5));
    line.cells[1] = line.last->key++;
    SHOW(line.cells[0] + 10 * line.cells[1] + 100 * line.last->key);
    __asm__ volatile("nop" ::: "memory");
    __asm__("" : "+r"(calls));
    blocks();
    atomics();
    overflows();
    odd_widths();
%>
