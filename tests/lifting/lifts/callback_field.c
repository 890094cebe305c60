// options: --as-input key_sense --as-output key_notify
#include <stdbool.h>
#include <stdint.h>
typedef struct {
    bool (*sense)(void);
    void (*notify)(uint8_t event);
    bool was_down;
} keypad_t;
void key_poll(keypad_t *key) {
    bool down = key->sense();
    if (down != key->was_down) key->notify(down ? 1 : 2);
    key->was_down = down;
}
