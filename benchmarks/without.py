"""Runs synth without one technique: `python benchmarks/without.py SWITCH qbf FILE`."""

from __future__ import annotations

import sys

import encoders.game.tuning
import idsolver.base.tuning

SWITCHES = {
    name: table
    for table in (idsolver.base.tuning, encoders.game.tuning)
    for name, value in vars(table).items()
    if value is True
}
"""Each with the tuning table that has it."""

if __name__ == "__main__":
    from synth.cli import main

    switch = sys.argv.pop(1)
    setattr(SWITCHES[switch], switch, False)
    sys.exit(main())
