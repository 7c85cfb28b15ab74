"""What each construct means. A design states that in its own assertions, which must hold on random runs."""

import random

import pytest

import synth
from encoders.words.evaluation import Evaluator
from tests.encoders.verilog.simulation import model_of, random_rows, run

MEANINGS = {
    "enums and packages": """
        package p; typedef enum logic [1:0] {A = 1, B, C} t; localparam t START = B; int three = 3;
          function automatic t next(t s); return s == C ? A : t'(s + 1); endfunction endpackage
        %s import p::*; t s = START; always_ff @(posedge clk) s <= next(s);
        always_comb assert (s inside {A, B, C} && three == 3 && s != 0);""",
    "structs and unions": """%s
        typedef struct {logic [3:0] u; logic [1:0] v [2];} loose; loose l, k;
        union packed {logic [7:0] all; struct packed {logic [3:0] hi, lo;} h;} u;
        always_comb begin l = '{u: a, v: '{b[1:0], b[3:2]}}; k = l; k.v[a[0]] = 0; u.all = {a, b}; end
        always_comb assert (l.u == a && l.v[1] == b[3:2] && k.v[!a[0]] == l.v[!a[0]] && !k.v[a[0]] && u.h.hi == a);""",
    "patterns for both directions": """%s
        logic [3:0] up [0:2], down [2:0]; logic [2:0][3:0] flat; logic [3:0] p, q;
        assign up = '{0: a, default: b}, down = '{0: a, default: b}, flat = '{0: a, default: b};
        always_comb '{p, q} = up[0:1];
        always_comb assert (up[0] == a && down[0] == a && flat[0] == a && up[2] == b
          && down[2] == b && {p, q} == {a, b});""",
    "streams as targets": """%s logic [7:0] w, v; logic [11:0] wide; logic [2:0] p; logic [4:0] q;
        always_comb begin w = {<<3{a, b}}; {<<3{v}} = w; {>>{p, q}} = {a, b}; wide = {>>{a, b}}; end
        always_comb assert (v == {a, b} && {p, q} == v && wide == {v, 4'b0} && w == {v[2:0], v[5:3], v[7:6]});""",
    "interfaces": """
        interface bus #(W = 1) (input clk); logic [W-1:0] d, q; modport m(output d, input q, input .low(d[0]));
          function automatic logic [W-1:0] twice(); return d * 2; endfunction always_comb q = ~d; endinterface
        module user(bus.m i, input [3:0] x, output y); assign i.d = x; assign y = i.low; endmodule
        %s bus #(4) all [2] (clk); wire [1:0] y; user one(all[0], a, y[0]), other(all[1], b, y[1]);
        always_comb assert (all[0].q == ~a && all[1].twice() == 4'(b * 2) && y == {b[0], a[0]});""",
    "generate, arrays of instances and defparam": """
        module add #(N = 0) (input [1:0] x, output [1:0] y); assign y = x + N; endmodule
        %s wire [3:0] y, z; add #(1) u [1:0] (a, y); wire [1:0] w; add v(b[1:0], w); defparam v.N = 2;
        for (genvar k = 0; k < 4; k++) begin : g if (k[0]) assign z[k] = a[k]; else begin : e wire n = !a[k];
        assign z[k] = n; end end
        always_comb assert (y == {a[3:2] + 2'd1, a[1:0] + 2'd1} && z == (a ^ 5)
          && g[2].e.n == z[2] && w == 2'(b + 2));""",
    "tasks and their arguments": """%s logic [3:0] p, q, r;
        task automatic swap(inout [3:0] x, inout [3:0] y); {x, y} = {y, x}; endtask
        function automatic void bump(ref logic [3:0] x, input [3:0] by = 1); x += by; endfunction
        task split(input [7:0] x, output [3:0] hi); if (!x[0]) begin hi = 0; disable split; end hi = x[7:4]; endtask
        always_comb begin p = a; q = b; swap(p, q); bump(q); split({a, b}, r); end
        always_comb assert (p == b && q == 4'(a + 1) && r == (b[0] ? a : 0));""",
    "recursion": """%s
        function automatic int ones(logic [3:0] x, int n); int own = x[0];
        return n ? ones(x >> 1, n - 1) + own : 0; endfunction
        always_comb assert (ones(a, 4) == $countones(a));""",
    "loops whose end depends on signals": """%s int n, m, first; logic [3:0] x; logic [3:0] words [3];
        always_comb begin x = a; n = 0; while (x) begin x >>= 1; n++; end
          m = 0; do m++; while (m < b);
          first = -1; begin : search for (int k = 0; k < 4; k++) if (a[k]) begin first = k; disable search; end end
          foreach (words[k]) words[k] = k; end
        always_comb assert (n == $clog2(a + 1) && m == (b ? b : 1) && words[2] == 2
          && (a ? (a & -a) == 1 << first : first < 0));""",
    "bits that depend on their own vector": """%s wire [3:0] binary = a ^ (binary >> 1); wire [4:0] c; logic p, q, r;
        assign c = {a & b | (a ^ b) & c[3:0], 1'b0};
        always_comb begin p = a[0]; r = q; end always_comb q = !p;
        always_comb assert ((binary ^ binary >> 1) == a && (a ^ b ^ c) == 5'(a + b) && r == !a[0]);""",
    "non-blocking in a combinational block": """%s logic [3:0] t, y; always @* begin y <= t; t <= a; end
        always_comb assert (y == a);""",
    "a vector that is partly a register": """%s logic [3:0] stage [3]; logic [1:0] n = 0;
        always @* stage[0] = a; always @(posedge clk) for (int k = 1; k < 3; k++) stage[k] <= stage[k - 1];
        always @(posedge clk) begin n <= n + (n < 2); if (n == 2) assert (stage[2] == $past(a, 2)); end""",
    "blocking and non-blocking on one variable": """%s logic [3:0] q = 0, seen = 0;
        always @(posedge clk) begin if (a[0]) q <= 1; q = 2; seen <= q; end
        assert property (@(posedge clk) ##1 seen == 2 && q == ($past(a[0]) ? 1 : 2));""",
    "two ports write one memory": """%s logic [3:0] m [2] = '{0, 0};
        always @(posedge clk) m[a[0]] <= 1; always @(posedge clk) if (b[1]) m[b[0]] <= 2;
        assert property (@(posedge clk) 1 |=> m[$past(a[0])] === ($past(b[1] && a[0] == b[0]) ? 4'b00xx : 1));""",
    "set and reset act on their edges": """%s logic q = 0;
        always @(posedge clk or posedge a[0] or posedge a[1]) if (a[0]) q <= 1; else if (a[1]) q <= 0;
        assert property (@(posedge clk) a[0] ##1 a[1:0] == 2 |-> q == $past(a[1]));""",
    "sampled values": """%s logic [3:0] r = 5, t; logic started = 0;
        always @(posedge clk) begin started <= 1; r <= a; t = a; t = t + 1;
          if (!started) assert ($past(r) == 5 && $stable(r) && $initstate);
          else assert ($rose(r[0]) == (r[0] && !$past(r[0])) && $fell(r) == (!r[0]
          && $past(r[0])) && $changed(r) != $stable(r));
          if (started) assert ($sampled(t) == 4'($past(a) + 1)); end
        assert property (@(posedge clk) b[0] ##1 !b[0] [*2] |-> $past(a, 1, b[0]) == $past(a, 2));""",
    "gates and nets": """%s wire p, q, r; wand all; tri1 pulled; supply0 ground; wire bus, loose;
        nand (p, a[0], a[1], a[2]); not (q, r, a[3]); assign all = a[0], all = a[1];
        assign bus = a[0] ? b[0] : 1'bz, bus = a[1] ? b[1] : 1'bz;
        always_comb assert (p == ~&a[2:0] && q == !a[3] && r == q && all == &a[1:0] && pulled
          && !ground && loose === 1'bz
          && bus === (a[1:0] == 0 ? 1'bz : a[1:0] == 1 ? b[0] : a[1:0] == 2 || b[0] == b[1] ? b[1] : 1'bx));""",
    "ports of old and odd styles": """
        module halves(.both({hi, lo}), y, io); input [1:0] hi, lo; output y; inout [3:0] io; reg y = 1;
        assign io = {lo, hi}; endmodule
        %s wire y; wire [3:0] io; halves u(a, y, io); always_comb assert (y && io == {a[1:0], a[3:2]});""",
    "real and string constants": """%s localparam real HZ = 2.5e1; localparam string MODE = "fast";
        function automatic int half(real r); return r / 2; endfunction always_comb assert (half(8.0) == 4);
        wire [7:0] y = MODE == "fast" ? a + $rtoi(HZ / 2) : int'(HZ);
        always_comb assert (y == a + 12 && $bits(y) == 8);""",
    "delays and displays are ignored": """%s logic [3:0] q = 0; wire [3:0] #2 w = q;
        always @(posedge clk) begin q <= #1 a; $display("%%t", $time);
        end assert property (@(posedge clk) ##1 w == $past(a));""",
    "registers keep z apart from x": """%s logic p = 0, q = 0; wire w = a[0] ? 1'bz : a[1] ? 1'bx : 0;
        always @(posedge clk) begin p <= w; q <= p; end
        assert property (@(posedge clk) ##2 (q === 1'bz) == $past(a[0], 2) && q === $past(w, 2));""",
    "of two writes the one with the longer delay wins": """%s logic [3:0] q = 0; localparam SOON = 0.5;
        always @(posedge clk) begin if (a[0]) q <= #1 1; if (a[1]) q[1:0] <= #SOON 2; q <= 7; end
        assert property (@(posedge clk) ##1 q == ($past(a[0]) ? 1 : $past(a[1]) ? 6 : 7));""",
    "a delay before reading inputs and the own value": """%s logic [3:0] q = 0; always @(posedge clk) #1 q <= q + a;
        assert property (@(posedge clk) ##1 q == $past(q + a));""",
    "two-state variables lose x": """%s bit [3:0] y; int never; assign y = a / b;
        always_comb assert (!$isunknown(y) && !never);""",
    "a checker and let": """checker same(logic [3:0] x, y, event e); logic [3:0] old = 0; always_ff @(e) old <= x;
        assert property (@(e) old == y); endchecker
        %s let plus(x) = 4'(x + 1); logic [3:0] q = 0; always @(posedge clk) q <= plus(a);
        same c(plus(a), q, posedge clk);""",
    "complete without a default": """%s logic y, z;
        always_comb if (a < b) y = 1; else if (a >= b) y = 0;
        always_comb casez (a) 4'b1???: z = 1; 4'b0???: z = 0;
        endcase always_comb assert (y == (a < b) && z == a[3]);""",
    "a block that reads nothing never runs": """%s logic y, z; always @* y = 1; always_comb z = 1;
        always_comb assert (y === 1'bx && z);""",
    "what nothing depends on need not be modelled": """%s real r; logic latch, other, slow; integer k;
        always @(posedge clk) r <= r + 0.5; always @* if (a[0]) latch = b[0]; always @(posedge b[0]) other <= latch;
        initial begin slow = 0; #5 slow = 1; end always @(posedge clk) k <= $random; always_comb assert (a === a);""",
    "next and prev of an enumeration": """%s enum logic [1:0] {A, B, D = 3} s = A; always @(posedge clk) s <= s.next();
        assert property (@(posedge clk) s == B |-> s.prev(2) == D ##1 s == D ##1 s == A);""",
    "a clock with iff": """%s logic [3:0] q = 0; always @(posedge clk iff b[0]) q <= a;
        assert property (@(posedge clk) ##1 q == ($past(b[0]) ? $past(a) : $past(q)));""",
    "an assertion in a function counts where it is called": """%s
        function automatic logic odd(logic [3:0] x); assert (x[0]); return x[1]; endfunction
        wire y = a[0] && odd(a), z = b[0] ? odd(b) : 0;""",
}
# Each of these has one assertion that fails on some input, in a place where it might be overlooked.
NOT_DROPPED = [
    "final assert (a != 3);",
    "initial assert (a == 99);",
    "assert final (a != 3);",
    "assert #0 (a != 3);",
    'always @(posedge clk) if (a == 3) $error("three");',
    'always @* if (a == 3) $fatal(1, "three");',
    "always @(posedge clk or posedge b[0]) if (b[0]) assert (a != 3);",
    "logic q = 0; always @(posedge clk or posedge b[0]) if (b[0]) begin q <= 0; assert (!q); end else q <= 1;",
    "endmodule module p(input [3:0] a); always @* assert (a); endmodule module binds; bind top p u(a);",
    "endmodule module p(input a); always @* assert (a); endmodule module binds; localparam K = 1; bind top p u(a[1]);",
    "always @* assert (a < 99) assert (a != 3);",
    'always @(posedge clk) cover (a == 3) $error("three");',
    'final if (a == 3) $error("three");',
    "function f(input x); assert (x); f = 0; endfunction always @(posedge clk) $display(f(a[0]));",
    "logic [3:0] n = 0; always @(posedge clk) $display(n++); always @* assert (n == 0);",
    "function f(input [3:0] x); assert (x != 3); f = 0; endfunction wire unread = f(a);",
    "function f(input x); assert (x); f = 0; endfunction wire unread = f(0);",
    "task t; assert (a != 3); endtask always @(posedge clk) t;",
    "always @(posedge clk) for (int k = 0; k < 4; k++) if (k == 3) assert property (a != k);",
    "// synopsys translate_off\nalways @* assert (a != 3);\n// synopsys translate_on\n",
    "logic [3:0] q = 0, p = 0; always @(posedge clk) begin q <= a / b; p <= q; end always @* assert (p == p);",
    "wire [1:0] w = {w[0], a[b]}; always @* assert (w[1] || !w[1]);",
    "always @(posedge clk) assert ($past(a[b]) || !$past(a[b]));",
]
REFUSED = {
    "always @(a) y = a + b;": "sensitivity list lacks b",
    "always @(a[0]) y = a;": "sensitivity list lacks a",
    "function [3:0] f(input [3:0] x); f = x + b; endfunction always @* y = f(a);": "lacks b: write always_comb",
    "always @(a) assert (b);": "sensitivity list lacks b",
    "logic [3:0] t; always @* begin y = t; t = a; end": "t is read before it is assigned",
    "always_latch if (a[0]) y = b;": "y is a level-sensitive latch",
    "always @* case (a[1:0]) 0, 1, 2: y = b; endcase": "y is a level-sensitive latch",
    "always @(posedge clk or negedge a[0]) if (a[0]) y <= 0; else y <= b;": "waits for negedge a.0., but resets at",
    "always @(posedge clk or a) y <= b;": "expected posedge or negedge before a",
    "always @(edge clk) y <= b;": "both edges",
    "always @(posedge clk or posedge a[0]) y <= b;": "expected one clock",
    "logic [3:0] t; always @(posedge clk) t = a; always @(posedge clk) y <= t;": "t is assigned with =, in a race",
    "always @(posedge clk) y <= a; always @* y = b;": "y is driven from more than one place",
    "assign y = {y[2:0], y[3] ^ a[0]};": "loop runs through y",
    "always @(posedge clk) begin y <= a; @(posedge clk) y <= b; end": "waiting for an event",
    "always #5 y = ~y;": "does not start with @",
    "initial begin y = 0; #5 y = 1; end": "a delay, an event or a force under initial",
    "assign y = a; initial force y = 0;": "force",
    "initial #5 assert (a);": "a delay, an event or a force under initial",
    "always @(posedge clk) fork assert (a); join": "fork",
    "wire [3:0] w; assign (strong0, highz1) w = a; assign y = w;": "drive strength",
    "assign y = a[0:2];": "is reversed",
    "always @* begin $vendor_task(a); assert (a); end": "unknown system name",
    "wire w = 0; wire w = 1;": "redefinition of 'w'",
    "endmodule module top; always @* assert (0);": "duplicate definition of 'top'",
    "logic [3:0] t; always @(posedge clk) t <= a; always @(posedge clk) #1 y <= t;": "after this delay",
    "assign y = $random;": r"\$random is not supported",
    "real r; always @* r = a; assign y = r;": "the type real",
    'cover property (@(posedge clk) a ##1 b) $error("seen");': r"nor is \$error on a pass",
    'cover property (@(posedge clk) (a ##1 b, $error("seen")));': "a check on the match",
    "initial $assertoff;": r"\$assertoff is not supported",
    "covergroup g @(posedge clk); coverpoint a; endgroup g c = new;": "covergroup",
    "initial expect (@(posedge clk) a);": "expect",
    "logic [1:0] k; always @* begin y = a; for (k = 0; k < 4; k++) y++; end": "has not ended",
    "function automatic [3:0] f(input [3:0] x); return f(x); endfunction assign y = f(a);": "nest deeper",
    "logic [3:0] m [1 << 20]; assign y = m[a];": "m has more than 65536 words",
    'logic [3:0] m [4]; initial $readmemh("gone.hex", m); assign y = m[a[1:0]];': "no file 'gone.hex'",
}
HEAD = "module top(input clk, input [3:0] a, b);"


