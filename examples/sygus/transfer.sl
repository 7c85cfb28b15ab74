; A loop moves n items from one pile to another. Its invariant shows that none is lost.
(set-logic BV)
(define-sort Word () (_ BitVec 16))
(synth-fun invariant ((from Word) (to Word) (n Word)) Bool)

(define-fun before ((from Word) (to Word) (n Word)) Bool
  (and (= from n) (= to #x0000)))
(define-fun step ((from Word) (to Word) (n Word) (from! Word) (to! Word) (n! Word)) Bool
  (and (distinct from #x0000) (= from! (bvsub from #x0001)) (= to! (bvadd to #x0001)) (= n! n)))
(define-fun after ((from Word) (to Word) (n Word)) Bool
  (=> (= from #x0000) (= to n)))

(inv-constraint invariant before step after)
(check-synth)
