"""The benches of the reference cores, and the SystemVerilog models of their memories."""
