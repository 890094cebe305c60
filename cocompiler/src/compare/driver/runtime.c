/* The `main` of a check: reads a trace, calls the driver's parts on each tick, and prints lines of
   words between `@ ` and `;`. A word is a cell in hexadecimal, `P` and the number of a probe, or
   one of `S` (start), `R` (end of a tick), `E` (end), `A` (failed assertion), `T` (trap) and `X`
   (restart). It needs no header, and on ARM and AVR no input or output of the C library. */

static char line[160];
static unsigned length;

#if defined COCOMPILED_HOSTED
void *fopen(const char *, const char *), *fdopen(int, const char *);
int fgetc(void *), fflush(void *);
unsigned long fwrite(const void *, unsigned long, unsigned long, void *);
void _Exit(int);
static void *trace, *results;
static unsigned char next_byte(void) { return fgetc(trace); }
static void print(void) { fwrite(line, 1, length, results); fflush(results); }
static void halt(void) { _Exit(0); }

#else
/* Each trace is written over this in the linked program. */
#ifdef __AVR__
__attribute__((progmem))
#endif
const unsigned char cocompiled_trace[COCOMPILED_ROOM] = COCOMPILED_MARK;
static const volatile unsigned char *cursor = cocompiled_trace;

#if defined __AVR__
static unsigned char next_byte(void)
{
    unsigned char byte;
    __asm__ volatile("lpm %0, Z+" : "=r"(byte), "+z"(cursor));
    return byte;
}

/* The first serial port of the ATmega1284P. */
static void print(void)
{
    *(volatile unsigned char *)0xC1 = 8;
    for (unsigned at = 0; at < length; at++)
        *(volatile unsigned char *)0xC6 = line[at];
}

/* avr-libc leaves this one to the compiler. */
__attribute__((weak)) double fabs(double x) { return __builtin_fabs(x); }

static void halt(void)
{
    for (;;)
        __asm__ volatile("cli\n sleep");
}

#else
static unsigned char next_byte(void) { return *cursor++; }

#if defined COCOMPILED_ARM
__attribute__((naked)) static void linux_call(int first, const void *second, int third, int number)
{
    __asm__("push {r7}\n movs r7, r3\n svc 0\n pop {r7}\n bx lr");
}

static void print(void) { linux_call(1, line, length, 4); }
static void halt(void) { linux_call(0, 0, 0, 1); }
int main(int, char **);
void _start(void) { main(0, 0); }

#else
int putchar(int), fflush(void *);
void exit(int);

static void print(void)
{
    for (unsigned at = 0; at < length; at++)
        putchar(line[at]);
    fflush(0);
}

static void halt(void) { exit(0); }
#endif
#endif
#endif

static void flush(void)
{
    line[length++] = ';';
    line[length++] = '\n';
    print();
    length = 0;
}

static void begin_word(void)
{
    if (length > sizeof line - 24)
        flush();
    if (!length)
        line[length++] = '@';
    line[length++] = ' ';
}

static void put_byte(unsigned char byte)
{
    line[length++] = "0123456789abcdef"[byte >> 4];
    line[length++] = "0123456789abcdef"[byte & 15];
}

static void say(char word)
{
    begin_word();
    line[length++] = word;
    flush();
}

static void stop(char reason)
{
    say(reason);
    halt();
}

void cocompiled_failed(void) { stop('A'); }

int cocompiled_ran(unsigned probe)
{
    static unsigned char seen[COCOMPILED_PROBES / 8 + 1];
    if (!(seen[probe / 8] >> probe % 8 & 1)) {
        seen[probe / 8] |= 1 << probe % 8;
        begin_word();
        line[length++] = 'P';
        put_byte((unsigned long)probe >> 16);
        put_byte(probe >> 8);
        put_byte(probe);
    }
    return 0;
}

#if defined __AVR__ || defined COCOMPILED_ARM
/* What `__builtin_trap` calls where there is no instruction for it. */
__attribute__((weak)) void abort(void) { stop('T'); }

