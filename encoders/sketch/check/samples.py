"""Boundary and random inputs of an encoding, many at once: bit k of an input's pattern belongs to sample k."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence

from encoders.sketch import tuning
from encoders.sketch.encode.encoding import Encoding


class Samples:
    """Samples in groups of `size`: one for each width of ints in `SAMPLE_BITS`, and a last one of extreme values."""

    def __init__(self, encoding: Encoding, size: int, seed: int = 0) -> None:
        self.count = size * (len(tuning.SAMPLE_BITS) + 1)
        self._circuit, self._mask, dice = encoding.circuit, (1 << self.count) - 1, random.Random(seed)
        self._patterns = {bit: dice.getrandbits(self.count) for bit in encoding.inputs.bits}
        group, extreme = (1 << size) - 1, ((1 << size) - 1) << self.count - size
        varied = [
            sum(group << size * k for k, most in enumerate(tuning.SAMPLE_BITS) if bit < most) for bit in range(32)
        ]
        for number in encoding.inputs.ints if encoding.setting.wide else ():
            bits = encoding.values.blaster.bits(number)
            sign = self._patterns[bits[-1]] if number.low < 0 else 0
            # Among several ints, some stay small while the others grow.
            large = dice.getrandbits(self.count) | dice.getrandbits(self.count) | -(len(encoding.inputs.ints) == 1)
            ones = dice.getrandbits(self.count)
            for k, bit in enumerate(bits[: len(bits) - (number.low < 0)]):
                free = varied[k] & (large if k >= tuning.SAMPLE_BITS[0] else -1) | extreme * (k == 0)
                self._patterns[bit] = self._patterns[bit] & free | (ones & extreme | sign & ~extreme) & ~free

    def where(self, literals: Sequence[int]) -> list[int]:
        """For each literal, the samples in which it holds."""
        return self._circuit.simulate(literals, self._patterns, self._mask)

    def valuation(self, sample: int) -> Callable[[int], bool]:
        """The truth of any literal in one sample."""
        circuit, known = self._circuit, {bit: pattern >> sample & 1 for bit, pattern in self._patterns.items()}
        return lambda literal: circuit.copy(circuit, [literal], known)[0] == 1
