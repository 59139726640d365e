; A certificate of mokac for names.while
; Each query asks for a state that breaks the proof, so every answer must be unsat.
; Check it with `z3 FILE`, `cvc5 --incremental FILE`, or `mokac PROGRAM --verify FILE`.
; The last takes only the lines that begin with `;>` and the functions that they name.
; `$x` is the variable x before a step, and `any0` the value of its first `*`.
;> (certificate 1 "4f9dc2d7857a92916e308caf6618f13dcc5261f55fec2764e86347fb3ead9bec")
(set-logic ALL)

; edge0, e -> e, line 4: skip
(define-fun edge0 () Bool true)

; edge1, error -> error, line 4: skip
(define-fun edge1 () Bool true)

; edge2, s -> Tür.offen|Q.1, line 3: div := 1
(define-fun |edge2.Tür.div| () Int 1)
(define-fun edge2 () Bool true)

; edge3, s -> Tür.1|Q.e, line 4: mod := 2
(define-fun edge3.mod () Int 2)
(define-fun edge3 () Bool true)

; edge4, Tür.offen|Q.1 -> Tür.e|Q.1, line 3: größe[0] := div
(define-fun |edge4.größe[0]| ((|$Tür.div| Int)) Int |$Tür.div|)
(define-fun edge4 () Bool true)

; edge5, Tür.offen|Q.1 -> Tür.offen|Q.e, line 4: mod := 2
(define-fun edge5.mod () Int 2)
(define-fun edge5 () Bool true)

; edge6, Tür.1|Q.e -> Tür.offen|Q.e, line 3: div := 1
(define-fun |edge6.Tür.div| () Int 1)
(define-fun edge6 () Bool true)

; edge7, Tür.e|Q.1 -> e, line 4: mod := 2
(define-fun edge7.mod () Int 2)
(define-fun edge7 () Bool true)

; edge8, Tür.offen|Q.e -> e, line 3: größe[0] := div
(define-fun |edge8.größe[0]| ((|$Tür.div| Int)) Int |$Tür.div|)
(define-fun edge8 () Bool true)

; ===== AG(@e -> größe[0] = 1) =====
;> (property "AG(@e -> größe[0] = 1)" holds)
(push 1)
(declare-const |$größe[0]| Int)
(declare-const |$Tür.div| Int)
(declare-const $mod Int)

; The property is X1, where
;   X0 = n != e || größe[0] = 1
;   X1 = X3, as a greatest fixpoint
;   X2 = [] X1
;   X3 = X0 && X2

(define-fun inv_s () Bool true)
;> (set inv_s s) ; line 3
(define-fun inv_node3 ((|$Tür.div| Int)) Bool (= |$Tür.div| 1))
;> (set inv_node3 node3) ; line 3
(define-fun inv_node4 () Bool true)
;> (set inv_node4 node4) ; line 3
(define-fun inv_node5 ((|$größe[0]| Int) (|$Tür.div| Int)) Bool (and (= |$größe[0]| 1) (= |$Tür.div| 1)))
;> (set inv_node5 node5) ; line 4
(define-fun inv_node6 ((|$Tür.div| Int)) Bool (= |$Tür.div| 1))
;> (set inv_node6 node6) ; line 3
(define-fun inv_e ((|$größe[0]| Int) (|$Tür.div| Int)) Bool (and (= |$größe[0]| 1) (= |$Tür.div| 1)))
;> (set inv_e e) ; line 4
;> (initial inv_s)
;> (moves X2 inv_s (edge2 inv_node3) (edge3 inv_node4))
;> (moves X2 inv_node3 (edge4 inv_node5) (edge5 inv_node6))
;> (moves X2 inv_node4 (edge6 inv_node6))
;> (moves X2 inv_node5 (edge7 inv_e))
;> (moves X2 inv_node6 (edge8 inv_e))
;> (moves X2 inv_e (edge0 inv_e))

; Line 3: every initial state is in an initial set.
(push 1)
(assert true)
(assert (not inv_s))
(check-sat)
(pop 1)

; Line 3: from inv_s, edge2 leads into inv_node3.
(push 1)
(assert inv_s)
(assert edge2)
(assert (not (inv_node3 |edge2.Tür.div|)))
(check-sat)
(pop 1)

; Line 4: from inv_s, edge3 leads into inv_node4.
(push 1)
(assert inv_s)
(assert edge3)
(assert (not inv_node4))
(check-sat)
(pop 1)

; Line 3: from inv_node3, edge4 leads into inv_node5.
(push 1)
(assert (inv_node3 |$Tür.div|))
(assert edge4)
(assert (not (inv_node5 (|edge4.größe[0]| |$Tür.div|) |$Tür.div|)))
(check-sat)
(pop 1)