def failures(model, cycles=150):
    """How often an assertion is checked on a random run, and the names of those that fail."""
    assert [flaw.cause for flaw in model.flaws if flaw.kind != "undriven"] == []
    checks = [term for each in model.checks for term in (each.enabled, each.holds)]
    step = Evaluator([*checks, *(each.next for each in model.registers)])
    state, checked, failed = {each.variable: each.start for each in model.registers}, set(), set()
    for row in random_rows(model, cycles, random.Random(1)):
        values = step(state | {each.variable: row.get(each.bus.name, 0) for each in model.inputs})
        checked |= {k for k in range(len(model.checks)) if values[2 * k]}
        failed |= {each.name for k, each in enumerate(model.checks) if values[2 * k] > values[2 * k + 1]}
        state = dict(zip(state, values[len(checks) :], strict=True))
    return len(checked), failed


@pytest.mark.parametrize("construct", MEANINGS)
def test_meaning(construct):
    model = model_of(MEANINGS[construct] % HEAD + " endmodule")
    assert model.checks and failures(model) == (len(model.checks), set())


@pytest.mark.parametrize("inside", NOT_DROPPED)
def test_no_assertion_is_dropped(inside):
    assert failures(model_of(f"{HEAD} {inside} endmodule", top="top"))[1]


