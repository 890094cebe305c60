/* These come before the compiler's headers of the same names, whose macros differ from library to
   library. */

// File: assert.h
#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) __cocompile_assert((__VA_ARGS__), #__VA_ARGS__)
#endif
#undef static_assert
#define static_assert _Static_assert

// File: ctype.h
#include_next <ctype.h>
#undef isalnum
#undef isalpha
#undef isblank
#undef iscntrl
#undef isdigit
#undef isgraph
#undef islower
#undef isprint
#undef ispunct
#undef isspace
#undef isupper
#undef isxdigit
#undef tolower
#undef toupper

// File: stdatomic.h
#pragma once
#include <stddef.h>
#include <stdint.h>
typedef enum {
    memory_order_relaxed, memory_order_consume, memory_order_acquire,
    memory_order_release, memory_order_acq_rel, memory_order_seq_cst
} memory_order;
typedef _Atomic _Bool atomic_bool;
typedef _Atomic char atomic_char;
typedef _Atomic signed char atomic_schar;
typedef _Atomic unsigned char atomic_uchar;
typedef _Atomic short atomic_short;
typedef _Atomic unsigned short atomic_ushort;
typedef _Atomic int atomic_int;
typedef _Atomic unsigned atomic_uint;
typedef _Atomic long atomic_long;
typedef _Atomic unsigned long atomic_ulong;
typedef _Atomic long long atomic_llong;
typedef _Atomic unsigned long long atomic_ullong;
typedef _Atomic size_t atomic_size_t;
typedef _Atomic ptrdiff_t atomic_ptrdiff_t;
#define __COCOMPILE_ATOMICS(name) \
    typedef _Atomic int##name atomic_int##name; typedef _Atomic uint##name atomic_uint##name;
__COCOMPILE_ATOMICS(ptr_t) __COCOMPILE_ATOMICS(max_t)
__COCOMPILE_ATOMICS(_least8_t) __COCOMPILE_ATOMICS(_least16_t)
__COCOMPILE_ATOMICS(_least32_t) __COCOMPILE_ATOMICS(_least64_t)
__COCOMPILE_ATOMICS(_fast8_t) __COCOMPILE_ATOMICS(_fast16_t)
__COCOMPILE_ATOMICS(_fast32_t) __COCOMPILE_ATOMICS(_fast64_t)
typedef struct { _Bool set; } atomic_flag;
#define ATOMIC_FLAG_INIT { 0 }
#define ATOMIC_VAR_INIT(value) (value)
#define ATOMIC_BOOL_LOCK_FREE __GCC_ATOMIC_BOOL_LOCK_FREE
#define ATOMIC_CHAR_LOCK_FREE __GCC_ATOMIC_CHAR_LOCK_FREE
#define ATOMIC_SHORT_LOCK_FREE __GCC_ATOMIC_SHORT_LOCK_FREE
#define ATOMIC_INT_LOCK_FREE __GCC_ATOMIC_INT_LOCK_FREE
#define ATOMIC_LONG_LOCK_FREE __GCC_ATOMIC_LONG_LOCK_FREE
#define ATOMIC_LLONG_LOCK_FREE __GCC_ATOMIC_LLONG_LOCK_FREE
#define ATOMIC_POINTER_LOCK_FREE __GCC_ATOMIC_POINTER_LOCK_FREE
#define kill_dependency(value) (value)
#define atomic_is_lock_free(object) __atomic_is_lock_free(sizeof *(object), object)
#define atomic_thread_fence(order) __atomic_thread_fence(order)
#define atomic_signal_fence(order) __atomic_signal_fence(order)
#define atomic_init(object, value) ((void)(*(object) = (value)))
#define atomic_flag_test_and_set_explicit(flag, order) __atomic_test_and_set(&(flag)->set, order)
#define atomic_flag_clear_explicit(flag, order) __atomic_clear(&(flag)->set, order)
#if defined __COCOMPILE_RUNNING && defined __clang__
#define __COCOMPILE_ATOMIC(name, ...) __c11_atomic_##name(__VA_ARGS__)
#define atomic_exchange_explicit __c11_atomic_exchange
#define atomic_compare_exchange_strong_explicit __c11_atomic_compare_exchange_strong
#else
#define __COCOMPILE_ATOMIC(name, ...) __atomic_##name(__VA_ARGS__)
#define atomic_exchange_explicit(object, value, order) __atomic_exchange_n(object, value, order)
#define atomic_compare_exchange_strong_explicit(object, expected, value, order, otherwise) \
    __atomic_compare_exchange_n(object, expected, value, 0, order, otherwise)
#endif
#define atomic_load_explicit(object, order) ((__typeof__((void)0, *(object)))*(object))
#define atomic_store_explicit(object, value, order) atomic_init(object, value)
#define atomic_compare_exchange_weak_explicit(...) atomic_compare_exchange_strong_explicit(__VA_ARGS__)
#define atomic_fetch_add_explicit(...) __COCOMPILE_ATOMIC(fetch_add, __VA_ARGS__)
#define atomic_fetch_sub_explicit(...) __COCOMPILE_ATOMIC(fetch_sub, __VA_ARGS__)
#define atomic_fetch_and_explicit(...) __COCOMPILE_ATOMIC(fetch_and, __VA_ARGS__)
#define atomic_fetch_or_explicit(...) __COCOMPILE_ATOMIC(fetch_or, __VA_ARGS__)
#define atomic_fetch_xor_explicit(...) __COCOMPILE_ATOMIC(fetch_xor, __VA_ARGS__)
#define atomic_flag_test_and_set(flag) atomic_flag_test_and_set_explicit(flag, 5)
#define atomic_flag_clear(flag) atomic_flag_clear_explicit(flag, 5)
#define atomic_load(object) atomic_load_explicit(object, 5)
#define atomic_store(object, ...) atomic_init(object, (__VA_ARGS__))
#define atomic_exchange(object, value) atomic_exchange_explicit(object, value, 5)
#define atomic_compare_exchange_strong(...) atomic_compare_exchange_weak_explicit(__VA_ARGS__, 5, 5)
#define atomic_compare_exchange_weak(...) atomic_compare_exchange_weak_explicit(__VA_ARGS__, 5, 5)
#define atomic_fetch_add(...) __COCOMPILE_ATOMIC(fetch_add, __VA_ARGS__, 5)
#define atomic_fetch_sub(...) __COCOMPILE_ATOMIC(fetch_sub, __VA_ARGS__, 5)
#define atomic_fetch_and(...) __COCOMPILE_ATOMIC(fetch_and, __VA_ARGS__, 5)
#define atomic_fetch_or(...) __COCOMPILE_ATOMIC(fetch_or, __VA_ARGS__, 5)
#define atomic_fetch_xor(...) __COCOMPILE_ATOMIC(fetch_xor, __VA_ARGS__, 5)
