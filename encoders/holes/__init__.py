"""Problems with holes, stated in terms: what Sketch, Verilog, SyGuS and scripts have in common."""
