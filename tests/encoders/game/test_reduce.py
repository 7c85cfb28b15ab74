from encoders.game.check.proof import region_fault
from encoders.game.encode.reduce import reduce_game
from encoders.game.read.model import Game
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Latch


def test_constant_equal_opposite_and_unread_latches_go(job):
    circuit = Circuit()
    x, unread_input, first, twin, opposite, stuck, free, unread = circuit.inputs(8)
    latches = [
        Latch(first, circuit.xor(first, x)),
        Latch(twin, circuit.xor(twin, x)),
        Latch(opposite, circuit.iff(twin, x), True),
        Latch(stuck, circuit.and_(stuck, x)),
        Latch(free, circuit.xor(free, x), None),
        Latch(unread, unread_input),
    ]
    error = circuit.or_(stuck, circuit.all_([circuit.xor(twin, opposite), first, free]))
    game, invariant = reduce_game(Game(circuit, [x, unread_input], [], latches, error))
    assert (game.state, game.uncontrollable, game.error) == ([first, free], [x], circuit.and_(first, free))
    assert region_fault(Game(circuit, [x, unread_input], [], latches, FALSE), invariant, job) is None
