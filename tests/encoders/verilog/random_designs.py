"""Seeded random Verilog that has no races, so that every simulator gives it one meaning."""

import random
from typing import NamedTuple

ARITHMETIC = ["+", "-", "*", "/", "%", "&", "|", "^", "~^", "+", "-", "&", "|"]
SHIFTS = ["<<", ">>", "<<<", ">>>"]
COMPARISONS = ["==", "!=", "<", "<=", ">", ">=", "===", "!==", "&&", "||"]
UNARY = ["~", "-", "!", "&", "|", "^", "~&", "~|", "~^", "+"]


class Vector(NamedTuple):
    name: str
    left: int
    right: int
    signed: bool
    words: tuple[int, int] | None = None

    @property
    def width(self):
        return abs(self.left - self.right) + 1

    def __str__(self):
        words = f" [{self.words[0]}:{self.words[1]}]" if self.words else ""
        return f"{'signed ' * self.signed}[{self.left}:{self.right}] {self.name}{words}"


class Writer:
    """Expressions and statements of Verilog-2005. `unknown` is how often a literal has x or z."""

    def __init__(self, seed, unknown=0.1):
        self.dice, self.unknown = random.Random(seed), unknown
        self.functions = []

    def vector(self, name, is_memory=False):
        dice = self.dice
        low, width = dice.choice([0, 0, 0, 1, 3, -2]), dice.choice([1, 2, 3, 4, 4, 5, 8, 8, 13, 33])
        low *= width > 1  # Icarus 11 misplaces a select in a vector such as [1:1]
        ends = (low + width - 1, low) if dice.random() < 0.8 else (low, low + width - 1)
        first = dice.choice([0, 0, 1, 2])
        words = (first, first + dice.randint(1, 4))[:: dice.choice([1, 1, -1])]
        return Vector(name, *ends, dice.random() < 0.35, words if is_memory else None)

    def literal(self, width=None, wild=""):
        dice = self.dice
        if width is None and dice.random() < 0.3:
            return str(dice.choice([0, 1, 2, 3, 5, 10, 255]))
        width = width or dice.choice([1, 2, 3, 4, 8])
        digits = "0011" + wild + "xz" * (dice.random() < self.unknown)
        return f"{width}'{'s' * (dice.random() < 0.3)}b{''.join(dice.choices(digits, k=width))}"

    def index(self, names, low, high):
        dice, vector = self.dice, self.dice.choice([each for each in names if not each.words])
        if dice.random() < 0.35:
            return str(dice.randint(low - (dice.random() < 0.2), high + (dice.random() < 0.2)))
        first = min(vector.left, vector.right)
        bits = f"{vector.name}[{first} +: {min(vector.width, dice.randint(1, 3))}]"
        return dice.choice([bits, bits, f"$signed({bits})", f"$signed({{1'b0, {bits}}}) - 1", f"{bits} * 2"])

    def select(self, vector, names, is_target=False):
        """The vector or a part of it."""
        dice, text = self.dice, vector.name
        low, high = sorted((vector.left, vector.right))
        if vector.words:
            word = self.index(names, *sorted(vector.words))
            text += f"[{word}]"
            if word.lstrip("-").isdigit() and not min(vector.words) <= int(word) <= max(vector.words):
                return text  # Icarus gives a select of this the whole word's width
        ends = sorted((dice.randint(low, high), dice.randint(low, high)), reverse=vector.left >= vector.right)
        if is_target and vector.words:  # Icarus 11 crashes on a write that is out of a word's range
            return text + dice.choice(["", f"[{ends[0]}:{ends[1]}]"])
        sliced = f"[{self.index(names, low, high)} {dice.choice('+-')}: {dice.randint(1, min(vector.width, 4))}]"
        return text + dice.choice(["", "", "", f"[{self.index(names, low, high)}]", f"[{ends[0]}:{ends[1]}]", sliced])

    def sized(self, names, depth):
        """An operand of a concatenation, which may have no unsized number in it."""
        dice = self.dice
        one, other = (self.select(dice.choice(names), names) for _ in range(2))
        compared = f"({self.expression(names, depth - 1)} {dice.choice(COMPARISONS)} {one})"
        return dice.choice(
            [one, self.literal(dice.randint(1, 4)), f"({one} {dice.choice(ARITHMETIC)} {other})", compared]
        )

    def expression(self, names, depth=3):
        dice = self.dice
        if depth <= 0 or dice.random() < 0.15:
            return self.literal() if dice.random() < 0.2 else self.select(dice.choice(names), names)

        def operand():
            return self.expression(names, depth - 1)

        forms = [
            *[lambda: f"({operand()} {dice.choice(ARITHMETIC)} {operand()})"] * 4,
            *[lambda: f"({operand()} {dice.choice(COMPARISONS)} {operand()})"] * 2,
            lambda: f"({operand()} {dice.choice(SHIFTS)} {self.index(names, 0, 5).replace('-1', '1')})",
            lambda: f"({dice.choice(UNARY)}({operand()}))",
            lambda: f"({operand()} ? {operand()} : {operand()})",
            lambda: f"{{{self.sized(names, depth)}, {self.sized(names, depth)}}}",
            lambda: f"{{{dice.randint(1, 3)}{{{self.sized(names, depth)}}}}}",
            lambda: f"{dice.choice(['$signed', '$unsigned'])}({self.sized(names, depth)})",
            *[lambda: f"{dice.choice(self.functions)}({operand()}, {operand()})"] * bool(self.functions),
            *self.more_expressions(names, operand),
        ]
        return dice.choice(forms)()

    def more_expressions(self, names, operand):
        return []

    def statement(self, targets, names, arrow, depth=2, counters=()):
        dice = self.dice

        def inner(counters=counters, names=names):
            return self.statement(targets, names, arrow, depth - 1, counters)

        def assignment():
            left = self.select(dice.choice(targets), names, is_target=True)
            if len(targets) > 1 and dice.random() < 0.15:
                left = "{" + ", ".join(each.name for each in dice.sample(targets, 2) if not each.words) + "}"
            value = self.expression(names, 2)
            return f"{left} {arrow} {['', '', '#1 ', '#2 '][len(value) % 4] * (arrow == '<=')}{value};"

        def case():
            kind, width = dice.choice(["case", "case", "casez", "casex"]), dice.randint(1, 3)
            wild = {"case": "", "casez": "?", "casex": "x?"}[kind]
            items = (", ".join(self.literal(width, wild) for _ in range(dice.randint(1, 2))) for _ in range(3))
            arms = [f"{item}: {inner()}" for item in items] + [f"default: {inner()}"] * dice.randint(0, 1)
            return f"{kind} ({self.sized(names, 1)}) {' '.join(arms)} endcase"

        def loop():
            name = f"{targets[0].name}_{depth}"
            body = inner((*counters, name), [*names, Vector(name, 31, 0, True)])
            return f"for ({name} = 0; {name} < {dice.randint(1, 3)}; {name} = {name} + 1) {body}"

        forms = [
            assignment,
            lambda: f"if ({self.expression(names, 1)}) begin {inner()} end",
            lambda: f"if ({self.expression(names, 1)}) begin {inner()} end else {inner()}",
            lambda: f"begin {inner()} {inner()} end",
            case,
            loop,
            *self.more_statements(names, inner, counters),
        ]
        return assignment() if depth <= 0 else dice.choice(forms)()

    def more_statements(self, names, inner, counters):
        return []

    def function(self, name):
        result, *arguments = (self.vector(each) for each in (name, "p", "q"))
        local = self.vector("t")
        body = self.statement([local], [*arguments, local], "=", 3)
        text = (
            f"function automatic {result}(input {arguments[0]}, input {arguments[1]});\n"
            f"  reg {local}; integer t_1, t_2, t_3;\n"
            f"  begin t = p; {body} {name} = {self.expression([*arguments, local], 1)}; end\nendfunction"
        )
        self.functions.append(name)
        return text


