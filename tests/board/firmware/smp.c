/* The requests of "Bare firmware" in docs/firmware.md, with parameters and close. */
#include <string.h>

#include "firmware.h"

enum { BUFFER = 512, CHUNK = 384, LINE = 93 };
enum { UNSIGNED = 0, BYTES = 2, TEXT = 3, MAP = 5 };
enum { FAILED = 1, INVALID = 3, NO_SUCH_FILE = 5, NOT_SUPPORTED = 8 };
enum { RESET = 0x2005, PARAMETERS = 0x0006, DOWNLOAD = 0x0800, UPLOAD = 0x2800, CLOSE = 0x2804 };

typedef struct {
    char name[64];
    uint32_t offset, size;
    const uint8_t *data;
} request;

static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
static uint8_t input[BUFFER], output[BUFFER], *end, cache[64];
static const struct lfs_file_config file_config = {.buffer = cache};
static lfs_file_t file;
static char writing[64]; /* the name of the file that an upload has open */

static uint16_t crc16(const uint8_t *data, size_t size)
{
    uint16_t crc = 0;

    while (size--) {
        crc ^= *data++ << 8;
        for (int bit = 0; bit < 8; bit++) {
            crc = crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0);
        }
    }
    return crc;
}

/* Waits until `input` holds a length, a packet and its CRC. */
static void receive(void)
{
    uint32_t size = 0, bits = 0, count = 0;

    for (;;) {
        const uint8_t byte = uart_get();
        const char *digit = byte ? strchr(digits, byte) : NULL;

        if (byte == 9) { /* ends the mark of a first line */
            size = count = 0;
        } else if (digit && size < BUFFER) {
            bits = bits << 6 | (digit - digits);
            if ((count += 6) >= 8) {
                input[size++] = bits >> (count -= 8);
            }
        } else if (byte == '\n' && size >= 12 && size == (input[0] << 8 | input[1]) + 2u &&
                   crc16(input + 2, size - 2) == 0) {
            return;
        }
    }
}

static void transmit(void)
{
    const size_t body = end - output - 10;

    memcpy(output + 2, input + 2, 8);
    output[2] = (input[2] & 7) + 1;
    output[4] = body >> 8, output[5] = body;
    output[0] = (body + 10) >> 8, output[1] = body + 10;
    const uint16_t crc = crc16(output + 2, body + 8);

    end[0] = crc >> 8, end[1] = crc, end[2] = end[3] = 0;
    for (size_t at = 0, size = body + 12; at < size; at += 3) {
        const uint32_t bits = output[at] << 16 | output[at + 1] << 8 | output[at + 2];

        if (at % LINE == 0) {
            uart_put(at ? 4 : 6), uart_put(at ? 20 : 9);
        }
        for (size_t i = 0; i < 4; i++) {
            uart_put(at + i <= size ? digits[bits >> (18 - 6 * i) & 63] : '=');
        }
        if ((at + 3) % LINE == 0 || at + 3 >= size) {
            uart_put('\n');
        }
    }
}

static uint32_t take_number(const uint8_t **at)
{
    const unsigned small = *(*at)++ & 31;
    uint32_t number = small < 24 ? small : 0;

    for (int left = small < 24 ? 0 : 1 << (small - 24); left > 0; left--) {
        number = number << 8 | *(*at)++;
    }
    return number;
}

static request parse(const uint8_t *at)
{
    request asked = {0};

    for (uint32_t pairs = take_number(&at); pairs > 0; pairs--) {
        const uint32_t key_size = take_number(&at);
        const char key = *at, kind = at[key_size] >> 5;

        at += key_size;
        const uint32_t number = take_number(&at);

        if (key == 'n' && number < sizeof asked.name) {
            memcpy(asked.name, at + sizeof "/lfs1", number - sizeof "/lfs1");
        } else if (key == 'o') {
            asked.offset = number;
        } else if (key == 'd') {
            asked.data = at, asked.size = number;
        }
        at += kind == UNSIGNED ? 0 : number;
    }
    return asked;
}

static void put(const char *key, int kind, uint32_t number)
{
    output[10]++;
    *end++ = TEXT << 5 | strlen(key);
    end = (uint8_t *)strcpy((char *)end, key) + strlen(key);
    *end++ = kind << 5 | 26;
    for (int shift = 24; shift >= 0; shift -= 8) {
        *end++ = number >> shift;
    }
}

static int close_upload(void)
{
    const int result = writing[0] ? lfs_file_close(&lfs, &file) : 0;

    writing[0] = 0;
    return result < 0 ? FAILED : 0;
}

static int download(const request *asked)
{
    uint8_t data[CHUNK];

    close_upload();
    if (lfs_file_opencfg(&lfs, &file, asked->name, LFS_O_RDONLY, &file_config) < 0) {
        return NO_SUCH_FILE;
    }
    put("len", UNSIGNED, lfs_file_size(&lfs, &file));
    put("off", UNSIGNED, lfs_file_seek(&lfs, &file, asked->offset, LFS_SEEK_SET));
    const lfs_ssize_t count = lfs_file_read(&lfs, &file, data, CHUNK);

    lfs_file_close(&lfs, &file);
    if (count < 0) {
        return FAILED;
    }
    put("data", BYTES, count);
    end = (uint8_t *)memcpy(end, data, count) + count;
    return 0;
}

static int upload(const request *asked)
{
    if (asked->offset == 0 || strcmp(writing, asked->name) != 0) {
        const int flags = LFS_O_WRONLY | LFS_O_CREAT | (asked->offset ? LFS_O_APPEND : LFS_O_TRUNC);

        close_upload();
        if (lfs_file_opencfg(&lfs, &file, asked->name, flags, &file_config) < 0) {
            return FAILED;
        }
        strcpy(writing, asked->name);
    }
    if (asked->offset != (uint32_t)lfs_file_size(&lfs, &file)) {
        return INVALID;
    }
    put("off", UNSIGNED, asked->offset + asked->size);
    return lfs_file_write(&lfs, &file, asked->data, asked->size) < 0 ? FAILED : 0;
}

void serve(void)
{
    for (;;) {
        receive();
        const int command = (input[2] & 7) << 12 | input[7] << 8 | input[9];
        const request asked = parse(input + 10);

        output[10] = MAP << 5, end = output + 11;
        if (command == PARAMETERS) {
            put("buf_size", UNSIGNED, BUFFER);
        }
        put("rc", UNSIGNED,
            command == DOWNLOAD                         ? download(&asked)
            : command == UPLOAD                         ? upload(&asked)
            : command == CLOSE                          ? close_upload()
            : command == RESET || command == PARAMETERS ? 0
                                                        : NOT_SUPPORTED);
        transmit();
        if (command == RESET) {
            restart();
        }
    }
}
