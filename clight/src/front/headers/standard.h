/* The standard headers, for a target whose C library is not installed. */

// File: stddef.h
#pragma once
#if __SIZEOF_POINTER__ == __SIZEOF_INT__
typedef unsigned size_t;
typedef int ptrdiff_t;
#else
typedef unsigned long size_t;
typedef long ptrdiff_t;
#endif
typedef int wchar_t;
typedef long long max_align_t;
#undef NULL
#define NULL ((void *)0)
#define offsetof(type, member) __builtin_offsetof(type, member)

// File: stdint.h
#pragma once
#include <limits.h>
#if __SIZEOF_INT__ == 2
#define __COCOMPILE_INT32 long
#define INT32_C(value) value##L
#define UINT32_C(value) value##UL
#define UINT16_C(value) value##U
#else
#define __COCOMPILE_INT32 int
#define INT32_C(value) value
#define UINT32_C(value) value##U
#define UINT16_C(value) value
#endif
#define __COCOMPILE_INTEGERS(name, type) typedef signed type int##name; typedef unsigned type uint##name;
__COCOMPILE_INTEGERS(8_t, char) __COCOMPILE_INTEGERS(_least8_t, char)
__COCOMPILE_INTEGERS(16_t, short) __COCOMPILE_INTEGERS(_least16_t, short) __COCOMPILE_INTEGERS(_fast16_t, int)
__COCOMPILE_INTEGERS(32_t, __COCOMPILE_INT32) __COCOMPILE_INTEGERS(_least32_t, __COCOMPILE_INT32)
__COCOMPILE_INTEGERS(_fast32_t, __COCOMPILE_INT32)
__COCOMPILE_INTEGERS(64_t, long long) __COCOMPILE_INTEGERS(_least64_t, long long)
__COCOMPILE_INTEGERS(_fast64_t, long long) __COCOMPILE_INTEGERS(max_t, long long)
typedef __INT_FAST8_TYPE__ int_fast8_t;
typedef __UINT_FAST8_TYPE__ uint_fast8_t;
#if __SIZEOF_POINTER__ == __SIZEOF_INT__
__COCOMPILE_INTEGERS(ptr_t, int)
#define INTPTR_MAX INT_MAX
#define UINTPTR_MAX UINT_MAX
#else
__COCOMPILE_INTEGERS(ptr_t, long)
#define INTPTR_MAX LONG_MAX
#define UINTPTR_MAX ULONG_MAX
#endif
#define INTPTR_MIN (-INTPTR_MAX - 1)
#define PTRDIFF_MIN INTPTR_MIN
#define PTRDIFF_MAX INTPTR_MAX
#define SIZE_MAX UINTPTR_MAX
#define INT8_C(value) value
#define UINT8_C(value) value
#define INT16_C(value) value
#define INT64_C(value) value##LL
#define UINT64_C(value) value##ULL
#define INTMAX_C(value) value##LL
#define UINTMAX_C(value) value##ULL
#define INTMAX_MIN INT64_MIN
#define INTMAX_MAX INT64_MAX
#define UINTMAX_MAX UINT64_MAX
#define INT8_MAX INT8_C(127)
#define INT8_MIN (-INT8_MAX - 1)
#define UINT8_MAX UINT8_C(255)
#define INT_LEAST8_MIN INT8_MIN
#define INT_LEAST8_MAX INT8_MAX
#define UINT_LEAST8_MAX UINT8_MAX
#define INT16_MAX INT16_C(32767)
#define INT16_MIN (-INT16_MAX - 1)
#define UINT16_MAX UINT16_C(65535)
#define INT_LEAST16_MIN INT16_MIN
#define INT_LEAST16_MAX INT16_MAX
#define UINT_LEAST16_MAX UINT16_MAX
#define INT32_MAX INT32_C(2147483647)
#define INT32_MIN (-INT32_MAX - 1)
#define UINT32_MAX UINT32_C(4294967295)
#define INT_LEAST32_MIN INT32_MIN
#define INT_LEAST32_MAX INT32_MAX
#define UINT_LEAST32_MAX UINT32_MAX
#define INT64_MAX INT64_C(9223372036854775807)
#define INT64_MIN (-INT64_MAX - 1)
#define UINT64_MAX UINT64_C(18446744073709551615)
#define INT_LEAST64_MIN INT64_MIN
#define INT_LEAST64_MAX INT64_MAX
#define UINT_LEAST64_MAX UINT64_MAX
#define INT_FAST16_MIN INT_MIN
#define INT_FAST16_MAX INT_MAX
#define UINT_FAST16_MAX UINT_MAX
#define INT_FAST32_MIN INT32_MIN
#define INT_FAST32_MAX INT32_MAX
#define UINT_FAST32_MAX UINT32_MAX

