"""Random properties, and their meaning straight from the definitions in annex F of IEEE 1800.

A word is a function from a position to a letter: the set of the signals that are 1, or TOP or BOTTOM.
"""

import functools

TOP, BOTTOM = "top", "bottom"
BOOLEANS = {
    "a": lambda on: "a" in on,
    "b": lambda on: "b" in on,
    "!a": lambda on: "a" not in on,
    "!b": lambda on: "b" not in on,
    "(a && b)": lambda on: len(on) == 2,
    "(a != b)": lambda on: len(on) == 1,
    "1": lambda _: True,
}
ONE = ("boolean", "1", True)
WAIT = ("or", ("empty",), ("plus", ONE))


def times(sequence, low, high):
    if high is None:
        more = ("plus", sequence)
        return ("then", times(sequence, low - 1, low - 1), more) if low else ("or", ("empty",), more)
    if low < high:
        return ("or", times(sequence, low, high - 1), times(sequence, high, high))
    return ("then", times(sequence, low - 1, low - 1), sequence) if low else ("empty",)


def random_span(dice, endless=True):
    low = dice.randint(0, 2)
    high = dice.choice([low, low + 1, *[None] * endless])
    return f"{low}:{'$' if high is None else high}", low, high


def random_sequence(dice, depth):
    """Its text, and what the standard derives it from."""
    name = dice.choice(list(BOOLEANS))
    hit, miss = ("boolean", name, True), ("boolean", name, False)
    if depth <= 0:
        return name, hit
    (p, first), (q, second) = (random_sequence(dice, depth - dice.randint(1, 2)) for _ in range(2))
    span, low, high = random_span(dice)
    goto = times(("then", times(miss, 0, None), hit), low, high)
    later = ("then", first, ("then", times(ONE, max(low - 1, 0), high and high - 1), second))
    fused = ("fused", first, second)
    delayed = (f"({p} ##[{span}] {q})", fused if high == 0 else later if low else ("or", fused, later))
    padded = ("intersect", ("then", first, WAIT), second), ("intersect", first, ("then", second, WAIT))
    return dice.choice(
        [
            *[delayed] * 4,
            (f"(##[{span}] {q})", ("then", times(ONE, low, high), second)),
            (f"({p}[*{span}])", times(first, low, high)),
            (f"({name}[->{span}])", goto),
            (f"({name}[={span}])", ("then", goto, times(miss, 0, None))),
            (f"({p} or {q})", ("or", first, second)),
            (f"({p} and {q})", ("or", *padded)),
            (f"({p} intersect {q})", ("intersect", first, second)),
            (f"({p} within {q})", ("intersect", ("then", WAIT, ("then", first, WAIT)), second)),
            (f"({name} throughout {q})", ("intersect", times(hit, 0, None), second)),
            (f"(first_match({p}))", ("first", first)),
        ]
    )


def negation(p):
    return ("not", p)


def both(p, q):
    return negation(("either", negation(p), negation(q)))


