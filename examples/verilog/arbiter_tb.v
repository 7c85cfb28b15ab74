// Runs the arbiter that synth writes: iverilog -o sim arbiter_tb.v arbiter.v && vvp sim
module arbiter_tb;
  reg clk = 0, rst = 1;
  reg [1:0] request = 0, owed = 0;
  wire [1:0] grant;
  integer cycle, faults = 0;

  arbiter dut(.clk(clk), .rst(rst), .request(request), .controllable_grant(grant));

  initial begin
    $dumpfile("arbiter.vcd");
    $dumpvars(1, arbiter_tb);
    for (cycle = 0; cycle < 200; cycle = cycle + 1) begin
      #5;
      if (cycle >= 1 && cycle <= 4) $display("cycle %0d: request %b, grant %b", cycle, request, grant);
      if (^grant === 1'bx || grant == 2'b11 || (owed & ~grant) || (grant & ~(request | owed))) faults = faults + 1;
      owed = request & ~grant;
      clk = 1;
      #5 clk = 0;
      rst = 0;
      request = cycle < 3 ? 2'b11 : cycle == 3 ? 2'b00 : $random;
    end
    $display("%0d faults in %0d cycles", faults, cycle);
    $finish;
  end
endmodule
