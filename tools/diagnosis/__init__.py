"""Faults planted in stateful Verilog designs, to measure the diagnosis."""
