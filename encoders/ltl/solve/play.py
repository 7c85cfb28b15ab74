"""A play that shows an unrealizable specification fail."""

from __future__ import annotations

from encoders.job import Engine, Job
from encoders.ltl import tuning
from encoders.ltl.read.specification import Specification
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.conflict import conflicting_guarantees
from encoders.ltl.solve.decision import decide
from idsolver.formats.vcd import Waveform
from idsolver.logic.netlist import Netlist


def losing_play(s: Specification, environment: Netlist, engine: Engine, job: Job) -> Waveform:
    """The counter-strategy against a controller that meets all but the last of some guarantees that conflict."""
    fewer = s.guaranteeing(conflicting_guarantees(s, engine, job)[:-1])
    controller = decide(fewer, Wanted(engine=engine), job).strategy
    assert controller is not None
    values: dict[str, bool] = dict.fromkeys((*s.inputs, *s.outputs), False)
    states = [tuple(bool(latch.reset) for latch in player.latches) for player in (environment, controller)]
    seen: dict[tuple[tuple[bool, ...], ...], int] = {}
    steps: list[dict[str, bool]] = []
    while tuple(states) not in seen and len(steps) < tuning.LONGEST_PLAY:
        seen[tuple(states)], before = len(steps), list(states)
        # One of the two ignores the other's current move, so the second round settles both.
        for k, player in [*enumerate((environment, controller))] * 2:
            moves, states[k] = player.step({name: values[name] for name in player.input_names}, before[k])
            values.update((name, value) for name, value in moves.items() if name in values)
        steps.append(dict(values))
    return Waveform(steps, seen.get(tuple(states)), variables=s.variables)
