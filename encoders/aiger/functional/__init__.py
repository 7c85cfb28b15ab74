"""Boolean functional synthesis: functions that meet a relation on every input that has a solution."""

from encoders.aiger.functional.check import Statement, Violation, check_functions
from encoders.aiger.functional.relation import (
    Relation,
    formula_of,
    relation_of_aiger,
    relation_of_formula,
)
from encoders.aiger.functional.synthesis import synthesise

__all__ = [
    "Relation",
    "Statement",
    "Violation",
    "check_functions",
    "formula_of",
    "relation_of_aiger",
    "relation_of_formula",
    "synthesise",
]
