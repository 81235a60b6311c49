// Toggles the top's clk, with a period of 10 ns, until it calls $finish. A traced build writes the
// VCD file that +WAVES= names.
#include <cstdint>
#include <string>

#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

// eval() takes a lock and empties queues, which costs as much as a small design's clock. Most edges
// go to the function within it, where Verilator has written one of the known name.
static void evaluate(Vtop& top, uint64_t count) {
#ifdef FPNUC_INNER_EVAL
    if (count % 256) return Vtop___024root___eval(top.rootp);
#endif
    top.eval();
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    Vtop top{&context};
    uint64_t half_period = 5;
    for (int power = context.timeprecision(); power < -9; ++power) half_period *= 10;
#if VM_TRACE
    VerilatedVcdC trace;
    top.trace(&trace, 99);
    const std::string waves = context.commandArgsPlusMatch("WAVES=");
    if (!waves.empty()) trace.open(waves.substr(sizeof "+WAVES").c_str());
#endif
    top.clk = 0;
    for (uint64_t edge = half_period, count = 0; !context.gotFinish();) {
        evaluate(top, count++);
#if VM_TRACE
        if (trace.isOpen()) trace.dump(context.time());
#endif
#if VM_TIMING
        if (top.eventsPending() && top.nextTimeSlot() < edge) {
            context.time(top.nextTimeSlot());
            continue;
        }
#endif
        context.time(edge);
        edge += half_period;
        top.clk = !top.clk;
    }
    top.final();
    return 0;
}