def random_property(dice, depth):
    r, sequence = random_sequence(dice, dice.randint(0, 2))
    if depth <= 0:
        return dice.choice([(f"weak({r})", ("weak", sequence))] * 3 + [(f"strong({r})", ("strong", sequence))])
    (p, first), (q, second) = (random_property(dice, depth - dice.randint(1, 2)) for _ in range(2))
    (span, low, high), name = random_span(dice, endless=False), dice.choice(list(BOOLEANS))
    shifted = ("then", sequence, ONE)

    def always(body):
        return ("until", body, None)

    def after(count, body):
        return ("next", after(count - 1, body)) if count else body

    def window(join, body):
        return functools.reduce(join, [after(k, body) for k in range(low, high + 1)])

    def strong_until(goal):
        return both(("until", first, goal), negation(always(negation(goal))))

    return dice.choice(
        [
            *[(f"({r} |-> {p})", ("implies", sequence, first)), (f"({r} |=> {p})", ("implies", shifted, first))] * 3,
            (f"({r} #-# {p})", negation(("implies", sequence, negation(first)))),
            (f"({r} #=# {p})", negation(("implies", shifted, negation(first)))),
            (f"(not {p})", negation(first)),
            (f"({p} or {q})", ("either", first, second)),
            (f"({p} and {q})", both(first, second)),
            (f"({p} implies {q})", ("either", negation(first), second)),
            (f"({p} iff {q})", both(("either", negation(first), second), ("either", first, negation(second)))),
            (f"(nexttime [{low}] {p})", after(low, first)),
            (f"(s_nexttime {p})", negation(("next", negation(first)))),
            (f"(always {p})", always(first)),
            (f"(always [{span}] {p})", window(both, first)),
            (f"(eventually [{span}] {p})", window(lambda x, y: ("either", x, y), first)),
            (f"(s_eventually {p})", negation(always(negation(first)))),
            (f"({p} until {q})", ("until", first, second)),
            (f"({p} until_with {q})", ("until", first, both(first, second))),
            (f"({p} s_until {q})", strong_until(second)),
            (f"({p} s_until_with {q})", strong_until(both(first, second))),
            (f"(accept_on ({name}) {p})", ("accept", name, first)),
            (f"(reject_on ({name}) {p})", negation(("accept", name, negation(first)))),
            (
                f"(if ({name}) {p} else {q})",
                both(("implies", ("boolean", name, True), first), ("implies", ("boolean", name, False), second)),
            ),
        ]
    )


def dual(word):
    return tuple({TOP: BOTTOM, BOTTOM: TOP}.get(letter, letter) for letter in word)


def satisfies(letter, name, sign=True):
    return letter == TOP or (letter != BOTTOM and BOOLEANS[name](letter) == sign)


@functools.lru_cache(maxsize=2**18)
def lengths(sequence, word):
    """Those of the prefixes of a finite word that match tightly."""
    match sequence:
        case ("empty",):
            return {0}
        case ("boolean", name, sign):
            return {1} if word and satisfies(word[0], name, sign) else set()
        case ("then", p, q):
            return {i + j for i in lengths(p, word) for j in lengths(q, word[i:])}
        case ("fused", p, q):
            return {i + j - 1 for i in lengths(p, word) if i for j in lengths(q, word[i - 1 :]) if j}
        case ("or", p, q):
            return lengths(p, word) | lengths(q, word)
        case ("intersect", p, q):
            return lengths(p, word) & lengths(q, word)
        case ("plus", p):
            return lengths(p, word) | {i + j for i in lengths(p, word) if i for j in lengths(sequence, word[i:])}
    return {i for i in lengths(sequence[1], word) if min(lengths(sequence[1], dual(word[:i])), default=i) >= i}


HORIZON = 14
"""No match of these small sequences needs more cycles than this, if there is any."""


@functools.lru_cache(maxsize=2**18)
def holds(p, stem, loop):
    """On the endless word that repeats `loop` after `stem`."""
    word = (stem + loop * HORIZON)[: len(stem) + HORIZON]

    def at(q, k):
        turn = max(k - len(stem), 0) % len(loop)
        return q is not None and holds(q, stem[k:], loop[turn:] + loop[:turn])

    match p:
        case ("not", q):
            return not holds(q, dual(stem), dual(loop))
        case ("either", q, r):
            return at(q, 0) or at(r, 0)
        case ("next", q):
            return at(q, 1)
        case ("strong", sequence):
            return any(lengths(sequence, word))
        case ("weak", sequence):
            return all(any(lengths(sequence, word[:k] + (TOP,) * HORIZON)) for k in range(1, len(word) + 1))
        case ("implies", sequence, q):
            return all(at(q, k - 1) for k in lengths(sequence, dual(word)) if k)
        case ("until", q, r):
            positions = range(len(stem) + len(loop))
            return next((at(r, k) for k in positions if at(r, k) or not at(q, k)), True)
    _, name, q = p
    aborts = (k for k in range(len(stem) + len(loop)) if satisfies(word[k], name))
    return at(q, 0) or any(holds(q, word[:k], (TOP,)) for k in aborts)
