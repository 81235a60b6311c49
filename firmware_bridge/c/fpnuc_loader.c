#include "fpnuc_loader.h"

#include <string.h>

#include "fpnuc_sha256.h"

#define VERSION 1u
#define ID_SIZE FPNUC_LOADER_ID_SIZE
#define HEADER_SIZE 128u
#define RECORD_SIZE 48u
#define REPORT_SIZE 108u
#define MAX_SIDE 8192u
#define BLOCK_SIZE 256u /* of each read from a table; on the stack */

typedef enum { CONFIRMED = 1, TRIAL_ASKED = 2, TRIAL_BEGUN = 3 } stage;
typedef enum { SLOT_GOOD, SLOT_DAMAGED, SLOT_UNFIT } verdict;

typedef struct {
    uint32_t sequence;
    uint8_t stage;
    uint8_t slot;
    uint8_t cause;
    uint8_t table[ID_SIZE];
    uint8_t previous[ID_SIZE];
} record;

/* The two record files. A new record goes to the spare one, so the newest outlives a cut. */
typedef struct {
    bool found;
    unsigned spare;
    record newest;
} journal;

static const char *const slot_files[2] = {"slot_a.nuc", "slot_b.nuc"};
static const char *const record_files[2] = {"record0.bin", "record1.bin"};
static const char report_file[] = "report.bin";

static uint32_t get(const uint8_t *data, unsigned size)
{
    uint32_t value = 0;

    while (size-- > 0) {
        value = value << 8 | data[size];
    }
    return value;
}

static void put(uint8_t *data, unsigned size, uint32_t value)
{
    for (unsigned i = 0; i < size; i++, value >>= 8) {
        data[i] = (uint8_t)value;
    }
}

static uint32_t crc32_of(const uint8_t *data, size_t size)
{
    uint32_t crc = 0xFFFFFFFFu;

    for (size_t i = 0; i < size; i++) {
        crc ^= data[i];
        for (unsigned bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1u ? 0xEDB88320u : 0u);
        }
    }
    return ~crc;
}

static size_t read_at(const fpnuc_loader_storage *storage, const char *name, uint32_t offset,
                      uint8_t *data, size_t size)
{
    return storage->read(storage->context, name, offset, data, size);
}

static bool read_record(const fpnuc_loader_storage *storage, const char *name, record *out)
{
    uint8_t data[RECORD_SIZE + 1]; /* one more, to notice a file that is too long */

    if (read_at(storage, name, 0, data, sizeof data) != RECORD_SIZE ||
        memcmp(data, "NUCA", 4) != 0 || data[4] != VERSION ||
        get(&data[RECORD_SIZE - 4], 4) != crc32_of(data, RECORD_SIZE - 4)) {
        return false;
    }
    out->stage = data[5];
    out->slot = data[6];
    out->cause = data[7];
    out->sequence = get(&data[8], 4);
    memcpy(out->table, &data[12], ID_SIZE);
    memcpy(out->previous, &data[28], ID_SIZE);
    return out->stage >= CONFIRMED && out->stage <= TRIAL_BEGUN && out->slot <= 1 &&
           out->cause <= FPNUC_LOADER_FOUND;
}

static void read_journal(const fpnuc_loader_storage *storage, journal *out)
{
    memset(out, 0, sizeof *out);
    for (unsigned file = 0; file < 2; file++) {
        record candidate;

        if (read_record(storage, record_files[file], &candidate)) {
            uint32_t lead = candidate.sequence - out->newest.sequence;

            if (!out->found || (lead != 0 && lead < 0x80000000u)) {
                out->found = true;
                out->spare = 1 - file;
                out->newest = candidate;
            }
        }
    }
}