// File: inttypes.h
#pragma once
#include <stdint.h>
#if __SIZEOF_INT__ == 2
#define __COCOMPILE_PRI32 "l"
#else
#define __COCOMPILE_PRI32
#endif
#define PRId8 "d"
#define PRIi8 "i"
#define PRIu8 "u"
#define PRIx8 "x"
#define PRIX8 "X"
#define PRId16 "d"
#define PRIi16 "i"
#define PRIu16 "u"
#define PRIx16 "x"
#define PRIX16 "X"
#define PRId32 __COCOMPILE_PRI32 "d"
#define PRIi32 __COCOMPILE_PRI32 "i"
#define PRIu32 __COCOMPILE_PRI32 "u"
#define PRIx32 __COCOMPILE_PRI32 "x"
#define PRIX32 __COCOMPILE_PRI32 "X"
#define PRId64 "ll" "d"
#define PRIi64 "ll" "i"
#define PRIu64 "ll" "u"
#define PRIx64 "ll" "x"
#define PRIX64 "ll" "X"

// File: limits.h
#pragma once
#define CHAR_BIT 8
#define SCHAR_MIN (-128)
#define SCHAR_MAX 127
#define UCHAR_MAX 255
#ifdef __CHAR_UNSIGNED__
#define CHAR_MIN 0
#define CHAR_MAX UCHAR_MAX
#else
#define CHAR_MIN SCHAR_MIN
#define CHAR_MAX SCHAR_MAX
#endif
#define SHRT_MIN (-SHRT_MAX - 1)
#define SHRT_MAX 32767
#if __SIZEOF_INT__ == 2
#define USHRT_MAX 65535U
#define INT_MAX 32767
#else
#define USHRT_MAX 65535
#define INT_MAX 2147483647
#endif
#if __SIZEOF_LONG__ == 4
#define LONG_MAX 2147483647L
#else
#define LONG_MAX 9223372036854775807L
#endif
#define LLONG_MAX 9223372036854775807LL
#define INT_MIN (-INT_MAX - 1)
#define LONG_MIN (-LONG_MAX - 1)
#define LLONG_MIN (-LLONG_MAX - 1)
#define UINT_MAX (INT_MAX * 2U + 1)
#define ULONG_MAX (LONG_MAX * 2UL + 1)
#define ULLONG_MAX (LLONG_MAX * 2ULL + 1)

// File: float.h
#pragma once
#define FLT_RADIX 2
#define FLT_EVAL_METHOD 0
#define FLT_MANT_DIG 24
#define FLT_DIG 6
#define FLT_MIN_EXP (-125)
#define FLT_MAX_EXP 128
#define FLT_MIN 0x1p-126F
#define FLT_MAX 0x1.fffffep127F
#define FLT_EPSILON 0x1p-23F
#if __SIZEOF_DOUBLE__ == 4
#define DBL_MANT_DIG FLT_MANT_DIG
#define DBL_DIG FLT_DIG
#define DBL_MIN_EXP FLT_MIN_EXP
#define DBL_MAX_EXP FLT_MAX_EXP
#define DBL_MIN FLT_MIN
#define DBL_MAX FLT_MAX
#define DBL_EPSILON FLT_EPSILON
#else
#define DBL_MANT_DIG 53
#define DBL_DIG 15
#define DBL_MIN_EXP (-1021)
#define DBL_MAX_EXP 1024
#define DBL_MIN 0x1p-1022
#define DBL_MAX 0x1.fffffffffffffp1023
#define DBL_EPSILON 0x1p-52
#endif

// File: stdbool.h
#define bool _Bool
#define true 1
#define false 0
#define __bool_true_false_are_defined 1

// File: stdalign.h
#define alignas _Alignas
#define alignof _Alignof

// File: stdnoreturn.h
#define noreturn _Noreturn

// File: iso646.h
#define and &&
#define and_eq &=
#define bitand &
#define bitor |
#define compl ~
#define not !
#define not_eq !=
#define or ||
#define or_eq |=
#define xor ^
#define xor_eq ^=

// File: stdarg.h
#pragma once
typedef __builtin_va_list va_list;
#define va_start(list, last) __builtin_va_start(list, last)
#define va_arg(list, type) __builtin_va_arg(list, type)
#define va_copy(to, from) __builtin_va_copy(to, from)
#define va_end(list) __builtin_va_end(list)

// File: errno.h
#pragma once
extern int errno;
#define EDOM 33
#define ERANGE 34

// File: ctype.h
#pragma once
int isalnum(int c), isalpha(int c), isblank(int c), iscntrl(int c), isdigit(int c), isgraph(int c);
int islower(int c), isprint(int c), ispunct(int c), isspace(int c), isupper(int c), isxdigit(int c);
int tolower(int c), toupper(int c);

// File: string.h
#pragma once
#include <stddef.h>
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
void *memchr(const void *bytes, int byte, size_t size);
int memcmp(const void *a, const void *b, size_t size);
size_t strlen(const char *text), strnlen(const char *text, size_t most);
size_t strspn(const char *text, const char *set), strcspn(const char *text, const char *set);
int strcmp(const char *a, const char *b), strncmp(const char *a, const char *b, size_t most);
char *strcpy(char *to, const char *from), *strncpy(char *to, const char *from, size_t most);
char *strcat(char *to, const char *from), *strncat(char *to, const char *from, size_t most);
char *strchr(const char *text, int c), *strrchr(const char *text, int c);
char *strstr(const char *text, const char *part), *strtok(char *text, const char *set);

