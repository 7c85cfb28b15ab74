"""Random formulas of any prefix in both formats, and a brute-force judge."""

import functools
import operator
from dataclasses import dataclass

GATES = {
    "and": all,
    "or": any,
    "xor": lambda values: functools.reduce(operator.xor, values),
    "ite": lambda values: values[1] if values[0] else values[2],
}


@dataclass
class RandomFormula:
    blocks: list
    gates: dict
    clauses: list

    @classmethod
    def of(cls, rng, shape, width=3):
        blocks, top = [], 0
        for quantifier in shape:
            blocks.append((quantifier, list(range(top + 1, top + 1 + rng.randint(1, width)))))
            top = blocks[-1][1][-1]
        existentials = [x for quantifier, block in blocks if quantifier == "e" for x in block] or [1]
        gates = {}

        def literals(count, among=None):
            return [rng.choice(among or range(1, top + len(gates) + 1)) * rng.choice([1, -1]) for _ in range(count)]

        for _ in range(rng.choice([0, 3, 8])):
            kind = rng.choice(list(GATES))
            gates[top + len(gates) + 1] = kind, literals(2 if kind == "xor" else 3)
        count = rng.randint(1, 3 * len(existentials))
        return cls(blocks, gates, [literals(2) + literals(1, existentials) for _ in range(count)])

    def truth(self, given=()):
        """With the given values in place of their quantifiers."""
        prefix = [(quantifier, x) for quantifier, block in self.blocks for x in block if x not in given]

        def holds(literal, value):
            return value[abs(literal)] == (literal > 0)

        def play(k, value):
            if k < len(prefix):
                quantifier, x = prefix[k]
                return (all if quantifier == "a" else any)(play(k + 1, value | {x: b}) for b in (False, True))
            for gate, (kind, operands) in self.gates.items():
                value[gate] = GATES[kind]([holds(x, value) for x in operands])
            return all(any(holds(x, value) for x in clause) for clause in self.clauses)

        return play(0, dict(given))

    def qcir(self):
        def listed(literals):
            return ", ".join(f"{'-' * (x < 0)}v{abs(x)}" for x in literals)

        lines = [f"{'forall' if kind == 'a' else 'exists'}({listed(block)})" for kind, block in self.blocks]
        lines += ["output(top)", f"top = and({', '.join(f'c{k}' for k in range(len(self.clauses)))})"]
        lines += [f"v{gate} = {kind}({listed(operands)})" for gate, (kind, operands) in self.gates.items()]
        return "\n".join([*lines, *(f"c{k} = or({listed(clause)})" for k, clause in enumerate(self.clauses))]) + "\n"

    def qdimacs(self):
        clauses = list(self.clauses)
        for g, (kind, operands) in self.gates.items():
            if kind in ("and", "or"):
                s = 1 if kind == "and" else -1
                clauses += [[-s * g, s * x] for x in operands] + [[s * g, *(-s * x for x in operands)]]
            else:
                c, a, b = operands if kind == "ite" else (operands[0], -operands[1], operands[1])
                clauses += [[-g, -c, a], [g, -c, -a], [-g, c, b], [g, c, -b]]
        blocks = [[quantifier, *block] for quantifier, block in self.blocks]
        if self.gates:
            blocks.append([*(blocks.pop() if blocks[-1][0] == "e" else "e"), *self.gates])
        lines = [" ".join(map(str, [*line, 0])) for line in blocks + clauses]
        return "\n".join([f"p cnf {blocks[-1][-1]} {len(clauses)}", *lines, ""])