@pytest.mark.parametrize("inside", REFUSED)
def test_what_is_not_modelled_is_refused_on_its_line(inside, monkeypatch):
    monkeypatch.setattr("encoders.verilog.tuning.MOST_PASSES", 100)
    with pytest.raises(synth.InputError, match=REFUSED[inside]) as caught:
        for flaw in model_of(
            f"module top(input clk, input [3:0] a, b,\noutput logic [3:0] y); {inside} endmodule"
        ).flaws:
            raise flaw.error()
    assert caught.value.line == 2


def test_a_unique_case_without_a_match_may_leave_any_value():
    case = "always_comb unique case (a) 0: y = 0; 1, 2: y = 1; endcase"
    text = f"module top(input [1:0] a, output logic y); {case} endmodule"
    model = model_of(text)
    assert not model.flaws and [each.kind for each in model.inputs] == ["port", "undefined"]
    rows = [{"a": a, "y$held": held} for a in (0, 3) for held in (0, 1)]
    assert [step["y"] for step in run(model, rows)] == ["0", "0", "0", "1"]


def test_a_bind_outside_the_top_is_warned_of():
    text = (
        "module top(input a); endmodule module p(input a); endmodule\nmodule tb; top t(0); bind top p u(a); endmodule"
    )
    assert [each[:29] for each in model_of(text, top="top").warnings] == ["m.sv:2: this bind is not read"]
    assert not model_of(text, top="tb").warnings


