
static unsigned long long cocompile_tick;
static const char *cocompile_violated[COCOMPILE_PROPERTIES + 1];
static size_t cocompile_violations;
static char cocompile_cell[COCOMPILE_CELL];

static void cocompile_fail(const char *what, const char *subject)
{
    fflush(stdout);
    fprintf(stderr, "error: at tick %llu: %s%s\n", cocompile_tick, what, subject);
    exit(1);
}

void cocompile_on_assume(bool holds)
{
    if (!holds) {
        cocompile_fail("an assertion is false", "");
    }
}

void cocompile_on_check(bool holds, const char *label)
{
    if (holds) {
        return;
    }
    for (size_t i = 0; i < cocompile_violations; i++) {
        if (strcmp(cocompile_violated[i], label) == 0) {
            return;
        }
    }
    cocompile_violated[cocompile_violations++] = label;
    fprintf(stderr, "warning: property `%s` is false at tick %llu\n", label, cocompile_tick);
}

/* Skips blank lines, and tells whether a row follows. */
static bool cocompile_next_row(void)
{
    int c;
    do {
        c = getchar();
    } while (c == '\n' || c == '\r' || c == ' ');
    return c != EOF && ungetc(c, stdin) != EOF;
}

/* Reads one cell, and tells whether the row has another. */
static bool cocompile_read_cell(void)
{
    size_t length = 0;
    int c;
    while ((c = getchar()) != EOF && c != ',' && c != '\n') {
        if (length + 1 == sizeof cocompile_cell) {
            cocompile_fail("a cell is too long", "");
        }
        if (c != ' ' || length > 0) {
            cocompile_cell[length++] = (char)c;
        }
    }
    while (length > 0 && (cocompile_cell[length - 1] == ' ' || cocompile_cell[length - 1] == '\r')) {
        length--;
    }
    cocompile_cell[length] = '\0';
    return c == ',';
}

static bool cocompile_natural(const char *text, uint64_t most, uint64_t *value)
{
    *value = 0;
    do {
        unsigned digit = (unsigned)(*text - '0');
        if (digit > 9 || digit > most || *value > (most - digit) / 10) {
            return false;
        }
        *value = *value * 10 + digit;
    } while (*++text);
    return true;
}

union cocompile_word {
    uint8_t u8;
    uint16_t u16;
    uint32_t u32;
    uint64_t u64;
};

static void cocompile_store(const struct cocompile_column *column, uint64_t bits)
{
    union cocompile_word word;
    switch (column->size) {
    case 1: word.u8 = (uint8_t)bits; break;
    case 2: word.u16 = (uint16_t)bits; break;
    case 4: word.u32 = (uint32_t)bits; break;
    default: word.u64 = bits; break;
    }
    memcpy(column->at, &word, column->size);
}

static uint64_t cocompile_load(const struct cocompile_column *column)
{
    union cocompile_word word = {0};
    memcpy(&word, column->at, column->size);
    return column->size == 1 ? word.u8 : column->size == 2 ? word.u16 : column->size == 4 ? word.u32 : word.u64;
}

static bool cocompile_parse(const struct cocompile_column *column, const char *text)
{
    uint64_t ones = UINT64_MAX >> (64 - 8 * column->size);
    uint64_t value = 0;
    bool negative = *text == '-';
    bool valid = false;
    char *end;
    switch (column->kind) {
    case COCOMPILE_REAL:
        if (column->size == sizeof(float)) {
            *(float *)column->at = strtof(text, &end);
        } else {
            *(double *)column->at = strtod(text, &end);
        }
        return *end == '\0';
    case COCOMPILE_BOOL:
        value = strcmp(text, "true") == 0 || strcmp(text, "1") == 0;
        valid = value || strcmp(text, "false") == 0 || strcmp(text, "0") == 0;
        break;
    case COCOMPILE_ENUM:
        while (column->tags[value] && strcmp(column->tags[value], text) != 0) {
            value++;
        }
        valid = column->tags[value] != NULL;
        break;
    case COCOMPILE_SIGNED:
        valid = cocompile_natural(text + negative, ones / 2 + negative, &value);
        value = negative ? 0 - value : value;
        break;
    case COCOMPILE_UNSIGNED:
        valid = cocompile_natural(text, ones, &value);
        break;
    }
    cocompile_store(column, value);
    return valid;
}

/* Prints the fewest digits that read back exactly. */
static void cocompile_print_real(double value, bool single)
{
    char text[32] = "nan";
    for (int digits = single ? 6 : 15; value == value && digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if ((single ? strtof(text, NULL) : strtod(text, NULL)) == value) {
            break;
        }
    }
    printf("%s%s", text, strpbrk(text, ".en") ? "" : ".0");
}