// File: stdlib.h
#pragma once
#include <stddef.h>
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
int abs(int x), atoi(const char *text), rand(void);
long labs(long x), atol(const char *text), strtol(const char *text, char **end, int base);
long long llabs(long long x);
unsigned long strtoul(const char *text, char **end, int base);
double atof(const char *text), strtod(const char *text, char **end);
void *malloc(size_t size), *calloc(size_t count, size_t size), *realloc(void *old, size_t size);
void free(void *block), srand(unsigned seed);
void qsort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *));
_Noreturn void abort(void);
_Noreturn void exit(int status);

// File: stdio.h
#pragma once
#include <stdarg.h>
#include <stddef.h>
#define EOF (-1)
typedef struct __file FILE;
extern FILE *stdin, *stdout, *stderr;
int printf(const char *format, ...), fprintf(FILE *file, const char *format, ...);
int sprintf(char *to, const char *format, ...), snprintf(char *to, size_t size, const char *format, ...);
int vsnprintf(char *to, size_t size, const char *format, va_list list);
int sscanf(const char *text, const char *format, ...);
int puts(const char *text), putchar(int c), getchar(void), fflush(FILE *file);
int fputs(const char *text, FILE *file), fputc(int c, FILE *file), fgetc(FILE *file);

// File: math.h
#pragma once
typedef float float_t;
typedef double double_t;
#define INFINITY __builtin_inff()
#define NAN __builtin_nanf("")
#define HUGE_VAL __builtin_inf()
#define HUGE_VALF __builtin_inff()
#define M_E 2.7182818284590452354
#define M_LOG2E 1.4426950408889634074
#define M_LOG10E 0.43429448190325182765
#define M_LN2 0.69314718055994530942
#define M_LN10 2.30258509299404568402
#define M_PI 3.14159265358979323846
#define M_PI_2 1.57079632679489661923
#define M_PI_4 0.78539816339744830962
#define M_1_PI 0.31830988618379067154
#define M_2_PI 0.63661977236758134308
#define M_SQRT2 1.41421356237309504880
#define M_SQRT1_2 0.70710678118654752440
#define isnan(x) __builtin_isnan(x)
#define isinf(x) __builtin_isinf_sign(x)
#define isfinite(x) __builtin_isfinite(x)
#define signbit(x) __builtin_signbit(x)
#define isgreater(x, y) __builtin_isgreater(x, y)
#define isgreaterequal(x, y) __builtin_isgreaterequal(x, y)
#define isless(x, y) __builtin_isless(x, y)
#define islessequal(x, y) __builtin_islessequal(x, y)
#define islessgreater(x, y) __builtin_islessgreater(x, y)
#define isunordered(x, y) __builtin_isunordered(x, y)
#define __COCOMPILE_1(name) double name(double x); float name##f(float x);
#define __COCOMPILE_2(name) double name(double x, double y); float name##f(float x, float y);
__COCOMPILE_1(acos) __COCOMPILE_1(acosh) __COCOMPILE_1(asin) __COCOMPILE_1(asinh)
__COCOMPILE_1(atan) __COCOMPILE_1(atanh) __COCOMPILE_1(cbrt) __COCOMPILE_1(ceil)
__COCOMPILE_1(cos) __COCOMPILE_1(cosh) __COCOMPILE_1(erf) __COCOMPILE_1(erfc)
__COCOMPILE_1(exp) __COCOMPILE_1(exp2) __COCOMPILE_1(expm1) __COCOMPILE_1(fabs)
__COCOMPILE_1(floor) __COCOMPILE_1(lgamma) __COCOMPILE_1(log) __COCOMPILE_1(log10)
__COCOMPILE_1(log1p) __COCOMPILE_1(log2) __COCOMPILE_1(logb) __COCOMPILE_1(nearbyint)
__COCOMPILE_1(rint) __COCOMPILE_1(round) __COCOMPILE_1(sin) __COCOMPILE_1(sinh)
__COCOMPILE_1(sqrt) __COCOMPILE_1(tan) __COCOMPILE_1(tanh) __COCOMPILE_1(tgamma)
__COCOMPILE_1(trunc)
__COCOMPILE_2(atan2) __COCOMPILE_2(copysign) __COCOMPILE_2(fdim) __COCOMPILE_2(fmax)
__COCOMPILE_2(fmin) __COCOMPILE_2(fmod) __COCOMPILE_2(hypot) __COCOMPILE_2(nextafter)
__COCOMPILE_2(pow) __COCOMPILE_2(remainder)
double fma(double x, double y, double z), ldexp(double x, int n), scalbn(double x, int n);
float fmaf(float x, float y, float z), ldexpf(float x, int n), scalbnf(float x, int n);
double frexp(double x, int *exponent), modf(double x, double *whole);
float frexpf(float x, int *exponent), modff(float x, float *whole);
long lround(double x), lroundf(float x), lrint(double x), lrintf(float x);
long long llround(double x), llroundf(float x), llrint(double x), llrintf(float x);
