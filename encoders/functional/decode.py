"""From functions for a relation's unknowns to the circuit that the user asked for."""

from __future__ import annotations

import random
from collections.abc import Mapping
from typing import NamedTuple

from encoders.functional import tuning
from encoders.functional.read import Relation
from encoders.job import Job
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist
from idsolver.logic.sat import Sat


class Functions(NamedTuple):
    """`domain`, a literal of the netlist's circuit, is true on just the inputs that have a solution."""

    netlist: Netlist
    domain: int
    engine: str
    statistics: Mapping[str, int]


def decode(relation: Relation, functions: Mapping[int, int], engine: str, statistics: Mapping[str, int]) -> Functions:
    circuit, roots = relation.circuit, [*(out.literal for out in relation.outputs), relation.holds]
    *literals, domain = circuit.copy(circuit, roots, dict(functions))
    outputs = tuple(out._replace(literal=literal) for out, literal in zip(relation.outputs, literals, strict=True))
    return Functions(Netlist(circuit, relation.inputs, outputs), domain, engine, statistics)


def settled_domain(found: Functions, job: Job) -> tuple[int, str]:
    """The domain, as a constant if it is quickly seen to be one, and what the user should know about it."""
    functions, domain = found.netlist, found.domain
    circuit, generator = functions.circuit, random.Random(job.seed)
    patterns = {signal.literal: generator.getrandbits(tuning.DOMAIN_SAMPLES) for signal in functions.inputs}
    served = circuit.simulate([domain], patterns, (1 << tuning.DOMAIN_SAMPLES) - 1)[0].bit_count()
    varies: bool | None = 0 < served < tuning.DOMAIN_SAMPLES or None
    if not varies and len(circuit.cone([domain])) <= tuning.DOMAIN_GATES:
        varies = Sat(circuit, job.budget).attempt([domain ^ bool(served)], tuning.DOMAIN_CONFLICTS)
    if varies is False:
        return (TRUE, "") if served else (FALSE, "no input has a solution, so any functions will do")
    if varies or not served:
        return domain, "some inputs have no solution; the functions meet the relation on all the others"
    return domain, ""
