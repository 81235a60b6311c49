"""Verilator, Icarus Verilog and GHDL: building a design, listing its ports, and running it."""
