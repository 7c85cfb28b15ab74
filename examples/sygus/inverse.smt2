; A factor between 100 and 128 by which every byte can be reached, and whose own square is 1.
(set-logic BV)
(declare-const k (_ BitVec 8))
(assert (and (bvult (_ bv100 8) k) (bvult k (_ bv128 8))))
(assert (= (bvmul k k) #x01))
(assert (forall ((y (_ BitVec 8))) (exists ((x (_ BitVec 8))) (= (bvmul k x) y))))
(check-sat)
(get-model)
