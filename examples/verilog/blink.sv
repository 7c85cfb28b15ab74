// A shift register with feedback, which is cheaper than a counter. Which taps and which state give a tick
// in every 13th cycle?
module blink(input clk, input rst, output tick);
  (* anyconst *) reg [3:0] taps, last;
  reg [3:0] state;

  assign tick = state == last;
  always @(posedge clk) state <= rst || tick ? 4'd1 : {state[2:0], ^(state & taps)};

`ifdef FORMAL
  reg [3:0] count;
  always @(posedge clk) count <= rst || count == 12 ? 4'd0 : count + 4'd1;
  always @* period: assert (tick == (count == 12));
`endif
endmodule
