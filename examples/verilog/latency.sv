// A device answers a request after a delay. The rules of its bus are in a checker, which is bound to it.
module device(input clk, input rst, input req, output ack);
  parameter LATENCY = 1;
  reg [3:0] count;

  always @(posedge clk) count <= rst || !req || ack ? 4'd0 : count + 4'd1;
  assign ack = count == LATENCY;
endmodule

module rules(input clk, input rst, input req, input ack);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);

  held: assume property (req && !ack |=> req);
  dropped: assume property (ack |=> !req);
  not_early: assert property ($rose(req) |-> !ack [*6]);
  answered: assert property (req |-> s_eventually ack);
  prompt: cover property ($rose(req) ##6 ack);
endmodule

bind device rules bus(.*);
