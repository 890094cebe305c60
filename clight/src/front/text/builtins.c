/* Built-in functions of gcc and clang that plain C can say. Read as if a system header had them. */

static int __builtin_isnan(double x) { return x != x; }
static int __builtin_isfinite(double x) { return x > -__builtin_inf() && x < __builtin_inf(); }
static int __builtin_isinf(double x) { return x == __builtin_inf() || x == -__builtin_inf(); }
static int __builtin_isinf_sign(double x) { return x == __builtin_inf() ? 1 : x == -__builtin_inf() ? -1 : 0; }
static int __builtin_signbit(double x) { return __builtin_copysign(1.0, x) < 0.0; }
static int __builtin_abs(int x) { return x < 0 ? -x : x; }

static int __builtin_popcount(unsigned x)
{
    unsigned pairs = x - (x >> 1 & 0x55555555u);
    unsigned nibbles = (pairs & 0x33333333u) + (pairs >> 2 & 0x33333333u);
    return (nibbles + (nibbles >> 4) & 0x0F0F0F0Fu) * 0x01010101u >> 24;
}

static int __builtin_clz(unsigned x)
{
    for (int shift = 1; shift < 32; shift *= 2)
        x |= x >> shift;
    return __builtin_popcount(~x);
}

static int __builtin_ctz(unsigned x) { return __builtin_popcount(~x & x - 1u); }
static int __builtin_ffs(int x) { return x == 0 ? 0 : __builtin_ctz(x) + 1; }
static int __builtin_parity(unsigned x) { return __builtin_popcount(x) & 1; }

static int __builtin_popcountll(unsigned long x) { return __builtin_popcount(x >> 32) + __builtin_popcount(x); }
static int __builtin_clzll(unsigned long x) { return x >> 32 ? __builtin_clz(x >> 32) : 32 + __builtin_clz(x); }
static int __builtin_ctzll(unsigned long x) { return __builtin_popcountll(~x & x - 1u); }
static int __builtin_popcountl(unsigned long x) { return __builtin_popcountll(x); }
static int __builtin_clzl(unsigned long x) { return __builtin_clzll(x); }
static int __builtin_ctzl(unsigned long x) { return __builtin_ctzll(x); }

static unsigned short __builtin_bswap16(unsigned short x) { return x << 8 | x >> 8; }
static unsigned __builtin_bswap32(unsigned x) { return x << 24 | (x & 0xFF00u) << 8 | x >> 8 & 0xFF00u | x >> 24; }
static unsigned long __builtin_bswap64(unsigned long x) { return (unsigned long)__builtin_bswap32(x) << 32 | __builtin_bswap32(x >> 32); }

/* These also stand for the library's functions of the same names. */

static unsigned long __builtin_strlen(const char *text)
{
    unsigned long length = 0;
    while (text[length])
        length++;
    return length;
}

static int __builtin_strcmp(const char *a, const char *b)
{
    for (unsigned long i = 0;; i++)
        if (a[i] != b[i] || !a[i] || !b[i])
            return (unsigned char)a[i] - (unsigned char)b[i];
}

static int __builtin_strncmp(const char *a, const char *b, unsigned long count)
{
    for (unsigned long i = 0; i < count; i++)
        if (a[i] != b[i] || !a[i] || !b[i])
            return (unsigned char)a[i] - (unsigned char)b[i];
    return 0;
}
