/* Built-in functions of gcc and clang that plain C can say. Read as if a system header had them. */

static int __builtin_isnan(double x) { return x != x; }
static int __builtin_isfinite(double x) { return x > -__builtin_inf() && x < __builtin_inf(); }
static int __builtin_isinf(double x) { return x == __builtin_inf() || x == -__builtin_inf(); }
static int __builtin_isinf_sign(double x) { return x == __builtin_inf() ? 1 : x == -__builtin_inf() ? -1 : 0; }
static int __builtin_signbit(double x) { return __builtin_copysign(1.0, x) < 0.0; }
static int __builtin_isunordered(double x, double y) { return x != x || y != y; }
static int __builtin_islessgreater(double x, double y) { return x < y || x > y; }
static int __builtin_abs(int x) { return x < 0 ? -x : x; }
static long __builtin_labs(long x) { return x < 0 ? -x : x; }
static long long __builtin_llabs(long long x) { return x < 0 ? -x : x; }

/* The typing picks among these by the width of the operand on the target. */

static int __builtin_popcount(__cocompile_uint32 x)
{
    __cocompile_uint32 pairs = x - (x >> 1 & 0x55555555u);
    __cocompile_uint32 nibbles = (pairs & 0x33333333u) + (pairs >> 2 & 0x33333333u);
    return (nibbles + (nibbles >> 4) & 0x0F0F0F0Fu) * 0x01010101u >> 24;
}

static int __builtin_clz(__cocompile_uint32 x)
{
    for (int shift = 1; shift < 32; shift *= 2)
        x |= x >> shift;
    return __builtin_popcount(~x);
}

static int __builtin_clz16(unsigned short x) { return __builtin_clz(x) - 16; }
static int __builtin_ctz(__cocompile_uint32 x) { return __builtin_popcount(~x & x - 1u); }
static int __builtin_ffs(__cocompile_uint32 x) { return x == 0 ? 0 : __builtin_ctz(x) + 1; }
static int __builtin_parity(__cocompile_uint32 x) { return __builtin_popcount(x) & 1; }

static int __builtin_popcountll(unsigned long long x) { return __builtin_popcount(x >> 32) + __builtin_popcount(x); }
static int __builtin_clzll(unsigned long long x) { return x >> 32 ? __builtin_clz(x >> 32) : 32 + __builtin_clz(x); }
static int __builtin_ctzll(unsigned long long x) { return __builtin_popcountll(~x & x - 1u); }
static int __builtin_ffsll(unsigned long long x) { return x == 0 ? 0 : __builtin_ctzll(x) + 1; }
static int __builtin_parityll(unsigned long long x) { return __builtin_popcountll(x) & 1; }

static unsigned short __builtin_bswap16(unsigned short x) { return x << 8 | x >> 8; }
static __cocompile_uint32 __builtin_bswap32(__cocompile_uint32 x) { return x << 24 | (x & 0xFF00u) << 8 | x >> 8 & 0xFF00u | x >> 24; }
static unsigned long long __builtin_bswap64(unsigned long long x) { return (unsigned long long)__builtin_bswap32(x) << 32 | __builtin_bswap32(x >> 32); }

/* The tests for overflow that no wider type can compute. */

static _Bool __builtin_uadd64_overflow(unsigned long long a, unsigned long long b, unsigned long long *sum) { return (*sum = a + b) < a; }
static _Bool __builtin_usub64_overflow(unsigned long long a, unsigned long long b, unsigned long long *rest) { return *rest = a - b, a < b; }
static _Bool __builtin_umul64_overflow(unsigned long long a, unsigned long long b, unsigned long long *product) { return *product = a * b, a && a * b / a != b; }
static _Bool __builtin_sadd64_overflow(long long a, long long b, long long *sum) { return (*sum = (unsigned long long)a + b) < a != b < 0; }
static _Bool __builtin_ssub64_overflow(long long a, long long b, long long *rest) { return (*rest = (unsigned long long)a - b) > a != b < 0; }

static _Bool __builtin_smul64_overflow(long long a, long long b, long long *product)
{
    long long wrapped = *product = (unsigned long long)a * b;
    return a == -1 ? b && wrapped == b : a && wrapped / a != b;
}

/* ARM's instructions. */

static __cocompile_int32 __builtin_ssat(__cocompile_int32 x, __cocompile_uint32 bits)
{
    __cocompile_int32 most = ((__cocompile_uint32)1 << bits - 1) - 1;
    return x > most ? most : x < -most - 1 ? -most - 1 : x;
}

static __cocompile_uint32 __builtin_usat(__cocompile_int32 x, __cocompile_uint32 bits)
{
    __cocompile_int32 most = ((__cocompile_uint32)1 << bits) - 1;
    return x > most ? most : x < 0 ? 0 : x;
}

static __cocompile_int32 __builtin_saturated(long long x) { return x > 2147483647 ? 2147483647 : x < -2147483648 ? -2147483648 : x; }
static __cocompile_int32 __builtin_qadd(__cocompile_int32 a, __cocompile_int32 b) { return __builtin_saturated((long long)a + b); }
static __cocompile_int32 __builtin_qsub(__cocompile_int32 a, __cocompile_int32 b) { return __builtin_saturated((long long)a - b); }
static __cocompile_uint32 __builtin_rev16(__cocompile_uint32 x) { return (x & 0x00FF00FFu) << 8 | x >> 8 & 0x00FF00FFu; }
static __cocompile_int32 __builtin_revsh(__cocompile_uint32 x) { return (short)__builtin_bswap16(x); }

