// Toggles the bench's clock until it calls $finish. A traced build takes the VCD file's name first.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <list>

#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

// The file of an fpnuc_probe.
class Probe {
  public:
    ~Probe() { close(); }

    void create(const char* name) {
        close();
        file_ = std::fopen(name, "wb");
        if (!file_) fail();
    }

    // As %z writes it: the values, and then the X marks, of which there are none.
    void put(uint32_t word) {
        words_[count_++] = word;
        words_[count_++] = 0;
        if (count_ == kBuffered) flush();
    }

  private:
    static constexpr size_t kBuffered = 1 << 14;

    static void fail() {
        std::perror("cannot write a probe");
        std::_Exit(1);
    }

    void flush() {
        if (std::fwrite(words_, sizeof *words_, count_, file_) != count_) fail();
        count_ = 0;
    }

    void close() {
        if (!file_) return;
        flush();
        if (std::fclose(file_)) fail();
    }

    std::FILE* file_ = nullptr;
    uint32_t words_[kBuffered];
    size_t count_ = 0;
};

std::list<Probe> probes;

}  // namespace

extern "C" void* fpnuc_create(void* old, const char* name) {
    Probe* probe = old ? static_cast<Probe*>(old) : &probes.emplace_back();
    probe->create(name);
    return probe;
}

extern "C" void fpnuc_put(void* probe, long long data, int bits) {
    for (int low = 0; low < bits; low += 32) static_cast<Probe*>(probe)->put(data >> low);
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    Vtop top{&context};
#if VM_TRACE
    VerilatedVcdC trace;
    top.trace(&trace, 99);
    trace.open(argv[1]);
#endif
    for (top.clk = 0; !context.gotFinish(); top.clk = !top.clk) {
        top.eval();
#if VM_TRACE
        trace.dump(context.time());
#endif
        context.timeInc(5000);
    }
    top.final();
    return 0;
}