; Line 4: from inv_node3, edge5 leads into inv_node6.
(push 1)
(assert (inv_node3 |$Tür.div|))
(assert edge5)
(assert (not (inv_node6 |$Tür.div|)))
(check-sat)
(pop 1)

; Line 3: from inv_node4, edge6 leads into inv_node6.
(push 1)
(assert inv_node4)
(assert edge6)
(assert (not (inv_node6 |edge6.Tür.div|)))
(check-sat)
(pop 1)

; Line 4: from inv_node5, edge7 leads into inv_e.
(push 1)
(assert (inv_node5 |$größe[0]| |$Tür.div|))
(assert edge7)
(assert (not (inv_e |$größe[0]| |$Tür.div|)))
(check-sat)
(pop 1)

; Line 3: from inv_node6, edge8 leads into inv_e.
(push 1)
(assert (inv_node6 |$Tür.div|))
(assert edge8)
(assert (not (inv_e (|edge8.größe[0]| |$Tür.div|) |$Tür.div|)))
(check-sat)
(pop 1)

; Line 4: inv_e implies größe[0] = 1.
(push 1)
(assert (inv_e |$größe[0]| |$Tür.div|))
(assert (not (= |$größe[0]| 1)))
(check-sat)
(pop 1)

; Line 4: from inv_e, edge0 leads into inv_e.
(push 1)
(assert (inv_e |$größe[0]| |$Tür.div|))
(assert edge0)
(assert (not (inv_e |$größe[0]| |$Tür.div|)))
(check-sat)
(pop 1)

(pop 1)

; ===== AG !@deadlock =====
;> (property "AG !@deadlock" holds)
(push 1)
(declare-const |$größe[0]| Int)
(declare-const |$Tür.div| Int)
(declare-const $mod Int)

; The property is X1, where
;   X0 = true
;   X1 = X3, as a greatest fixpoint
;   X2 = [] X1
;   X3 = X0 && X2

(define-fun inv_s () Bool true)
;> (set inv_s s) ; line 3
(define-fun inv_node3 () Bool true)
;> (set inv_node3 node3) ; line 3
(define-fun inv_node4 () Bool true)
;> (set inv_node4 node4) ; line 3
(define-fun inv_node5 () Bool true)
;> (set inv_node5 node5) ; line 4
(define-fun inv_node6 () Bool true)
;> (set inv_node6 node6) ; line 3
(define-fun inv_e () Bool true)
;> (set inv_e e) ; line 4
;> (initial inv_s)
;> (moves X2 inv_s (edge2 inv_node3) (edge3 inv_node4))
;> (moves X2 inv_node3 (edge4 inv_node5) (edge5 inv_node6))
;> (moves X2 inv_node4 (edge6 inv_node6))
;> (moves X2 inv_node5 (edge7 inv_e))
;> (moves X2 inv_node6 (edge8 inv_e))
;> (moves X2 inv_e (edge0 inv_e))

; Line 3: every initial state is in an initial set.
(push 1)
(assert true)
(assert (not inv_s))
(check-sat)
(pop 1)

; Line 3: from inv_s, edge2 leads into inv_node3.
(push 1)
(assert inv_s)
(assert edge2)
(assert (not inv_node3))
(check-sat)
(pop 1)

; Line 4: from inv_s, edge3 leads into inv_node4.
(push 1)
(assert inv_s)
(assert edge3)
(assert (not inv_node4))
(check-sat)
(pop 1)

; Line 3: from inv_node3, edge4 leads into inv_node5.
(push 1)
(assert inv_node3)
(assert edge4)
(assert (not inv_node5))
(check-sat)
(pop 1)

; Line 4: from inv_node3, edge5 leads into inv_node6.
(push 1)
(assert inv_node3)
(assert edge5)
(assert (not inv_node6))
(check-sat)
(pop 1)

; Line 3: from inv_node4, edge6 leads into inv_node6.
(push 1)
(assert inv_node4)
(assert edge6)
(assert (not inv_node6))
(check-sat)
(pop 1)

; Line 4: from inv_node5, edge7 leads into inv_e.
(push 1)
(assert inv_node5)
(assert edge7)
(assert (not inv_e))
(check-sat)
(pop 1)

; Line 3: from inv_node6, edge8 leads into inv_e.
(push 1)
(assert inv_node6)
(assert edge8)
(assert (not inv_e))
(check-sat)
(pop 1)

; Line 4: from inv_e, edge0 leads into inv_e.
(push 1)
(assert inv_e)
(assert edge0)
(assert (not inv_e))
(check-sat)
(pop 1)

(pop 1)

(exit)