static __cocompile_uint32 __builtin_rbit(__cocompile_uint32 x)
{
    __cocompile_uint32 pairs = (x & 0x55555555u) << 1 | x >> 1 & 0x55555555u;
    __cocompile_uint32 nibbles = (pairs & 0x33333333u) << 2 | pairs >> 2 & 0x33333333u;
    return __builtin_bswap32((nibbles & 0x0F0F0F0Fu) << 4 | nibbles >> 4 & 0x0F0F0F0Fu);
}

/* These also stand for the library's functions of the same names. */

static __cocompile_size __builtin_strlen(const char *text)
{
    __cocompile_size length = 0;
    while (text[length])
        length++;
    return length;
}

static int __builtin_strcmp(const char *a, const char *b)
{
    for (__cocompile_size i = 0;; i++)
        if (a[i] != b[i] || !a[i] || !b[i])
            return (unsigned char)a[i] - (unsigned char)b[i];
}

static int __builtin_strncmp(const char *a, const char *b, __cocompile_size count)
{
    for (__cocompile_size i = 0; i < count; i++)
        if (a[i] != b[i] || !a[i] || !b[i])
            return (unsigned char)a[i] - (unsigned char)b[i];
    return 0;
}

static __cocompile_size __builtin_strnlen(const char *text, __cocompile_size most)
{
    __cocompile_size length = 0;
    while (length < most && text[length])
        length++;
    return length;
}

static char *__builtin_strcpy(char *to, const char *from)
{
    for (__cocompile_size i = 0; (to[i] = from[i]); i++)
        ;
    return to;
}

static char *__builtin_strncpy(char *to, const char *from, __cocompile_size count)
{
    _Bool ended = 0;
    for (__cocompile_size i = 0; i < count; i++) {
        to[i] = ended ? 0 : from[i];
        ended = !to[i];
    }
    return to;
}

static char *__builtin_strcat(char *to, const char *from)
{
    __builtin_strcpy(to + __builtin_strlen(to), from);
    return to;
}

static char *__builtin_strchr(char *text, int wanted)
{
    for (__cocompile_size i = 0;; i++) {
        if (text[i] == (char)wanted)
            return text + i;
        if (!text[i])
            return 0;
    }
}

static void *__builtin_memchr(void *bytes, int wanted, __cocompile_size count)
{
    for (__cocompile_size i = 0; i < count; i++)
        if (((unsigned char *)bytes)[i] == (unsigned char)wanted)
            return (unsigned char *)bytes + i;
    return 0;
}

static int __builtin_atoi(const char *text)
{
    _Bool started = 0, negative = 0;
    long value = 0;
    for (__cocompile_size i = 0;; i++) {
        char c = text[i];
        if (c >= '0' && c <= '9')
            value = value * 10 + (c - '0');
        else if (!started && (c == ' ' || c >= '\t' && c <= '\r'))
            continue;
        else if (!started && (c == '-' || c == '+'))
            negative = c == '-';
        else
            return negative ? -value : value;
        started = 1;
    }
}

/* The "C" locale. A true result is the bit that glibc gives. */

static int __builtin_isupper(int c) { return c >= 'A' && c <= 'Z' ? 256 : 0; }
static int __builtin_islower(int c) { return c >= 'a' && c <= 'z' ? 512 : 0; }
static int __builtin_isalpha(int c) { return c >= 'A' && c <= 'Z' || c >= 'a' && c <= 'z' ? 1024 : 0; }
static int __builtin_isdigit(int c) { return c >= '0' && c <= '9' ? 2048 : 0; }
static int __builtin_isxdigit(int c) { return c >= '0' && c <= '9' || c >= 'A' && c <= 'F' || c >= 'a' && c <= 'f' ? 4096 : 0; }
static int __builtin_isspace(int c) { return c == ' ' || c >= '\t' && c <= '\r' ? 8192 : 0; }
static int __builtin_isprint(int c) { return c >= ' ' && c <= '~' ? 16384 : 0; }
static int __builtin_isgraph(int c) { return c > ' ' && c <= '~' ? 32768 : 0; }
static int __builtin_isblank(int c) { return c == ' ' || c == '\t'; }
static int __builtin_iscntrl(int c) { return c >= 0 && c < ' ' || c == 127 ? 2 : 0; }
static int __builtin_isalnum(int c) { return __builtin_isalpha(c) || __builtin_isdigit(c) ? 8 : 0; }
static int __builtin_ispunct(int c) { return __builtin_isgraph(c) && !__builtin_isalnum(c) ? 4 : 0; }
static int __builtin_toupper(int c) { return c >= 'a' && c <= 'z' ? c - 32 : c >= -128 && c < -1 ? c + 256 : c; }
static int __builtin_tolower(int c) { return c >= 'A' && c <= 'Z' ? c + 32 : c >= -128 && c < -1 ? c + 256 : c; }
