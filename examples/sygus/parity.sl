; AND and OR alone cannot compute a parity, however many of them there are.
(set-logic BV)
(synth-fun parity ((a Bool) (b Bool)) Bool
  ((B Bool))
  ((B Bool (a b true false (and B B) (or B B)))))

(declare-var a Bool)
(declare-var b Bool)
(constraint (= (parity a b) (xor a b)))
(check-synth)
