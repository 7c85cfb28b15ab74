// Division by 10 without a divider: multiply by a magic number, and shift.
module divide(input [7:0] x, output [7:0] quotient);
  (* anyconst *) reg [7:0] magic;
  (* anyconst *) reg [3:0] shift;

  wire [15:0] product = x * magic;
  assign quotient = product >> shift;

  always @* exact: assert (quotient == x / 8'd10);
endmodule
