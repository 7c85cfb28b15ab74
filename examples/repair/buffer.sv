// The control of a buffer, with one line left to find.
module buffer #(parameter DEPTH = 6) (input clk, rst, push, pop, output full, empty);
  reg [2:0] count;
  (* hole *) wire stores;
  wire fetches = pop && !empty;

  assign full = count == DEPTH;
  assign empty = count == 0;

  always @(posedge clk)
    count <= rst ? 0 : count + stores - fetches;

`ifdef FORMAL
  always @(posedge clk) begin
    assert (count <= DEPTH);
    assert (full == (count > DEPTH - 1));
    if (!$past(rst) && !$past(pop))
      assert (count == $past(count) + $past(push && count < DEPTH));
    if (!$past(rst) && $past(pop && count > 0 && !push))
      assert (count == $past(count) - 1);
    cover (full);
  end
`endif
endmodule