/* Writes `next` with the following sequence number. At most once for each read_journal. */
static bool append(const fpnuc_loader_storage *storage, journal *records, const record *next)
{
    uint8_t data[RECORD_SIZE] = {'N', 'U', 'C', 'A', VERSION, next->stage, next->slot, next->cause};

    put(&data[8], 4, records->newest.sequence + 1);
    memcpy(&data[12], next->table, ID_SIZE);
    memcpy(&data[28], next->previous, ID_SIZE);
    put(&data[RECORD_SIZE - 4], 4, crc32_of(data, RECORD_SIZE - 4));
    if (!storage->write(storage->context, record_files[records->spare], data, sizeof data)) {
        return false;
    }
    records->newest.sequence++;
    return true;
}

static unsigned word_size(uint8_t bits)
{
    return (bits + 7u) / 8u;
}

static bool parse_header(const uint8_t *header, fpnuc_loader_table *table)
{
    const fpnuc_loader_words words = {header[14], header[15], header[16], header[17], header[18]};

    table->width = (uint16_t)get(&header[10], 2);
    table->height = (uint16_t)get(&header[12], 2);
    table->words = words;
    table->rounding = header[19];
    table->output_rounding = header[20];
    table->product_rounding = header[21];
    table->overflow = header[22];
    table->bad_pixels = header[23];
    return memcmp(header, "FPNUCTBL", 8) == 0 && get(&header[8], 2) == VERSION &&
           table->width >= 1 && table->width <= MAX_SIDE &&
           table->height >= 1 && table->height <= MAX_SIDE &&
           words.pixel_bits >= 8 && words.pixel_bits <= 16 &&
           words.gain_bits >= 2 && words.gain_bits <= 24 && words.gain_frac < words.gain_bits &&
           words.offset_bits >= 2 && words.offset_bits <= 32 &&
           words.offset_frac < words.offset_bits && words.offset_frac <= 23 &&
           table->rounding <= 4 && table->output_rounding <= 4 && table->product_rounding <= 5 &&
           table->overflow <= 1 && table->bad_pixels <= 2 &&
           header[95] == 0 && header[127] == 0; /* the ends of the two texts */
}

static void pack_words(uint8_t data[5], const fpnuc_loader_words *words)
{
    data[0] = words->pixel_bits;
    data[1] = words->gain_bits;
    data[2] = words->gain_frac;
    data[3] = words->offset_bits;
    data[4] = words->offset_frac;
}

static bool fits(const fpnuc_loader_needs *needs, const uint8_t *header)
{
    const char *sensor = (const char *)&header[32];
    uint8_t words[5];

    pack_words(words, &needs->words);
    for (unsigned i = 0; i < sizeof words; i++) {
        if (words[i] != FPNUC_LOADER_ANY && words[i] != header[14 + i]) {
            return false;
        }
    }
    return (needs->width == 0 || needs->width == get(&header[10], 2)) &&
           (needs->height == 0 || needs->height == get(&header[12], 2)) &&
           (needs->sensor == NULL || needs->sensor[0] == '\0' || sensor[0] == '\0' ||
            strcmp(needs->sensor, sensor) == 0);
}

