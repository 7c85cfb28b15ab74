"""Scalable sketches and Verilog designs, all with a solution."""

from __future__ import annotations

from collections.abc import Callable


def popcount(width: int) -> str:
    """Count the ones in log2(width) rounds, each with two masks and a distance to find."""
    return f"""
bit[{width}] by_loop(bit[{width}] x) {{
    bit[{width}] count;
    for (int i = 0; i < {width}; i++) count = count + (bit[{width}]) x[i];
    return count;
}}
bit[{width}] by_masks(bit[{width}] x) implements by_loop {{
    repeat ({width.bit_length() - 1}) x = (x & ??) + ((x >> ??) & ??);
    return x;
}}
"""


def shuffle(width: int) -> str:
    """Interleave the halves of a word. Each round keeps some bits and moves two groups."""
    return f"""
bit[{width}] by_loop(bit[{width}] x) {{
    bit[{width}] mixed;
    for (int i = 0; i < {width}; i++) mixed[i] = x[i / 2 + i % 2 * {width // 2}];
    return mixed;
}}
bit[{width}] by_masks(bit[{width}] x) implements by_loop {{
    repeat ({width.bit_length() - 2}) {{
        int distance = ??;
        x = (x & ??) | ((x << distance) & ??) | ((x >> distance) & ??);
    }}
    return x;
}}
"""


def karatsuba(width: int) -> str:
    """The middle term of a product from three multiplications, on ints of that many bits."""
    return f"""
pragma options "--bnd-inbits {width}";
generator int signed(int x) {{ return {{| x | -x | 0 |}}; }}
harness void middle(int a, int b, int c, int d) {{
    int both = (signed(a) + signed(b)) * (signed(c) + signed(d));
    assert a * d + b * c == both + signed(a * c) + signed(b * d);
}}
"""


def cubic(width: int) -> str:
    """The coefficients of a product of three factors."""
    return f"""
pragma options "--bnd-inbits {width}";
harness void expand(int x, int y) {{
    assert (x + y) * (x + 2 * y) * (x + 3) == ?? * x * x * x + ?? * x * x * y + ?? * x * y * y
        + ?? * x * x + ?? * x * y + ?? * y * y;
}}
"""


def division(width: int) -> str:
    """A factor and a distance that divide by seven. The output `ok` is for tools that take no assertion."""
    return f"""
module division(input [{width - 1}:0] x, output ok);
    (* anyconst *) reg [{width}:0] factor;
    (* anyconst *) reg [2:0] distance;
    wire [{2 * width}:0] product = x * factor;
    wire [{width}:0] quotient = product[{2 * width}:{width}] >> distance;
    assign ok = quotient == x / 7;
    always @* assert (ok);
endmodule
"""


def gray(width: int) -> str:
    """A mask for each step of the conversion from Gray code."""
    steps = range((width - 1).bit_length())
    masks = "".join(
        f"    (* anyconst *) reg [{width - 1}:0] mask{k};\n"
        f"    wire [{width - 1}:0] step{k + 1} = step{k} ^ ((step{k} >> {1 << k}) & mask{k});\n"
        for k in steps
    )
    return f"""
module gray(input [{width - 1}:0] x, output ok);
    wire [{width - 1}:0] step0 = x ^ (x >> 1);
{masks}    assign ok = step{len(steps)} == x;
    always @* assert (ok);
endmodule
"""


PROGRAMS: dict[Callable[[int], str], tuple[str, tuple[int, ...]]] = {
    popcount: (".sk", (8, 16, 32)),
    shuffle: (".sk", (8, 16, 32)),
    karatsuba: (".sk", (4, 6, 8, 16)),
    cubic: (".sk", (4, 6, 8, 16)),
    division: (".sv", (6, 8, 10, 12, 14, 16)),
    gray: (".sv", (8, 16, 32, 64)),
}
