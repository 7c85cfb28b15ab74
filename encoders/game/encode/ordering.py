"""The variable order that BDDs start from. Sifting only finds a local optimum, so the start matters."""

from __future__ import annotations

import collections

from encoders.game import tuning
from encoders.game.encode.words import clusters, links_of
from encoders.game.read.model import Game
from idsolver.logic.circuit import FALSE


def first_order(game: Game) -> list[int]:
    """Inputs and latches that meet in the logic come close together. Those in the game's own order keep to that."""
    if {*game.order}.issuperset(game.leaves):
        return list(game.order)
    # Apart, a latch and the input that it stores drift into orders that sifting never brings together again.
    stored = stored_inputs(game)
    paired = set(stored.values())
    forced = _force(game, list(dict.fromkeys([*game.influence([game.error]), *game.leaves])))
    if tuning.ORDER_BY_WORDS and not game.order and len(game.latches) <= tuning.CLUSTERED_LATCHES:
        forced = _by_words(game, forced, paired)
    runs: dict[int, list[int]] = {x: [] for x in (FALSE, *game.order)}
    run = runs[FALSE]
    for leaf in (y for x in forced if x not in paired for y in ((x, stored[x]) if x in stored else (x,))):
        run = runs.get(leaf, run)
        run.append(leaf)
    return [x for head, run in runs.items() for x in run or [head] * (head != FALSE)]


def _by_words(game: Game, order: list[int], ignored: set[int]) -> list[int]:
    """The order with each word in one piece, below the signals that steer many words.

    FORCE alone interleaves all words that share a signal such as an enable, and sifting cannot untangle them.
    """
    links, place = links_of(game, ignored), {leaf: k for k, leaf in enumerate(order)}
    if not links:
        return order
    many = max(tuning.SMALL_SUPPORT, tuning.STEERING_SHARE * len(order))
    steering = sorted((x for x in order if len(links[x]) > many), key=lambda x: -len(links[x]))
    words = sorted(clusters(links), key=lambda word: sum(map(place.__getitem__, word)) / len(word))
    return list(dict.fromkeys([*steering, *(leaf for word in words for leaf in word)]))


def _force(game: Game, order: list[int]) -> list[int]:
    """FORCE (Aloul, Markov and Sakallah, 2003): move each node to the centre of its connections, again and again."""
    circuit = game.circuit
    place = {leaf: float(k) for k, leaf in enumerate(order)}
    connections: list[tuple[int, ...]] = []
    for gate in circuit.cone([game.error, *(latch.next for latch in game.latches)]):
        a, b = circuit.fanins(gate)
        place[gate] = (place[a & ~1] + place[b & ~1]) / 2
        connections.append((gate, a & ~1, b & ~1))
    connections += [(latch.literal, latch.next & ~1) for latch in game.latches if latch.next > 1]
    degree = collections.Counter(node for connection in connections for node in connection)
    for _ in range(min(tuning.FORCE_ROUNDS, tuning.FORCE_VISITS // (len(connections) + 1))):
        pull = dict.fromkeys(place, 0.0)
        for connection in connections:
            centre = sum(map(place.__getitem__, connection)) / len(connection)
            for node in connection:
                pull[node] += centre / degree[node]
        place = {node: k for k, node in enumerate(sorted(pull, key=pull.__getitem__))}
    return sorted(order, key=place.__getitem__)


def stored_inputs(game: Game) -> dict[int, int]:
    """For each input that a latch stores, that latch. It may also read one other latch, such as "has started"."""
    circuit, inputs = game.circuit, {*game.uncontrollable, *game.controllable}
    stored: dict[int, int] = {}
    for latch in game.latches:
        signals = {x & ~1 for x in (latch.next, *circuit.fanins(latch.next))}
        if len(read := signals & inputs) == 1 and len(circuit.cone([latch.next])) <= 1:
            stored.setdefault(read.pop(), latch.literal)
    return stored
