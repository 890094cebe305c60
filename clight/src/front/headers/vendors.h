/* Plain C for the parts of avr-libc that are written in assembly. `--check` runs the originals of
   those that compute. */

// File: avr/pgmspace.h
#pragma once
#include <stdint.h>
#include <string.h>
#if __has_include_next(<avr/pgmspace.h>)
#include_next <avr/pgmspace.h>
#else
#define PROGMEM
#define PGM_P const char *
#define PGM_VOID_P const void *
#endif
#if !(defined __COCOMPILE_RUNNING && defined __AVR__)
#undef PSTR
#undef pgm_read_byte
#undef pgm_read_word
#undef pgm_read_dword
#undef pgm_read_float
#undef pgm_read_ptr
#undef pgm_read_byte_near
#undef pgm_read_word_near
#undef pgm_read_dword_near
#undef pgm_read_float_near
#undef pgm_read_ptr_near
#define PSTR(text) (text)
#define pgm_read_byte(address) (*(const uint8_t *)(address))
#define pgm_read_word(address) (*(const uint16_t *)(address))
#define pgm_read_dword(address) (*(const uint32_t *)(address))
#define pgm_read_float(address) (*(const float *)(address))
#define pgm_read_ptr(address) (*(void *const *)(address))
#define pgm_read_byte_near(address) pgm_read_byte(address)
#define pgm_read_word_near(address) pgm_read_word(address)
#define pgm_read_dword_near(address) pgm_read_dword(address)
#define pgm_read_float_near(address) pgm_read_float(address)
#define pgm_read_ptr_near(address) pgm_read_ptr(address)
#define memcpy_P memcpy
#define memcmp_P memcmp
#define strlen_P strlen
#define strcpy_P strcpy
#define strcmp_P strcmp
#define strncmp_P strncmp
#endif

// File: avr/interrupt.h
#pragma once
#if __has_include_next(<avr/interrupt.h>)
#include_next <avr/interrupt.h>
#else
#define sei() __asm__ volatile("sei")
#define cli() __asm__ volatile("cli")
#define ISR(vector, ...) __attribute__((signal)) void vector(void)
#endif

// File: util/atomic.h
#pragma once
#include <avr/interrupt.h>
#define ATOMIC_BLOCK(mode) for (_Bool atomic_once = 1; atomic_once; atomic_once = 0)
#define NONATOMIC_BLOCK(mode) ATOMIC_BLOCK(mode)

// File: util/delay.h
#pragma once
#include <inttypes.h>
#include <math.h>
#define _delay_ms(time) ((void)(time))
#define _delay_us(time) ((void)(time))
#define _delay_loop_1(count) ((void)(count))
#define _delay_loop_2(count) ((void)(count))

// File: util/crc16.h
#pragma once
#include <stdint.h>
#if defined __COCOMPILE_RUNNING && defined __AVR__
#include_next <util/crc16.h>
#else
static uint16_t __crc_reflected(uint16_t crc, uint8_t data, uint16_t polynomial)
{
    crc ^= data;
    for (int bit = 0; bit < 8; bit++)
        crc = crc & 1 ? crc >> 1 ^ polynomial : crc >> 1;
    return crc;
}
static uint16_t __crc_direct(uint16_t crc, uint8_t data, uint16_t polynomial)
{
    crc ^= (uint16_t)data << 8;
    for (int bit = 0; bit < 8; bit++)
        crc = crc & 0x8000 ? crc << 1 ^ polynomial : crc << 1;
    return crc;
}
static uint16_t _crc16_update(uint16_t crc, uint8_t data) { return __crc_reflected(crc, data, 0xA001); }
static uint16_t _crc_ccitt_update(uint16_t crc, uint8_t data) { return __crc_reflected(crc, data, 0x8408); }
static uint8_t _crc_ibutton_update(uint8_t crc, uint8_t data) { return __crc_reflected(crc, data, 0x8C); }
static uint16_t _crc_xmodem_update(uint16_t crc, uint8_t data) { return __crc_direct(crc, data, 0x1021); }
static uint8_t _crc8_ccitt_update(uint8_t crc, uint8_t data) { return __crc_direct((uint16_t)crc << 8, data, 0x0700) >> 8; }
#endif