def design(seed):
    """A module `d<seed>` with the inputs clk, rst, a, b and c; every wire and register is an output."""
    writer = Writer(seed, unknown=0.1 * (seed % 3))
    dice, inputs = writer.dice, [writer.vector(name) for name in "abc"]
    lines = [writer.function("f")] if dice.random() < 0.5 else []
    registers, memory = [writer.vector(f"r{k}") for k in range(3)], writer.vector("m", is_memory=True)
    names, outputs = [*inputs, *registers, memory], list(registers)
    lines += [f"reg {memory};", "integer r0_1, r0_2, r2_1, r2_2, n;"]
    if is_initialised(seed):
        words = sorted(memory.words)
        lines += [f"initial {each.name} = {dice.getrandbits(8)};" for each in registers]
        lines.append(f"initial for (n = {words[0]}; n <= {words[1]}; n = n + 1) m[n] = n * 5;")
    for k in range(dice.randint(2, 4)):
        wire, form = writer.vector(f"w{k}"), dice.random()
        if form < 0.4:
            lines.append(f"reg {wire._replace(name=f'v{k}')}; integer v{k}_1, v{k}_2; assign w{k} = v{k};")
            own = wire._replace(name=f"v{k}")
            body = writer.statement([own], [*names, own], "=")
            lines.append(f"always @* begin v{k} = {writer.expression(names, 1)} ^ ^{{a, b, c, rst}}; {body} end")
        elif form < 0.55:
            # Icarus does not widen an operation to its port's width, as the standard has it, so this is none.
            lines.append(f"s{seed} u{k}({writer.select(dice.choice(names), names)}, {dice.choice(inputs).name}, w{k});")
        else:
            lines.append(f"assign w{k} = {writer.expression(names)};")
        names.append(wire)
        outputs.append(wire)
    lines.append(f"always @(posedge clk) begin {writer.statement([*registers[:2], memory], names, '<=')}")
    lines.append(f"  {writer.statement([registers[0], memory], names, '<=')} r1 <= r1 + {writer.sized(names, 1)}; end")
    event, active = dice.choice([("", "rst"), (" or posedge rst", "rst"), (" or negedge rst", "!rst")])
    lines.append(f"always @(posedge clk{event}) if ({active}) r2 <= {writer.literal()};")
    lines.append(f"  else {writer.statement(registers[2:], names, '<=')}")
    ports = [f"input {each}" for each in inputs] + [f"output {'reg ' * (x in registers)}{x}" for x in outputs]
    writer.functions.clear()
    p, q, y = (writer.vector(name) for name in "pqy")
    return (
        f"module s{seed}(input {p}, input {q}, output {y}); assign y = {writer.expression([p, q], 2)}; endmodule\n"
        f"module d{seed}(input clk, input rst, {', '.join(ports)});\n" + "\n".join(lines) + "\nendmodule\n"
    )


