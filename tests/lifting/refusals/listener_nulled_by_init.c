// options: --step door_tick --init door_init --as-output door_on_open
// refused: no flow or function
#include <stdbool.h>
#include <string.h>
typedef struct { bool open; void (*on_open)(void); } door_t;
void door_init(door_t *door) { memset(door, 0, sizeof *door); }
void door_listen(door_t *door, void (*f)(void)) { door->on_open = f; }
void door_tick(door_t *door, bool contact) {
    if (contact && !door->open && door->on_open) door->on_open();
    door->open = contact;
}
