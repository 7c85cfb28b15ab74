; The average of two words, rounded down, without the wider sum that defines it.
(set-logic BV)
(define-sort Word () (_ BitVec 32))

(define-fun half ((a Word)) Word (bvlshr a #x00000001))
(define-fun wide ((a Word)) (_ BitVec 33) ((_ zero_extend 1) a))

(synth-fun average ((x Word) (y Word)) Word
  ((E Word))
  ((E Word (x y (half E) (bvadd E E) (bvand E E) (bvxor E E)))))

(declare-var a Word)
(declare-var b Word)
(constraint (= (average a b) ((_ extract 32 1) (bvadd (wide a) (wide b)))))
(check-synth)
