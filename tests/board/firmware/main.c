#include <string.h>

#include "firmware.h"
#include "fpnuc_loader.h"

enum { WIDTH = 32, HEIGHT = 24, PAGE = 64, BLOCK = 1024, BLOCKS = 32 };

lfs_t lfs;
static int flash;

static int flash_read(const struct lfs_config *config, lfs_block_t block, lfs_off_t at, void *data,
                      lfs_size_t size)
{
    host_read(flash, block * BLOCK + at, data, size);
    return 0;
}

static int flash_program(const struct lfs_config *config, lfs_block_t block, lfs_off_t at,
                         const void *data, lfs_size_t size)
{
    host_write(flash, block * BLOCK + at, data, size);
    return 0;
}

static int flash_erase(const struct lfs_config *config, lfs_block_t block)
{
    static uint8_t erased[BLOCK];

    return flash_program(config, block, 0, memset(erased, 0xFF, BLOCK), BLOCK);
}

static int flash_sync(const struct lfs_config *config)
{
    return 0;
}

static uint8_t buffers[4][PAGE];
static const struct lfs_file_config file_config = {.buffer = buffers[3]};
static const struct lfs_config config = {
    .read = flash_read, .prog = flash_program, .erase = flash_erase, .sync = flash_sync,
    .read_size = PAGE, .prog_size = PAGE, .cache_size = PAGE, .lookahead_size = PAGE,
    .block_size = BLOCK, .block_count = BLOCKS, .block_cycles = 100,
    .read_buffer = buffers[0], .prog_buffer = buffers[1], .lookahead_buffer = buffers[2],
};

static size_t read_file(void *context, const char *name, uint32_t at, uint8_t *data, size_t size)
{
    lfs_file_t file;

    if (lfs_file_opencfg(&lfs, &file, name, LFS_O_RDONLY, &file_config) < 0) {
        return 0;
    }
    lfs_file_seek(&lfs, &file, at, LFS_SEEK_SET);
    lfs_ssize_t count = lfs_file_read(&lfs, &file, data, size);

    lfs_file_close(&lfs, &file);
    return count < 0 ? 0 : count;
}

static bool write_file(void *context, const char *name, const uint8_t *data, size_t size)
{
    const int flags = LFS_O_WRONLY | LFS_O_CREAT | LFS_O_TRUNC;
    lfs_file_t file;

    if (lfs_file_opencfg(&lfs, &file, name, flags, &file_config) < 0) {
        return false;
    }
    bool written = lfs_file_write(&lfs, &file, data, size) == (lfs_ssize_t)size;

    return lfs_file_close(&lfs, &file) == 0 && written;
}

void run(void)
{
    static const fpnuc_loader_storage storage = {NULL, read_file, write_file};
    static const fpnuc_loader_needs needs = {WIDTH, HEIGHT, {14, 16, 14, 24, 7}, "SN1"};
    static struct {
        uint32_t gain[WIDTH * HEIGHT];
        int32_t offset[WIDTH * HEIGHT];
    } pipeline;
    fpnuc_loader_table table;

    flash = host_open("flash.bin");
    if (lfs_mount(&lfs, &config) < 0) {
        lfs_format(&lfs, &config);
        lfs_mount(&lfs, &config);
    }
    if (fpnuc_loader_start(&storage, &needs, &table)) {
        fpnuc_loader_read(&storage, &table, 0, WIDTH * HEIGHT, pipeline.gain, pipeline.offset, NULL);
    }
    host_write(host_open("pipeline.bin"), 0, &pipeline, sizeof pipeline);
    serve();
}