static void cocompile_print(const struct cocompile_column *column)
{
    uint64_t ones = UINT64_MAX >> (64 - 8 * column->size);
    uint64_t bits = cocompile_load(column);
    if (column->kind == COCOMPILE_REAL && column->size == sizeof(float)) {
        cocompile_print_real(*(float *)column->at, true);
    } else if (column->kind == COCOMPILE_REAL) {
        cocompile_print_real(*(double *)column->at, false);
    } else if (column->kind == COCOMPILE_BOOL) {
        fputs(bits ? "true" : "false", stdout);
    } else if (column->kind == COCOMPILE_ENUM) {
        fputs(column->tags[bits], stdout);
    } else if (column->kind == COCOMPILE_SIGNED && bits > ones / 2) {
        printf("-%llu", (unsigned long long)(ones - bits) + 1);
    } else {
        printf("%llu", (unsigned long long)bits);
    }
}

/* For each input, the number of its column, counted from 1; and whether its last cell was empty. */
static size_t cocompile_position[sizeof cocompile_inputs / sizeof *cocompile_inputs];
static bool cocompile_absent[sizeof cocompile_inputs / sizeof *cocompile_inputs];
static size_t cocompile_width;

static void cocompile_read_header(void)
{
    for (bool more = cocompile_next_row(); more;) {
        size_t i = 0;
        more = cocompile_read_cell();
        cocompile_width++;
        while (cocompile_inputs[i].name && strcmp(cocompile_inputs[i].name, cocompile_cell) != 0) {
            i++;
        }
        if (!cocompile_inputs[i].name) {
            fprintf(stderr, "warning: the column `%s` is ignored\n", cocompile_cell);
        } else if (cocompile_position[i]) {
            cocompile_fail("the trace has two columns for ", cocompile_cell);
        } else {
            cocompile_position[i] = cocompile_width;
        }
    }
    for (size_t i = 0; cocompile_inputs[i].name; i++) {
        if (!cocompile_position[i]) {
            cocompile_fail("the trace has no column for ", cocompile_inputs[i].name);
        }
    }
}

static void cocompile_read_row(void)
{
    for (size_t position = 1; position <= cocompile_width; position++) {
        if (cocompile_read_cell() != (position < cocompile_width)) {
            cocompile_fail("the row and the header differ in width", "");
        }
        for (size_t i = 0; cocompile_inputs[i].name; i++) {
            if (cocompile_position[i] == position) {
                cocompile_absent[i] = *cocompile_cell == '\0';
                if (!cocompile_absent[i] && !cocompile_parse(&cocompile_inputs[i], cocompile_cell)) {
                    cocompile_fail("not a value for ", cocompile_inputs[i].name);
                }
            }
        }
    }
    for (size_t i = 0; cocompile_inputs[i].name; i++) {
        if (cocompile_absent[i] && cocompile_present(cocompile_inputs[i].flow)) {
            cocompile_fail("no value for ", cocompile_inputs[i].name);
        }
    }
}

int main(int argc, char **argv)
{
    bool reads = cocompile_inputs[0].name != NULL;
    uint64_t ticks = UINT64_MAX;
    bool bounded = argc == 3 && strcmp(argv[1], "--ticks") == 0 && cocompile_natural(argv[2], ticks, &ticks);
    if (!bounded && (argc > 1 || !reads)) {
        fprintf(stderr, "usage: %s %s\n", argv[0], reads ? "[--ticks N] < trace.csv" : "--ticks N");
        return 2;
    }
    if (reads) {
        cocompile_read_header();
    }
    for (size_t i = 0; cocompile_outputs[i].name; i++) {
        printf("%s%s", i ? "," : "", cocompile_outputs[i].name);
    }
    putchar('\n');
    cocompile_start();
    for (; cocompile_tick < ticks && (!reads || cocompile_next_row()); cocompile_tick++) {
        cocompile_read_row();
        cocompile_advance();
        for (size_t i = 0; cocompile_outputs[i].name; i++) {
            if (i > 0) {
                putchar(',');
            }
            if (cocompile_present(cocompile_outputs[i].flow)) {
                cocompile_print(&cocompile_outputs[i]);
            }
        }
        putchar('\n');
    }
    if (fflush(stdout) != 0 || ferror(stdout)) {
        cocompile_fail("cannot write the trace", "");
    }
    return 0;
}
