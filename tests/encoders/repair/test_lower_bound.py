import pytest

from encoders.repair.check.equivalence import Equivalence
from encoders.repair.read.pair import Pair
from encoders.repair.solve.location import Location
from encoders.repair.solve.search import Search
from idsolver.base.errors import CheckFailed
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist

# Three separate gates, each with a wrong sign.
FAULTY = "aag 9 6 0 3 3\n2\n4\n6\n8\n10\n12\n14\n16\n18\n14 2 5\n16 6 9\n18 10 13\n"
GOLDEN = "aag 9 6 0 3 3\n2\n4\n6\n8\n10\n12\n14\n16\n18\n14 2 4\n16 6 8\n18 10 12\n"


def test_a_lower_bound_on_the_targets_is_checked(job, monkeypatch):
    def repaired():
        pair = Pair.of(read_aiger(Source(FAULTY)), read_netlist(Source(GOLDEN)), ("faulty", "golden"))
        return Search(pair, Equivalence(pair, job), True, job).anywhere(3)

    monkeypatch.setattr("encoders.repair.tuning.CHOICE_EFFORT", -1)
    found = repaired()
    assert (found.fewest, len(found.targets)) == (2, 3)
    monkeypatch.setattr(Location, "_needed_witnesses", lambda _: [])
    with pytest.raises(CheckFailed, match="fewer targets"):
        repaired()