/* Reads a whole slot into the hash, and fills `table`. With `id` NULL, any table will do. */
static verdict check_slot(const fpnuc_loader_storage *storage, const fpnuc_loader_needs *needs,
                          uint8_t slot, const uint8_t *id, fpnuc_loader_table *table)
{
    const char *name = slot_files[slot];
    uint8_t block[BLOCK_SIZE], digest[FPNUC_SHA256_SIZE];
    fpnuc_sha256 content, file;

    if (read_at(storage, name, 0, block, HEADER_SIZE) != HEADER_SIZE ||
        !parse_header(block, table)) {
        return SLOT_DAMAGED;
    }
    const bool fit = fits(needs, block);
    const uint32_t pixels = (uint32_t)table->width * table->height;
    const uint32_t sizes = word_size(table->words.gain_bits) + word_size(table->words.offset_bits);
    const uint32_t end = HEADER_SIZE + pixels * sizes + (pixels + 7) / 8; /* below 2^29 */

    fpnuc_sha256_begin(&content);
    fpnuc_sha256_add(&content, block, HEADER_SIZE);
    for (uint32_t at = HEADER_SIZE; at < end; at += BLOCK_SIZE) {
        size_t size = end - at < BLOCK_SIZE ? end - at : BLOCK_SIZE;

        if (read_at(storage, name, at, block, size) != size) {
            return SLOT_DAMAGED;
        }
        fpnuc_sha256_add(&content, block, size);
    }
    if (read_at(storage, name, end, block, sizeof digest + 1) != sizeof digest) {
        return SLOT_DAMAGED;
    }
    file = content;
    fpnuc_sha256_end(&content, digest);
    if (memcmp(block, digest, sizeof digest) != 0) {
        return SLOT_DAMAGED;
    }
    fpnuc_sha256_add(&file, block, sizeof digest);
    fpnuc_sha256_end(&file, digest);
    memcpy(table->id, digest, ID_SIZE);
    if (id != NULL && memcmp(id, table->id, ID_SIZE) != 0) {
        return SLOT_DAMAGED;
    }
    table->slot = slot;
    return fit ? SLOT_GOOD : SLOT_UNFIT;
}

/* Makes a checked table the confirmed one, in place of what the records asked for. */
static void fall_back(const fpnuc_loader_storage *storage, journal *records,
                      fpnuc_loader_table *table, fpnuc_loader_cause cause)
{
    record next = {0, CONFIRMED, table->slot, (uint8_t)cause, {0}, {0}};

    memcpy(next.table, table->id, ID_SIZE);
    if (cause != FPNUC_LOADER_CANNOT_WRITE) {
        (void)append(storage, records, &next); /* if it fails, the next start decides the same */
    }
    table->trial = false;
    table->cause = cause;
}

/* False if neither table of the newest record can run; `table->cause` then says why. */
static bool follow_record(const fpnuc_loader_storage *storage, const fpnuc_loader_needs *needs,
                          journal *records, fpnuc_loader_table *table)
{
    record asked = records->newest;
    const verdict result = check_slot(storage, needs, asked.slot, asked.table, table);
    fpnuc_loader_cause cause = FPNUC_LOADER_NOT_CONFIRMED;
    fpnuc_loader_table previous;

    table->trial = asked.stage != CONFIRMED;
    table->cause = (fpnuc_loader_cause)asked.cause;
    if (result != SLOT_GOOD) {
        cause = result == SLOT_UNFIT ? FPNUC_LOADER_UNFIT : FPNUC_LOADER_DAMAGED;
        table->cause = cause;
    } else if (asked.stage == CONFIRMED) {
        return true;
    } else if (asked.stage == TRIAL_ASKED) {
        asked.stage = TRIAL_BEGUN;
        if (append(storage, records, &asked)) {
            return true;
        }
        cause = FPNUC_LOADER_CANNOT_WRITE; /* an unmarked trial would never fall back */
    }
    if (check_slot(storage, needs, asked.slot ^ 1u, asked.previous, &previous) == SLOT_GOOD) {
        fall_back(storage, records, &previous, cause);
        *table = previous;
        return true;
    }
    return result == SLOT_GOOD; /* an unconfirmed table is better than none */
}

static void write_report(const fpnuc_loader_storage *storage, const fpnuc_loader_needs *needs,
                         uint32_t sequence, const fpnuc_loader_table *table)
{
    uint8_t data[REPORT_SIZE] = {'N', 'U', 'C', 'R', VERSION, table->trial, table->slot,
                                 (uint8_t)table->cause};
    uint8_t old[REPORT_SIZE + 1];
    const char *sensor = needs->sensor;

    put(&data[8], 4, sequence);
    memcpy(&data[12], table->id, ID_SIZE);
    put(&data[28], 2, needs->width);
    put(&data[30], 2, needs->height);
    pack_words(&data[32], &needs->words);
    for (unsigned i = 0; sensor && i < FPNUC_LOADER_SENSOR_SIZE - 1 && sensor[i]; i++) {
        data[40 + i] = (uint8_t)sensor[i];
    }
    put(&data[REPORT_SIZE - 4], 4, crc32_of(data, REPORT_SIZE - 4));

    /* An ordinary start writes nothing, and so does not wear the flash. */
    if (read_at(storage, report_file, 0, old, sizeof old) != REPORT_SIZE ||
        memcmp(old, data, REPORT_SIZE) != 0) {
        (void)storage->write(storage->context, report_file, data, sizeof data);
    }
}

