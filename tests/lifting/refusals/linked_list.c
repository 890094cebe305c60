// refused: `item_next` is set outside
struct item { int value; struct item *next; };
int step(struct item *item) { return item->next->value; } // here
