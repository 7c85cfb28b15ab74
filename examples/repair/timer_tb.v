// Starts the timer, and presses start again while it is busy. Writes timer.vcd.
`timescale 1ns / 1ns
module timer_tb;
  reg clk = 0, rst = 1, start = 0;
  wire busy, done;
  timer dut(.clk(clk), .rst(rst), .start(start), .busy(busy), .done(done));

  always #5 clk = !clk;
  initial begin
    $dumpfile("timer.vcd");
    $dumpvars(1, timer_tb);
    #10 rst = 0;
    #10 start = 1;
    #10 start = 0;
    #20 start = 1;
    #10 start = 0;
    #50 start = 1;
    #80 start = 0;
    #60 $finish;
  end
endmodule
