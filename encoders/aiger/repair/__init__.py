"""Repair: new logic at some gates of a circuit, so that it equals a golden one."""

from encoders.aiger.repair.check import confirm
from encoders.aiger.repair.exact import relation_of
from encoders.aiger.repair.pair import Pair, Witness
from encoders.aiger.repair.search import Repaired, Unrepairable, repair_anywhere, repair_at
from encoders.aiger.repair.targets import resolve_targets

__all__ = [
    "Pair",
    "Repaired",
    "Unrepairable",
    "Witness",
    "confirm",
    "relation_of",
    "repair_anywhere",
    "repair_at",
    "resolve_targets",
]
