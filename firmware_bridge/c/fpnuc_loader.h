/* The board's side of a table update: picks the table to run, and handles trials.
 *
 * C99, no heap, no static state. docs/firmware.md says how to add it to a board, and
 * docs/table-file.md specifies the files.
 */
#ifndef FPNUC_LOADER_H
#define FPNUC_LOADER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FPNUC_LOADER_ID_SIZE 16u /* a table's ID is the start of its file's SHA-256 */
#define FPNUC_LOADER_SENSOR_SIZE 64u /* with the closing zero */
#define FPNUC_LOADER_ANY 0xFFu /* for a field of fpnuc_loader_words */
#define FPNUC_LOADER_NO_SLOT 0xFFu

/* Access to the loader's directory. Names have no path. */
typedef struct {
    void *context;
    /* Returns the bytes read: fewer than `size` only past the file's end, or on an error.
     * A missing file gives 0. */
    size_t (*read)(void *context, const char *name, uint32_t offset, uint8_t *data, size_t size);
    /* Replaces a whole file, and returns true once it is on the flash. It need not be atomic,
     * but a write that is cut must leave every other file as it was. */
    bool (*write)(void *context, const char *name, const uint8_t *data, size_t size);
} fpnuc_loader_storage;

typedef struct {
    uint8_t pixel_bits;
    uint8_t gain_bits; /* unsigned */
    uint8_t gain_frac;
    uint8_t offset_bits; /* signed */
    uint8_t offset_frac;
} fpnuc_loader_words;

/* What a table must be to run on this board. */
typedef struct {
    uint16_t width; /* 0: any */
    uint16_t height;
    fpnuc_loader_words words;
    const char *sensor; /* at most 63 bytes; NULL or empty: any */
} fpnuc_loader_needs;

typedef enum {
    FPNUC_LOADER_UPLOADED = 0,
    FPNUC_LOADER_REVERTED = 1,
    FPNUC_LOADER_NOT_CONFIRMED = 2, /* this and the next three: why a newer table does not run */
    FPNUC_LOADER_DAMAGED = 3,
    FPNUC_LOADER_UNFIT = 4,
    FPNUC_LOADER_CANNOT_WRITE = 5,
    FPNUC_LOADER_FOUND = 6 /* no record leads to a table, but a slot holds one */
} fpnuc_loader_cause;

/* The table to run. */
typedef struct {
    uint8_t slot; /* 0, 1 or FPNUC_LOADER_NO_SLOT */
    bool trial;
    fpnuc_loader_cause cause;
    uint8_t id[FPNUC_LOADER_ID_SIZE];
    uint16_t width;
    uint16_t height;
    fpnuc_loader_words words;
    uint8_t rounding; /* this and the next four: codes from docs/table-file.md */
    uint8_t output_rounding;
    uint8_t product_rounding;
    uint8_t overflow;
    uint8_t bad_pixels;
} fpnuc_loader_table;

/* Call once at each start: a second call ends a trial. False if no slot holds a table that is
 * whole and fits. */
bool fpnuc_loader_start(const fpnuc_loader_storage *storage, const fpnuc_loader_needs *needs,
                        fpnuc_loader_table *table);

/* Keeps a table that is on trial, for firmware that tests itself. True if it is now confirmed.
 * Do not call it while the SMP server may be writing a file. */
bool fpnuc_loader_confirm(const fpnuc_loader_storage *storage, fpnuc_loader_table *table);

/* Reads `count` pixels from number `first`, in raster order. Any of the arrays may be NULL. */
bool fpnuc_loader_read(const fpnuc_loader_storage *storage, const fpnuc_loader_table *table,
                       uint32_t first, uint32_t count, uint32_t *gain, int32_t *offset, bool *bad);

#ifdef __cplusplus
}
#endif

#endif