def test_what_is_hardware():
    model = model_of("""module watch(input a); logic seen; endmodule
    module top(input clk, a); logic real_;
    `ifdef FORMAL
      logic ghost; watch inner(a);
    `else
      logic never;
    `endif
    `ifndef SYNTHESIS
      logic debug;
    `endif
    // synthesis translate_off
    logic off;
    // synthesis translate_on
    `ifdef OTHER `else logic also; `endif
    always @(posedge clk) assert ($past(a));
    endmodule bind top watch bound(a);""")
    assert [each.bus.name for each in model.signals if each.is_hardware] == ["clk", "a", "real_", "also"]
    assert len(model.signals) == 11 and [each.is_hardware for each in model.registers] == [False]


def test_a_long_chain_and_a_deep_expression():
    chain = "".join(f"wire w{k} = !w{k + 1};" for k in range(3000))
    model = model_of(f"module top(input w3000, output y); assign y = w0{' ^ w3000' * 1000}; {chain} endmodule")
    assert [step["y"] for step in run(model, [{"w3000": 0}, {"w3000": 1}])] == ["0", "1"]


def test_a_loop_through_many_bits():
    text = "module top(input [5999:0] a, output [5999:0] y); assign y = a ^ {y[0], y[5999:1]}; endmodule"
    assert [flaw.kind for flaw in model_of(text).flaws] == ["loop"]
