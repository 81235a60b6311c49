/* SHA-256 (FIPS 180-4), small and without the heap. A context may be copied. */
#ifndef FPNUC_SHA256_H
#define FPNUC_SHA256_H

#include <stddef.h>
#include <stdint.h>

#define FPNUC_SHA256_SIZE 32u

typedef struct {
    uint32_t state[8];
    uint64_t length;
    uint8_t block[64];
} fpnuc_sha256;

void fpnuc_sha256_begin(fpnuc_sha256 *hash);
void fpnuc_sha256_add(fpnuc_sha256 *hash, const uint8_t *data, size_t size);
void fpnuc_sha256_end(fpnuc_sha256 *hash, uint8_t digest[FPNUC_SHA256_SIZE]);

#endif
