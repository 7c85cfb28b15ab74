"""Random quantified SMT-LIB scripts over every operator, and z3's verdict on them."""

import random

SAME = "bvand bvor bvxor bvadd bvmul bvsub bvnand bvnor bvxnor bvudiv bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr"
COMPARISONS = (
    "= distinct bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge bvuaddo bvsaddo bvusubo bvssubo bvumulo bvsmulo bvsdivo"
)
BOOL = 0


def sort_text(sort):
    return f"(_ BitVec {sort})" if sort else "Bool"


class Writer:
    def __init__(self, seed, widest=4):
        self.dice, self.count = random.Random(seed), 0
        self.widths = [self.dice.randint(1, widest) for _ in range(2)]

    def fresh(self, sort=None):
        self.count += 1
        # Few names, so that inner ones hide outer ones.
        name = f"v{self.count % 5}" if self.count > 2 else f"|c {self.count}|"
        return name, self.dice.choice([*self.widths, *self.widths, BOOL]) if sort is None else sort

    def leaf(self, width, names):
        dice, fitting = self.dice, [name for name, sort in names.items() if sort == width]
        if fitting and dice.random() < 0.8:
            return dice.choice(fitting)
        others = [(name, sort) for name, sort in names.items() if sort]
        if others and dice.random() < 0.6:
            name, sort = dice.choice(others)
            if sort >= width:
                low = dice.randint(0, sort - width)
                return f"((_ extract {low + width - 1} {low}) {name})"
            return f"((_ {dice.choice(['zero', 'sign'])}_extend {width - sort}) {name})"
        value = dice.choice([0, 0, 1, -1, 1 << width - 1, dice.getrandbits(width)]) % (1 << width)
        return dice.choice(
            [f"(_ bv{value} {width})", f"#b{value:0{width}b}" if width % 4 else f"#x{value:0{width // 4}x}"]
        )

    def vector(self, width, names, depth):
        dice, kind = self.dice, self.dice.randrange(16)

        def inner(own=width):
            return self.vector(own, names, depth - 1)

        if depth <= 0 or kind < 2:
            return self.leaf(width, names)
        if kind == 2:
            turn = f"(_ rotate_{dice.choice(['left', 'right'])} {dice.randrange(9)})"
            return f"({dice.choice(['bvnot', 'bvneg', turn])} {inner()})"
        if kind == 3:
            return f"(ite {self.formula(names, depth - 1)} {inner()} {inner()})"
        if kind == 4 and width > 1:
            low = dice.randrange(1, width)
            return (
                f"(concat {inner(width - low)} {inner(low)})"
                if width % low
                else f"((_ repeat {width // low}) {inner(low)})"
            )
        if kind == 4:
            return f"(bvcomp {inner(self.widths[0])} {inner(self.widths[0])})"
        name = dice.choice(SAME.split())
        count = dice.choice([2, 2, 3]) if name in SAME.split()[:5] else 2
        return f"({name} {' '.join(inner() for _ in range(count))})"

    def formula(self, names, depth, blocks=""):
        """`blocks` has the quantifiers that are still to come, as "a" and "e"."""
        dice, kind = self.dice, self.dice.randrange(12)

        def inner(rest=""):
            return self.formula(names, depth - 1, rest)

        if blocks and (kind < 8 or depth < 0):
            bound = dict(self.fresh() for _ in range(dice.choice([1, 1, 2])))
            listed = " ".join(f"({name} {sort_text(sort)})" for name, sort in bound.items())
            body = self.formula(names | bound, 2, blocks[1:])
            return f"({'forall' if blocks[0] == 'a' else 'exists'} ({listed}) {body})"
        if blocks and kind < 10:
            flipped = inner(blocks.translate(str.maketrans("ae", "ea")))
            return f"(not {flipped})" if kind == 8 else f"(=> {flipped} {inner()})"
        if blocks[1:] and kind == 10:
            # Under an equivalence a quantifier counts as both kinds, and so takes two blocks.
            return f"({dice.choice(['=', 'xor'])} {self.formula(names, -1, blocks[0])} {inner()})"
        if blocks:
            return f"({dice.choice(['and', 'or'])} {inner(blocks[:1])} {inner(blocks)})"
        if depth > 0 and kind < 4:
            name = dice.choice(["and", "or", "xor", "=>", "=", "ite", "not", "distinct"])
            count = {"ite": 3, "not": 1}.get(name, dice.choice([2, 2, 3]))
            return f"({name} {' '.join(inner() for _ in range(count))})"
        if depth > 0 and kind == 4:
            name, width = self.fresh(self.widths[0])
            return f"(let (({name} {self.vector(width, names, 1)})) {self.formula(names | {name: width}, depth - 1)})"
        if kind == 5 and (truths := [name for name, sort in names.items() if sort == BOOL]):
            return dice.choice(truths)
        width, name = dice.choice(self.widths), dice.choice([*COMPARISONS.split(), "=", "=", "bvnego"])
        operands = [self.vector(width, names, min(depth, 2)) for _ in range(1 if name == "bvnego" else 2)]
        return f"({name} {' '.join(operands)})"

    def script(self):
        blocks = self.dice.choice(["", "a", "a", "ae", "ae", "ae", "ea", "eae", "aea", "aea"])
        constants = {} if blocks == "aea" else dict(self.fresh() for _ in range(2))
        lines = [f"(declare-const {name} {sort_text(sort)})" for name, sort in constants.items()]
        lines += [f"(assert {self.formula(constants, 2, blocks)})" for _ in range(self.dice.choice([1, 1, 2]))]
        return "\n".join(lines)


def compare(seed, widest=4):
    """Whether the script is satisfiable. z3 must agree, and must accept the model."""
    import z3

    import synth

    text = Writer(seed, widest).script()
    result = synth.smt(f"{text}\n(check-sat)\n(get-model)", jobs=1)
    texts = [text]
    if result.solved:
        assertions = [line for line in text.splitlines() if line.startswith("(assert")]
        texts.append("\n".join([*result.response.splitlines()[2:-1], *assertions]))
    for each in texts:
        # Model-based instantiation does not end on one such script in a thousand, and qsat is wrong on as many.
        for solver in (
            z3.SolverFor("BV"),
            z3.Then("simplify", z3.With("bit-blast", blast_quant=True), "qsat").solver(),
        ):
            solver.set(rlimit=1_000_000)
            solver.from_string(each)
            if (verdict := solver.check()) != z3.unknown:
                break
        assert verdict == (z3.sat if result.solved else z3.unsat), each
    return result.solved
