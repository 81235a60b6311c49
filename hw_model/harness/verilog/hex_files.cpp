// The harness's hex files under Verilator, where $fscanf and $fwrite take longer than a design's
// whole clock. Files are read from +DIR= and written to +OUT_DIR=.
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

#include "verilated.h"

namespace fpnuc {

class HexFile {
  public:
    HexFile(const std::string& path, bool writes)
        : path_(path), file_(std::fopen(path.c_str(), writes ? "wb" : "rb")), writes_(writes) {
        if (!file_) fail();
    }

    ~HexFile() {
        if (writes_) flush();
        if (std::fclose(file_)) fail();
    }

    uint64_t read() {
        if (end_ - at_ < kLongestLine) refill();
        char* at = at_;
        while (at < end_ && *at < '0') ++at;
        if (at == end_) fail();
        uint64_t word = 0;
        for (; *at >= '0'; ++at) word = word << 4 | ((*at & 15) + (*at >> 6) * 9);
        at_ = at + (at < end_);
        return word;
    }

    void write(uint64_t word, int digits, bool ends) {
        char* const start = at_;
#pragma GCC unroll 16
        for (int place = digits; place--; word >>= 4) start[place] = "0123456789abcdef"[word & 15];
        start[digits] = '\n';
        at_ = start + digits + ends;
        if (at_ - buffer_ > kBuffered - kLongestLine) flush();
    }

  private:
    static constexpr ptrdiff_t kBuffered = 1 << 16, kLongestLine = 32;

    void fail() const {
        std::perror(path_.c_str());
        std::_Exit(1);
    }

    __attribute__((noinline)) void refill() {
        char* const kept = std::copy(at_, end_, buffer_);
        at_ = buffer_;
        end_ = kept + std::fread(kept, 1, buffer_ + kBuffered - kept, file_);
        *end_ = '\0';
    }

    __attribute__((noinline)) void flush() {
        const size_t size = at_ - buffer_;
        if (std::fwrite(buffer_, 1, size, file_) != size) fail();
        at_ = buffer_;
    }

    std::string path_;
    std::FILE* file_;
    bool writes_;
    char buffer_[kBuffered + 1];
    char *at_ = buffer_, *end_ = buffer_;
};

std::vector<std::unique_ptr<HexFile>> files(1);  // 0 is no file

std::string path_in(const std::string& folder, const char* name) {
    const std::string given = Verilated::commandArgsPlusMatch((folder + "=").c_str());
    return (given.empty() ? "." : given.substr(folder.size() + 2)) + "/" + name;
}

}  // namespace fpnuc

extern "C" const char* fpnuc_path(const char* name) {
    static std::string path;
    return (path = fpnuc::path_in("DIR", name)).c_str();
}

extern "C" int fpnuc_open(int old, const char* name, unsigned char writes) {
    using namespace fpnuc;
    if (!old) files.emplace_back();
    const int file = old ? old : files.size() - 1;
    files[file].reset();
    files[file] = std::make_unique<HexFile>(path_in(writes ? "OUT_DIR" : "DIR", name), writes);
    return file;
}

// Inlined, the two below are compiled for each file's own number of digits.
#define FPNUC_INLINE extern "C" inline __attribute__((always_inline))

FPNUC_INLINE long long fpnuc_read(int file) { return fpnuc::files[file]->read(); }

FPNUC_INLINE void fpnuc_write(int file, long long word, int digits, unsigned char ends) {
    fpnuc::files[file]->write(word, digits, ends);
}
