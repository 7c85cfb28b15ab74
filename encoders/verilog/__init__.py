"""Verilog and BLIF designs, read through Yosys, and the holes in them."""
