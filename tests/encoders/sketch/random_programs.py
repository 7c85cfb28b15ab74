"""Seeded random Sketch programs over two 2-bit ints and a 3-bit vector."""

import itertools
import re

PRAGMA = 'pragma options "--bnd-inbits 2 --bnd-cbits 2 --bnd-inline-amnt 2";\n'
HARNESS = "harness void main(int x, int y, bit[3] v)"
INPUTS = [
    (x, y, list(v)) for x, y in itertools.product(range(4), repeat=2) for v in itertools.product((0, 1), repeat=3)
]


class Writer:
    """With `sugar`, programs use generators, choices, lambdas and repeat; without, at most `holes` plain holes."""

    def __init__(self, dice, holes=0, sugar=False):
        self.dice, self.holes, self.sugar = dice, holes, sugar
        self.calls, self.bit_calls, self.procedures = [], [], []
        self.count = 0

    def pick(self, *forms):
        """Fill one of the forms: I is an int, B a bit, V a vector, S a statement and L an int variable."""
        form = self.dice.choice(forms)
        self.count += 1
        parts = self.parts()
        form = form.replace("#", str(self.count))
        self.depth += 1
        text = re.sub(r"\b[A-Z]\b", lambda letter: parts[letter[0]](), form)
        self.depth -= 1
        return text

    depth = 0

    def parts(self):
        return {"I": self.int, "B": self.bit, "V": self.vector, "S": self.statement, "L": self.variable}

    def is_leaf(self):
        return self.depth > 3 or self.dice.random() < 0.2 * self.depth

    def variable(self):
        return self.pick("x", "y", "g", "a[0]", "a[(x * x) % 3]", *["{| x | y |}"] * self.sugar)

    def int(self):
        if self.is_leaf():
            if (self.sugar or self.holes > 0) and self.dice.random() < 0.25:
                self.holes -= 1
                return "??"
            return self.pick("x", "y", "x", "y", "g", "a[1]", "0", "1", "2", "5", "(int) v")
        forms = ["(I + I)", "(I - I)", "(I * I)", "(I / 2)", "(I % 3)", "(I / (y * y + 1))", "(B ? I : I)", "-(I)"]
        forms += ["a[y % 3]", "{I, I}[B]", "(I + B)", "x++", *self.calls * 2]
        return self.pick(*forms, *["{| I | I |}", "{| x (+ | - | *) I |}"] * self.sugar)

    def bit(self):
        if self.is_leaf():
            return self.pick("v[0]", "v[2]", "(x < y)", "(x == 1)", "1", *["??"] * self.sugar)
        forms = ["(I < I)", "(I == I)", "(I >= I)", "(B && B)", "(B || B)", "!B", "(v[1] ^ B)", "(v == V)"]
        return self.pick(*forms, *self.bit_calls)

    def vector(self):
        if self.is_leaf():
            return self.pick("v", "{1, 0, 1}", "(bit[3]) v[1::2]")
        forms = ["(v + V)", "(V & v)", "(v ^ V)", "~V", "(V << (y * y))", "(V >> 1)", "{B, B, B}"]
        return self.pick(*forms, *["(v {|} V)", "(v | ??)"] * self.sugar)

    def statement(self):
        forms = ["L = I;", "L = I;", "L += I;", "v = V;", "v[y * y % 3] = B;", "a[1::2] = {I, I};", *self.procedures]
        if self.depth < 2:
            forms += ["if (B) { S } else { S }", "if (B) S", "if (B) return I;", "{ int t# = I; S x = t# + x; }"]
            forms += ["for (int i# = 0; i# < 2; i#++) { S }", "{ int n# = y * y % 3; while (n#-- > 0) S }"]
            forms += ["{ int n# = y * y % 3; int[n# + 1] w# = I; w#[n#] += I; x = w#[0] + last(w#); }"]
            forms += ["repeat (2) { S }", "repeat (k# : ??) { x += k#; S }", "reorder { S S }"] * self.sugar
        return self.pick(*forms)

    def body(self, size):
        return "{ int[3] a = {1, x, 3};\n" + "".join(f"  {self.statement()}\n" for _ in range(size))

    def program(self):
        head = "(int x, int y, bit[3] v)"
        text = PRAGMA + "int g = 1;\nint last([int n], int[n] w) { return w[n - 1]; }\n"
        text += f"int bump(ref int x, int y, bit[3] v) {self.body(1)} return x; }}\n"
        self.procedures.append("bump(y, I, V);")
        if self.sugar:
            text += "generator int tree(fun f, int n) { if (??) return f(n); return tree(f, n + 1) - f(2); }\n"
            text += "int twice(fun f, int n) { return f(f(n)); }\n"
            text += f"generator int term{head} {self.body(0)} int t = {self.int()}; return t + {self.int()}; }}\n"
            text += f"generator bit test{head} {self.body(0)} return {self.bit()}; }}\n"
            self.calls += ["term(I, I, V)", "tree((p#) -> p# + I, 1)", "twice((p#) -> p# * I, x)", "tree(I, y)"]
            self.bit_calls.append("test(I, y, v)")
        text += f"{'generator ' * self.sugar}int run{head} {self.body(3)} return {self.int()}; }}\n"
        return f"{text}{HARNESS} {{ assert run(x, y, v) + g {self.dice.choice(['!= 3', '!= 2', '< 9', '> 0'])}; }}\n"