bool fpnuc_loader_start(const fpnuc_loader_storage *storage, const fpnuc_loader_needs *needs,
                        fpnuc_loader_table *table)
{
    journal records;

    read_journal(storage, &records);
    table->cause = FPNUC_LOADER_FOUND;
    bool chosen = records.found && follow_record(storage, needs, &records, table);

    for (uint8_t slot = 0; slot < 2 && !chosen; slot++) {
        chosen = check_slot(storage, needs, slot, NULL, table) == SLOT_GOOD;
        if (chosen) {
            fall_back(storage, &records, table, FPNUC_LOADER_FOUND);
        }
    }
    if (!chosen) {
        const fpnuc_loader_table none = {.slot = FPNUC_LOADER_NO_SLOT, .cause = table->cause};

        *table = none;
    }
    write_report(storage, needs, records.newest.sequence, table);
    return chosen;
}

bool fpnuc_loader_confirm(const fpnuc_loader_storage *storage, fpnuc_loader_table *table)
{
    journal records;

    read_journal(storage, &records);
    record next = records.newest;

    /* The host may have asked for another table since the start. */
    if (!records.found || next.slot != table->slot || memcmp(next.table, table->id, ID_SIZE) != 0) {
        return false;
    }
    if (next.stage != CONFIRMED) {
        next.stage = CONFIRMED;
        if (!append(storage, &records, &next)) {
            return false;
        }
    }
    table->trial = false;
    return true;
}

bool fpnuc_loader_read(const fpnuc_loader_storage *storage, const fpnuc_loader_table *table,
                       uint32_t first, uint32_t count, uint32_t *gain, int32_t *offset, bool *bad)
{
    const uint32_t pixels = (uint32_t)table->width * table->height;
    const unsigned gain_size = word_size(table->words.gain_bits);
    const unsigned offset_size = word_size(table->words.offset_bits);
    const uint32_t offsets = HEADER_SIZE + pixels * gain_size;
    const uint32_t flags = offsets + pixels * offset_size;
    uint8_t block[BLOCK_SIZE];

    if (table->slot > 1 || first > pixels || count > pixels - first) {
        return false;
    }
    const char *name = slot_files[table->slot];
    const int64_t sign = (int64_t)1 << (8 * offset_size - 1);

    for (uint32_t done = 0; done < count; done += BLOCK_SIZE / 4) {
        const uint32_t run = count - done < BLOCK_SIZE / 4 ? count - done : BLOCK_SIZE / 4;
        const uint32_t at = first + done;
        size_t size = run * gain_size;

        if (gain && read_at(storage, name, HEADER_SIZE + at * gain_size, block, size) != size) {
            return false;
        }
        for (uint32_t i = 0; gain && i < run; i++) {
            gain[done + i] = get(&block[i * gain_size], gain_size);
        }
        size = run * offset_size;
        if (offset && read_at(storage, name, offsets + at * offset_size, block, size) != size) {
            return false;
        }
        for (uint32_t i = 0; offset && i < run; i++) {
            offset[done + i] = (int32_t)((get(&block[i * offset_size], offset_size) ^ sign) - sign);
        }
        size = (at % 8 + run + 7) / 8;
        if (bad && read_at(storage, name, flags + at / 8, block, size) != size) {
            return false;
        }
        for (uint32_t i = 0; bad && i < run; i++) {
            bad[done + i] = block[(at % 8 + i) / 8] >> (at + i) % 8 & 1;
        }
    }
    return true;
}
