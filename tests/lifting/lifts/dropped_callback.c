// options: --step key_tick --init key_init
// says: `key_attach` writes `key_on_press`
#include <string.h>
typedef struct Key { int count; int limit; void (*on_press)(struct Key *); } Key;
void key_init(Key *key) { memset(key, 0, sizeof *key); key->limit = 9; }
void key_attach(Key *key, void (*f)(Key *)) { key->on_press = f; }
void key_tick(Key *key, int down) {
    if (down && key->count < key->limit) { key->count++; if (key->on_press) key->on_press(key); }
}
