// options: --as-input read_level --as-output on_press
#include <stdint.h>
typedef struct { uint8_t (*read)(uint8_t); void (*notify)(uint8_t); uint8_t id, history; } button_t;
button_t button_init(uint8_t (*read_level)(uint8_t), void (*on_press)(uint8_t), uint8_t id)
{
    return (button_t){ read_level, on_press, id, 0xFF };
}
void button_poll(button_t *button)
{
    button->history = button->history << 1 | (button->read(button->id) & 1);
    if ((button->history & 7) == 3 && button->notify)
        button->notify(button->id);
}
