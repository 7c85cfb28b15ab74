"""Lists the multiplications and shifts that divide a byte by ten, and finds the remainder as a function."""

import synth

problem = synth.Problem()
x = problem.input("x", 8).zext(18)
magic, shift = problem.hole("magic", 10), problem.hole("shift", 4)
problem.require((x * magic.zext(18)) >> shift.zext(18) == x // 10)
problem.minimize(magic)
print(problem.solve())
print(len(list(problem.solutions())), "pairs work")

problem = synth.Problem()
x = problem.input("x", 8)
digit = problem.function("digit", {"x": 8, "tens": 8}, 8, lambda e, x, tens: [x, tens, e + e, e - e, e << 1, e << 3])
problem.require(digit(x, x // 10) == x % 10)
print(problem.solve().functions["digit"].c())
