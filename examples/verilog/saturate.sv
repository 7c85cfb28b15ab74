// A signed adder that sticks at the largest or smallest value: the specification.
module saturate(input signed [7:0] a, b, output signed [7:0] sum);
  wire signed [8:0] exact = a + b;
  assign sum = exact > 127 ? 8'sd127 : exact < -128 ? -8'sd128 : exact[7:0];
endmodule
