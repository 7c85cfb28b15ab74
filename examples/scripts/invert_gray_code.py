"""Derive a decoder from an encoder, and find out which code words can occur at all.

The encoder turns a 4-bit counter into Gray code and adds a parity bit. We state "encode(count) = word" in
pyeda, solve it for `count`, and get the decoder together with the set of valid words.
"""

from pyeda.inter import And, Equal, Xor, exprvars

import synth

WIDTH = 4
count, word = exprvars("count", WIDTH), exprvars("word", WIDTH + 1)
gray = [Xor(*count[k : min(k + 2, WIDTH)]) for k in range(WIDTH)]
encoder = [*gray, Xor(*gray)]

result = synth.functional(And(*map(Equal, word, encoder)), outputs=count, domain=True, timeout=60)
if not result.solved:
    raise SystemExit(result.explanation)
decoder = synth.to_pyeda(result.circuit)
valid = synth.to_pyeda(result.domain)["domain"]

# pyeda confirms both, on its own.
encoded = dict(zip(word, encoder, strict=True))
assert all(decoder[str(bit)].compose(encoded).equivalent(bit) for bit in count)
assert valid.equivalent(~Xor(*word))

print(f"a decoder of {result.circuit.gate_count} gates undoes the encoder")
print("the valid words are those of even parity")
