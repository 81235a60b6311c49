/* Runs the loader for the tests, on files that come over standard input.
 *
 * A request is a line of numbers, the sensor and then each file, as a length and that many bytes.
 * Each write goes back to the test, which answers whether it worked.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fpnuc_loader.h"

#define FILES 5

static const char *const names[FILES] = {"slot_a.nuc", "slot_b.nuc", "record0.bin", "record1.bin",
                                         "report.bin"};
static uint8_t *contents[FILES];
static size_t lengths[FILES];

static unsigned number(void)
{
    unsigned value;

    if (scanf("%u", &value) != 1) {
        exit(0);
    }
    getchar();
    return value;
}

static uint8_t *block(size_t *length)
{
    *length = number();
    uint8_t *data = calloc(*length + 1, 1);

    if (fread(data, 1, *length, stdin) != *length) {
        exit(1);
    }
    return data;
}

static void print_hex(const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        printf("%02x", data[i]);
    }
}

static size_t read_file(void *context, const char *name, uint32_t offset, uint8_t *data,
                        size_t size)
{
    (void)context;
    memset(data, 0xA5, size); /* lets the sanitizer see a buffer that is too short */
    for (int i = 0; i < FILES; i++) {
        if (strcmp(name, names[i]) == 0 && offset < lengths[i]) {
            size = size < lengths[i] - offset ? size : lengths[i] - offset;
            memcpy(data, contents[i] + offset, size);
            return size;
        }
    }
    return 0;
}

static bool write_file(void *context, const char *name, const uint8_t *data, size_t size)
{
    (void)context;
    printf("write %s ", name);
    print_hex(data, size);
    printf("\n");
    fflush(stdout);
    if (number() == 0) {
        return false;
    }
    for (int i = 0; i < FILES; i++) {
        if (strcmp(name, names[i]) == 0) {
            contents[i] = memcpy(realloc(contents[i], size), data, size);
            lengths[i] = size;
        }
    }
    return true;
}

static void print_pixels(const fpnuc_loader_storage *storage, const fpnuc_loader_table *table,
                         uint32_t first, uint32_t count)
{
    uint32_t *gain = malloc(count * sizeof *gain);
    int32_t *offset = malloc(count * sizeof *offset);
    bool *bad = malloc(count * sizeof *bad);

    if (fpnuc_loader_read(storage, table, first, count, gain, NULL, NULL) &&
        fpnuc_loader_read(storage, table, first, count, NULL, offset, bad)) {
        for (uint32_t i = 0; i < count; i++) {
            printf(" %lu %ld %d", (unsigned long)gain[i], (long)offset[i], bad[i]);
        }
    }
    free(gain);
    free(offset);
    free(bad);
}

int main(void)
{
    const fpnuc_loader_storage storage = {NULL, read_file, write_file};

    for (;;) {
        unsigned field[10];
        fpnuc_loader_table table;
        size_t length;

        for (int i = 0; i < 10; i++) {
            field[i] = number();
        }
        char *sensor = (char *)block(&length);
        const fpnuc_loader_needs needs = {
            field[0], field[1], {field[2], field[3], field[4], field[5], field[6]}, sensor};

        for (int i = 0; i < FILES; i++) {
            contents[i] = block(&lengths[i]);
        }
        bool chosen = fpnuc_loader_start(&storage, &needs, &table);

        if (field[7]) {
            fpnuc_loader_confirm(&storage, &table);
        }
        printf("done ");
        print_hex(table.id, sizeof table.id);
        printf(" %d %d %d %d", chosen, table.slot, table.trial, table.cause);
        print_pixels(&storage, &table, field[8], field[9]);
        printf("\n");
        fflush(stdout);
        free(sensor);
        for (int i = 0; i < FILES; i++) {
            free(contents[i]);
        }
    }
}
