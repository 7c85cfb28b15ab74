from encoders.game.check.proof import traps_fault
from encoders.game.decode.verdict import Wanted
from encoders.game.read.model import Game
from encoders.game.solve.learning import solve_by_learning
from idsolver.logic.circuit import TRUE, Circuit
from idsolver.logic.netlist import Latch


def test_a_loss_that_needs_few_states_does_not_wait_for_all_that_are_lost(job):
    """A deadline runs out unless a word that never changes has odd parity, so each step has 2,048 lost cubes."""
    circuit = Circuit()
    word, stages = circuit.inputs(12), circuit.inputs(6)
    odd = word[0]
    for bit in word[1:]:
        odd = circuit.xor(odd, bit)
    [flip] = circuit.inputs(1)
    flipped = [circuit.xor(bit, flip) for bit in word]
    latches = [*map(Latch, word, flipped), *map(Latch, stages, [TRUE, *stages])]
    game = Game(circuit, [flip], [], latches, circuit.and_(stages[-1], odd ^ 1))
    verdict = solve_by_learning(game, Wanted(proof=True), job)
    traps = verdict.proof.paste(circuit)
    assert not verdict.realizable
    assert traps_fault(game, TRUE, traps, job) is None
    assert len(traps) < 500
