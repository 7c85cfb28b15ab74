"""Reactive synthesis from LTL: readers, translation to automata, bounded games and a model checker."""

from encoders.ltl.checking.controller import Violation, check_controller
from encoders.ltl.reader.spot import read_formula
from encoders.ltl.reader.tlsf import read_tlsf
from encoders.ltl.specification import Specification

__all__ = ["Specification", "Violation", "check_controller", "read_formula", "read_tlsf"]
