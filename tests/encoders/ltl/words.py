"""Random formulas as trees, and their values on words, straight from the definitions."""

import operator

from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal

FUTURE = ["!", "X", "X[!]", "F", "G", "G"], ["&", "&", "|", "|", "->", "<->", "U", "W", "R", "M"]
WITH_PAST = [*FUTURE[0], "Y", "Y", "Z", "O", "H"], [*FUTURE[1], "S", "S", "T"]
_BOOLEAN = {"&": operator.and_, "|": operator.or_, "->": operator.le, "<->": operator.eq}


def tree(rng, names, size, operators):
    if size <= 1:
        return rng.choice(names)
    if rng.random() < 0.5:
        return rng.choice(operators[0]), tree(rng, names, size - 1, operators)
    left = rng.randint(1, size - 1)
    return rng.choice(operators[1]), tree(rng, names, left, operators), tree(rng, names, size - 1 - left, operators)


def text(f):
    if isinstance(f, str):
        return f
    return f"{f[0]}({text(f[1])})" if len(f) == 2 else f"({text(f[1])} {f[0]} {text(f[2])})"


def holds(f, prefix, loop=()):
    """On the finite word `prefix`, or on the lasso. Each past operator settles within one more turn of the loop."""
    word = [*prefix, *loop * (1 + sum(map(text(f).count, "YZOHST")))]
    return _values(f, word, len(word) - len(loop))[0]


def _values(f, word, back):
    if isinstance(f, str):
        return [bool(letter[f]) for letter in word]
    op, (*others, b), n = f[0], [_values(g, word, back) for g in f[1:]], len(word)
    a = others[0] if others else [op in "FO"] * n
    if op == "!":
        return [not x for x in b]
    if op in _BOOLEAN:
        return list(map(_BOOLEAN[op], a, b))
    if op[0] == "X":
        return [*b[1:], b[back] if back < n else op == "X"]
    if op in "YZ":
        return [op == "Z", *b[:-1]]

    def along(positions):
        for k in positions:
            if op in "UWFSO" and (b[k] or not a[k]):
                return b[k]
            if op in "RMGTH" and (a[k] or not b[k]):
                return b[k]
        return op in "WRGTH"

    return [along(range(k, -1, -1) if op in "SOTH" else [*range(k, n), *range(back, n)]) for k in range(n)]


def letters(rng, names, count):
    return [{name: rng.random() < 0.5 for name in names} for _ in range(count)]


def run_on_lasso(netlist, prefix, loop):
    """The lasso of all signals that a circuit makes of a lasso of inputs."""
    steps, seen, state, k = [], {}, None, 0
    while seen.setdefault((k, state), len(steps)) == len(steps):
        outputs, state = netlist.step(letter := [*prefix, *loop][k], state)
        steps.append(letter | outputs)
        k = k + 1 if k + 1 < len(prefix) + len(loop) else len(prefix)
    return steps[: seen[k, state]], steps[seen[k, state] :]


def playing(prefix, loop):
    """A circuit with no inputs, whose one run is the lasso."""
    circuit, word = Circuit(), [*prefix, *loop]
    at = circuit.inputs(len(word))
    updates = [circuit.or_(at[k - 1] if k else 0, at[-1] if k == len(prefix) else 0) for k in range(len(word))]
    outputs = (Signal(circuit.any_(x for x, y in zip(at, word, strict=True) if y[name]), name) for name in word[0])
    return Netlist(circuit, (), tuple(outputs), tuple(Latch(x, updates[k], k == 0) for k, x in enumerate(at)))
