"""Compare a netlist with its reference, and if they differ, patch it and verify the patch.

Both are py-aiger circuits for "a < b" on 8 bits. The reference ripples from the low bit. The netlist is a
tree, and one of its comparisons has its operands swapped.
"""

import random

import aiger

import synth

WIDTH = 8
a, b = ([aiger.atom(f"{name}{k}") for k in range(WIDTH)] for name in "ab")


def reference():
    less = aiger.atom(False)
    for x, y in zip(a, b, strict=True):
        less = aiger.ite(x == y, less, y)
    return less.with_output("less")


def tree(low, high):
    """Whether a is less than b, and whether it is equal, on the bits from `low` up to `high`."""
    if high - low == 1:
        return (a[low] & ~b[low] if low == 2 else ~a[low] & b[low]), a[low] == b[low]
    middle = (low + high) // 2
    (low_less, low_equal), (high_less, high_equal) = tree(low, middle), tree(middle, high)
    return high_less | (high_equal & low_less), low_equal & high_equal


def number(bits, name):
    return sum(bits[f"{name}{k}"] << k for k in range(WIDTH))


golden, netlist = reference(), tree(0, WIDTH)[0].with_output("less")

verdict = synth.check(golden, netlist)
assert not verdict.holds
[inputs] = verdict.counterexample
print(f"the netlist is wrong for a = {number(inputs, 'a')}, b = {number(inputs, 'b')}")

result = synth.repair(netlist, golden, timeout=60)
if not result.solved:
    raise SystemExit(result.explanation)
print(result.explanation)

# py-aiger's simulator gives a second opinion, on the counterexample too.
patched, generator = synth.to_aiger(result.circuit), random.Random(0)
for bits in [inputs, *({name: generator.random() < 0.5 for name in inputs} for _ in range(200))]:
    assert patched(bits)[0]["less"] == (number(bits, "a") < number(bits, "b"))
print("the patched netlist equals the reference")
