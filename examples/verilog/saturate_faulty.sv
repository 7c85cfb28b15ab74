// The same adder as it was built. It takes the carry for the overflow, which is right for unsigned numbers only.
module saturate(input signed [7:0] a, b, output signed [7:0] sum);
  wire [7:0] raw;
  wire carry;
  assign {carry, raw} = {1'b0, a} + {1'b0, b};

  wire overflow = carry;
  assign sum = overflow ? {a[7], {7{~a[7]}}} : raw;
endmodule
