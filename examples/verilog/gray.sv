// A counter's value crosses to another block in Gray code. The decoder at the far end is missing.
(* blackbox *)
module gray_decoder(input [7:0] code, output [7:0] value);
endmodule

module link(input [7:0] sent, output [7:0] received);
  wire [7:0] code = sent ^ (sent >> 1);
  gray_decoder decoder(.code(code), .value(received));

  always @* round_trip: assert (received == sent);
endmodule
