// A one-shot timer. After start, busy stays high for LENGTH cycles, and done is high in the last of them.
module timer #(parameter LENGTH = 5) (input clk, rst, start, output busy, done);
  reg [3:0] left;

  assign busy = left != 0;
  assign done = left == 1;

  always @(posedge clk)
    if (rst)
      left <= 0;
    else if (start)
      left <= LENGTH;
    else if (busy)
      left <= left - 1;
endmodule
