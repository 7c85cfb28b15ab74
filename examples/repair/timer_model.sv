// The timer as it was specified: a token moves through a shift register, and start is ignored while it does.
module timer #(parameter LENGTH = 5) (input clk, rst, start, output busy, done);
  reg [LENGTH-1:0] token;

  assign busy = |token;
  assign done = token[LENGTH-1];

  always @(posedge clk)
    token <= rst ? 0 : {token[LENGTH-2:0], start && !busy};
endmodule
