import pytest

import synth
from encoders.ltl.check.no_machine import END, START, Edge, check_no_machine
from encoders.ltl.solve import few_states
from encoders.ltl.solve.few_states import MachineSearch

DELAY = "G(r <-> X X g)"


@pytest.fixture
def refuted(parse, job):
    def specification_and_evidence(text, states, moore=False):
        specification = parse(text, "r", "g", moore)
        search = MachineSearch(specification, job)
        assert not search.at_most(states, keep_query=False).realizable
        return specification, search.evidence()

    return specification_and_evidence


@pytest.mark.parametrize(
    ("text", "fewest", "moore"),
    [(DELAY, 4, False), ("G F g & G F !g", 2, False), ("G(r -> F g) & G(g -> X(!g & X !g))", 3, True)],
)
def test_evidence_holds_for_no_more_states_than_is_true(refuted, job, text, fewest, moore):
    specification, evidence = refuted(text, fewest - 1, moore)
    assert check_no_machine(specification, fewest - 1, evidence, job) is None
    assert "a machine copes" in check_no_machine(specification, fewest, evidence, job)


def test_corrupted_evidence_is_caught(refuted, job):
    specification, evidence = refuted(DELAY, 3)
    for edge in (Edge(START, evidence.signals["g"], END, False), Edge(START, 1, START, True)):
        corrupted = evidence._replace(edges=[*evidence.edges, edge])
        assert "meets the specification" in check_no_machine(specification, 3, corrupted, job)
    assert "a machine copes" in check_no_machine(specification, 3, evidence._replace(letters=[{"r": True}]), job)


@pytest.mark.parametrize("options", [{"states": 2}, {"minimal": True}])
def test_a_search_that_misses_a_machine_fails_the_check(monkeypatch, options):
    def too_strict(self, state, wiring):
        return honest(self, state, wiring) + [[]] * (len(self._machine.states) < 3)

    honest = few_states._Annotation.kept
    monkeypatch.setattr(few_states._Annotation, "kept", too_strict)
    with pytest.raises(synth.CheckFailed, match="no machine has 2 states"):
        synth.ltl_formula("G F g & G F !g", outputs="g", **options)


def test_many_inputs_need_no_table():
    formula = f"G(X o <-> ({' xor '.join(f'i{k}' for k in range(32))}))"
    assert synth.ltl_formula(formula, outputs="o", minimal=True).states == 2
    result = synth.ltl_formula(formula, outputs="o", states=1)
    assert (result.status, result.checked) == (synth.Status.NO_SOLUTION, True)
