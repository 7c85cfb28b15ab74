"""Synthesises the robot's controller, runs it against a random door and floor, and plots the run.

Usage: python examples/ltl/plot_robot.py [robot.svg]. It needs matplotlib.
"""

import random
import sys
from pathlib import Path

from matplotlib.figure import Figure

import synth


def main(picture: str = "robot.svg") -> None:
    result = synth.ltl(Path(__file__).with_name("robot.structuredslugs"))
    assert result.circuit is not None, result.explanation
    chance = random.Random(1)
    inputs = [{"door_open": chance.random() < 0.3, "drag": chance.randint(0, 1)} for _ in range(80)]
    run = result.circuit.run(inputs)
    x, y, battery = ([step[name] for step in run] for name in ("x", "y", "battery"))

    figure = Figure(figsize=(9, 3), layout="constrained")
    floor, charge = figure.subplots(1, 2, width_ratios=(2, 3))
    floor.set(xlim=(-0.5, 5.5), ylim=(-0.5, 3.5), yticks=range(4), aspect="equal", title="The robot's path")
    floor.bar([2, 2], [2, 1], width=1, bottom=[-0.5, 2.5], color="lightgray")
    floor.plot(x, y, marker=".")
    for name, place in (("charger", (0, 0)), ("charger", (3, 0)), ("door", (2, 2)), ("shelf", (5, 3))):
        floor.annotate(name, place, (0, 6), textcoords="offset points", ha="center")
    charge.step(range(len(run)), battery, where="post")
    at_shelf = [k for k in range(len(run)) if (x[k], y[k]) == (5, 3)]
    charge.plot(at_shelf, [battery[k] for k in at_shelf], "o", label="at the shelf")
    charge.set(xlabel="step", ylim=(0, 32), title="Its battery")
    figure.legend(loc="outside lower right")
    figure.savefig(picture)
    print(f"{len(at_shelf)} steps at the shelf; the battery never fell below {min(battery)}; see {picture}")


if __name__ == "__main__":
    main(*sys.argv[1:])
