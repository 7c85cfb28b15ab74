// Two clients share a bus. The logic that sets controllable_grant is left to synth.
module arbiter(input clk, input rst, input [1:0] request, input [1:0] controllable_grant);
  wire [1:0] grant = controllable_grant;

  // A client is waiting if it asked in the last cycle and was not served.
  reg [1:0] waiting = 0;
  always @(posedge clk) waiting <= rst ? 2'b00 : request & ~grant;

  always @* begin
    one_at_a_time: assert (grant != 2'b11);
    only_if_asked: assert ((grant & ~(request | waiting)) == 0);
    served_in_time: assert ((waiting & ~grant) == 0);
  end
endmodule