/* These libraries lack what the compiler calls for an atomic that no instruction serves. */
#define SYMBOL(name, size) __asm__("__atomic_" #name "_" #size) __attribute__((weak))
#define FETCH(name, type, size, value)                               \
    type name##size(type *object, type operand) SYMBOL(name, size);  \
    type name##size(type *object, type operand) { type old = *object; *object = value; return old; }
#define ATOMICS(type, size)                                                                         \
    FETCH(fetch_add, type, size, old + operand) FETCH(fetch_sub, type, size, old - operand)         \
    FETCH(fetch_and, type, size, old & operand) FETCH(fetch_or, type, size, old | operand)          \
    FETCH(fetch_xor, type, size, old ^ operand) FETCH(exchange, type, size, operand)                \
    FETCH(store, type, size, operand) FETCH(load, type, size, old)                                  \
    _Bool swap##size(type *object, type *expected, type desired) SYMBOL(compare_exchange, size);    \
    _Bool swap##size(type *object, type *expected, type desired)                                    \
    { return *object == *expected ? (*object = desired, 1) : (*expected = *object, 0); }
ATOMICS(unsigned char, 1) ATOMICS(unsigned short, 2) ATOMICS(unsigned long, 4) ATOMICS(unsigned long long, 8)
#endif

/* CMSIS's intrinsics, for C that only declares them. */
#define WEAK __attribute__((weak))
WEAK __INT32_TYPE__ __SSAT(__INT32_TYPE__ x, __UINT32_TYPE__ bits)
{
    long long end = 1LL << (bits - 1);
    return x >= end ? end - 1 : x < -end ? -end : x;
}
WEAK __UINT32_TYPE__ __USAT(__INT32_TYPE__ x, __UINT32_TYPE__ bits) { return x < 0 ? 0 : x >> bits ? (1LL << bits) - 1 : x; }
WEAK __UINT32_TYPE__ __CLZ(__UINT32_TYPE__ x) { return x ? __builtin_clzll(x) - 32 : 32; }
WEAK __UINT32_TYPE__ __REV(__UINT32_TYPE__ x) { return __builtin_bswap32(x); }

/* Each has a cell to spare, so that it is never empty. */
union cocompiled_cell cocompiled_inputs[COCOMPILED_INPUTS + 1], cocompiled_outputs[COCOMPILED_OUTPUTS + 1];
int cocompiled_in_init = 1;
void *cocompiled_escape[5];
static void start(void), tick(void), collect(void);

static void read_inputs(void)
{
    for (unsigned cell = 0; cell < COCOMPILED_INPUTS; cell++) {
        unsigned char count = next_byte(), byte = 0;
        for (unsigned char at = 0; at < 8; at++)
            cocompiled_inputs[cell].bytes[at] = byte = at < count ? next_byte() : byte;
    }
}

static void print_outputs(void)
{
    for (unsigned cell = 0; cell < COCOMPILED_OUTPUTS; cell++) {
        unsigned char *bytes = cocompiled_outputs[cell].bytes, count = 8;
        while (count > 1 && bytes[count - 2] == bytes[7])
            count--;
        begin_word();
        while (count--)
            put_byte(*bytes++);
    }
    say('R');
}

int main(int count, char **words)
{
#if defined COCOMPILED_HOSTED
    if (!(trace = fopen(words[count - 1], "rb")) || !(results = fdopen(1, "wb")))
        return 1;
#elif defined __AVR__
    static unsigned char has_started __attribute__((section(".noinit")));
    if (has_started == 0xA5)
        stop('X');
    has_started = 0xA5;
#endif
    say('S');
    while (next_byte() == 1) {
        read_inputs();
        if (cocompiled_in_init)
            start();
        cocompiled_in_init = 0;
        tick();
        collect();
        print_outputs();
    }
    stop('E');
}
