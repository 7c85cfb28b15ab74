"""The monitors of concurrent assertions agree with the standard's definitions."""

import itertools
import os
import random

import pytest

from encoders.verilog import tuning
from encoders.verilog.pipeline.holes import modelled
from encoders.verilog.read.elaboration import Elaborated, Reading
from encoders.words.evaluation import Evaluator
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from tests.encoders.verilog.annex_f import TOP, holds, lengths, random_property, random_sequence

LETTERS = [frozenset(letter) for letter in ("", "a", "b", "ab")]
SEEDS = range(int(os.environ.get("SYNTH_PROPERTIES", "30")))


class Monitor:
    def __init__(self, statement):
        source = Source(f"module m(input clk, a, b, d);\n{statement};\nendmodule\n")
        self.model = model = modelled(Elaborated([source], Reading(), Budget()))
        [check] = model.checks
        pairs = [term for each in model.liveness for term in (each.given, each.recurs)]
        self._evaluate = Evaluator([*(each.next for each in model.registers), check.enabled, check.holds, *pairs])
        self._is_cover = check.kind == "cover"

    def run(self, word, state=None):
        """For each cycle: whether it fails or is covered, the state after it, and the values of the pairs."""
        registers = self.model.registers
        state = state or [each.start for each in registers]
        for letter in word:
            values = {each.variable: int(each.bus.name in letter) for each in self.model.inputs}
            found = self._evaluate(values | {each.variable: x for each, x in zip(registers, state, strict=True)})
            state, (enabled, is_true, *pairs) = found[: len(registers)], found[len(registers) :]
            yield enabled and is_true == self._is_cover, state, pairs

    def first(self, word):
        return next((k for k, (event, _, _) in enumerate(self.run(word)) if event), None)

    def accepts(self, stem, loop):
        *_, (_, state, _) = steps = list(self.run(stem + loop))
        entered = {}
        while tuple(state) not in entered:
            entered[tuple(state)] = len(steps)
            steps += self.run(loop, state)
            state = steps[-1][1]
        recurring = [any(column) for column in zip(*(step[2] for step in steps[entered[tuple(state)] :]), strict=True)]
        return not any(step[0] for step in steps) and all(map(bool.__le__, recurring[::2], recurring[1::2]))


def legal(seed, make, template):
    """The first random text that slang takes: it refuses sequences that match nothing, or no cycle, as properties."""
    dice = random.Random(seed)
    while True:
        text, meaning = make(dice, 1 + seed % 2)
        try:
            return text, meaning, Monitor(template.format(text))
        except InputError as error:
            assert "match" in error.cause or "together with a strong operator" in error.cause, text


@pytest.mark.parametrize("seed", SEEDS)
def test_one_attempt_on_all_short_traces_and_lassos(seed):
    text, meaning, monitor = legal(seed, random_property, "initial assert property (@(posedge clk) {})")
    for word in itertools.product(LETTERS, repeat=4):
        wanted = next((k for k in range(4) if not holds(meaning, word[: k + 1], (TOP,))), None)
        found = monitor.first(word)
        # The monitor of a strong operator may see sooner that waiting is in vain.
        assert found == wanted or (found is not None and not holds(meaning, word, word[-1:]) and is_live(text)), (
            text,
            word,
        )
    for word, cut in itertools.product(itertools.product(LETTERS, repeat=3), range(3)):
        assert monitor.accepts(word[:cut], word[cut:]) == holds(meaning, word[:cut], word[cut:]), (text, word, cut)


def is_live(text):
    return any(word in text for word in ("s_", "strong", "not", "#-#", "#=#", "implies", "iff"))


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_overlapping_attempts_that_may_be_disabled(seed):
    text, meaning, monitor = legal(seed + 10**6, random_property, "assert property (@(posedge clk) disable iff (d) {})")
    for word, cut in itertools.product(itertools.product(LETTERS, repeat=3), range(3)):
        stem, loop = word[:cut], word[cut:]
        attempts = [(stem[k:], loop) for k in range(cut)] + [((), loop[k:] + loop[:k]) for k in range(3 - cut)]
        assert monitor.accepts(stem, loop) == all(holds(meaning, *attempt) for attempt in attempts), (text, word, cut)
        # The attempts before a disabled cycle count only if they have failed by then.
        earlier = all(holds(meaning, word[k:], (TOP,)) for k in range(3))
        later = holds(meaning, (), word[:1])
        assert monitor.accepts((*word, {"d"}), word[:1]) == (earlier and later), (text, word)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_cover_is_reached_where_the_first_match_ends(seed):
    text, meaning, monitor = legal(seed, random_sequence, "cover property (@(posedge clk) {})")
    for word in itertools.product(LETTERS, repeat=4):
        ends = {k + length - 1 for k in range(4) for length in lengths(meaning, word[k:]) if length}
        assert monitor.first(word) == min(ends, default=None), (text, word)


@pytest.mark.parametrize(
    ("statement", "word", "cycle"),
    [
        ("assert property ($rose(a) |-> $past(b, 2))", "b - a a - a", 5),
        ("assert property (a |=> $stable(b) && $fell(a))", "ab b a b", 3),
        ("assert property (a |=> $changed(b))", "a ab - a a", 4),
        ("assert property (after(a, b, 2))", "a a b -", 3),
        ("assert property (after(a ##1 a, not b, 1))", "a ab b", 2),
        ("assert property (b |-> twice(a).triggered)", "a ab b", 2),
        ("assert property (b |-> !twice(a).triggered || d)", "a abd ab", 2),
        ("assert property (case ({a, b}) 0, 1: 1; 2: nexttime b; default: d; endcase)", "a b ab", 2),
        ("default disable iff (d); assert property (a |-> ##2 b)", "a d - a - -", 5),
        ("default disable iff (d); assert property (disable iff (b) !a)", "ab ad", 1),
        ("always @(posedge clk) if (a) assert property (##1 b)", "- a b a -", 4),
        ("assert property (a |-> (b ? 1'bx : 1'b1))", "b a ab", 2),
        ("cover property (a |=> b)", "- b a b", 3),
        ("assert property (a |-> ##[1:300] b)", "a" + " -" * 300, 300),
    ],
)
def test_idioms(statement, word, cycle):
    declared = """default clocking @(posedge clk); endclocking
    property after(first, second, n); first |-> nexttime [n] second; endproperty
    sequence twice(x); x [*2]; endsequence
    """
    assert Monitor(declared + statement).first(word.split()) == cycle


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("sequence s; int v; (a, v = 1) ##1 b; endsequence assert property (s)", "v is a local variable"),
        ("property p; a and nexttime p; endproperty assert property (p)", "p is a recursive property"),
        ("assert property (strong((a ##1 b) [+] ##1 d))", "an endless repetition of more than one cycle"),
        ("assert property (a |-> ##[1:30] b ##30 d)", "too large a monitor"),
        ("always @(posedge clk) assert property (a) else assert (b)", "immediate assertion"),
        ("int n; cover property (a) n++", "an assignment in the action block"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(statement, cause, monkeypatch):
    monkeypatch.setattr(tuning, "MONITOR_STEPS", 5000)
    with pytest.raises(InputError, match=cause) as raised:
        Monitor(f"default clocking @(posedge clk); endclocking {statement}")
    assert raised.value.line == 2