def is_initialised(seed):
    return seed % 2 == 0


class SystemWriter(Writer):
    """Also what SystemVerilog adds, of which Icarus knows little."""

    def more_expressions(self, names, operand):
        dice, s = self.dice, "RECORD" if names[0].name == "p" else "s"

        def sized():
            return self.sized(names, 1)

        def index():
            return self.index(names, 0, 2)

        return [
            lambda: f"({operand()} {dice.choice(['==?', '!=?', '->', '<->'])} {operand()})",
            lambda: f"({operand()} ** {self.index(names, 0, 3)})",
            lambda: f"({operand()} inside {{{self.literal(wild='?')}, [{operand()} : {operand()}], {operand()}}})",
            lambda: f"{dice.choice([1, 3, 8, 'signed', 'unsigned', 'int', 'byte'])}'({operand()})",
            lambda: f"{dice.choice(['$countones', '$onehot', '$onehot0', '$isunknown'])}({operand()})",
            lambda: f"$countbits({operand()}, '{dice.choice('01xz')})",
            lambda: f"record'({{{dice.choice(['<<', '>>'])} {dice.randint(1, 5)} {{5'({sized()}), 8'({sized()})}}}})",
            lambda: f"record'{{head: {operand()}, default: {dice.choice(['0', chr(39) + '1'])}}}",
            lambda: dice.choice([f"{s}.head", f"{s}.rows[{index()}]", f"{s}.rows[{index()}][{index()}]"]),
            lambda: dice.choice([f"TABLE[{index()}]", f"GRID[{index()}][{index()}]", f"{s}.rows[{index()} +: 2]"]),
        ]

    def more_statements(self, names, inner, counters):
        dice = self.dice
        jumps = [f"return {self.expression(names, 1)};", *["break;", "continue;"] * (2 * bool(counters))]
        return [
            *[lambda: f"begin if ({self.expression(names, 1)}) {dice.choice(jumps)} {inner()} end"] * 3,
            lambda: f"t {dice.choice(['+', '-', '^', '<<', '&'])}= {self.expression(names, 1)};",
            lambda: f"repeat (2'({self.sized(names, 1)})) {inner()}",
            lambda: f"case ({self.sized(names, 1)}) inside [1:2], 3'b1?0: {inner()} default: t++; endcase",
        ]
