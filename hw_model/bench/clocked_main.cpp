// Toggles the bench's clock until it calls $finish. A traced build takes the VCD file's name first.
#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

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
