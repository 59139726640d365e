; A certificate of mokac for recursion.while
; Each query asks for a state that breaks the proof, so every answer must be unsat.
; Check it with `z3 FILE`, `cvc5 --incremental FILE`, or `mokac PROGRAM --verify FILE`.
; The last takes only the lines that begin with `;>` and the functions that they name.
; `$x` is the variable x before a step, and `any0` the value of its first `*`.
;> (certificate 1 "18c9a16dffa5d00d1a358a8f02b4c82eb59513818dc8bb2d64344b657d005bcb")
;> (option init "x >= 0")
(set-logic ALL)

; edge0, 1 -> 2, line 3: k <= 0
(define-fun edge0 (($k Int)) Bool (<= $k 0))

; edge1, 1 -> 3, line 3: k > 0
(define-fun edge1 (($k Int)) Bool (> $k 0))

; edge2, 2 -> 5, line 3: return 0
(define-fun edge2.result () Int 0)
(define-fun edge2 () Bool true)

; edge3, 4 -> 5, line 3: return zähle(k - 1) + 1
(define-fun edge3.result ((|$zähle_result| Int)) Int (+ |$zähle_result| 1))
(define-fun edge3 () Bool true)

; edge4, s -> 1, line 4: call zähle(x) (into the call)
(define-fun edge4.k (($x Int)) Int $x)
(define-fun edge4 () Bool true)

; edge5, s -> e, line 4: pass over zähle(x) (over the call, by its summaries)
(define-fun edge5.r ((any0 Int)) Int any0)
(define-fun edge5 () Bool true)

; edge6, 5 -> e, line 4: return from zähle(x) (back from the call, by the frame)
(define-fun edge6 () Bool true)

; edge7, 3 -> 1, line 3: call zähle(k - 1) (into the call)
(define-fun edge7.k (($k Int)) Int (- $k 1))
(define-fun edge7 () Bool true)

; edge8, 3 -> 4, line 3: pass over zähle(k - 1) (over the call, by its summaries)
(define-fun |edge8.zähle_result| ((any0 Int)) Int any0)
(define-fun edge8 () Bool true)

; edge9, 5 -> 4, line 3: return from zähle(k - 1) (back from the call, by the frame)
(define-fun edge9 () Bool true)

; edge10, e -> e, line 4: skip
(define-fun edge10 () Bool true)

; edge11, error -> error, line 4: skip
(define-fun edge11 () Bool true)

; ===== AG(@e -> r = x) =====
;> (property "AG(@e -> r = x)" holds)
(push 1)
(declare-const $r Int)
(declare-const $x Int)
(declare-const $result Int)
(declare-const $k Int)
(declare-const |$zähle_result| Int)
(declare-const any0 Int)
(declare-const any1 Int)
(declare-const any2 Int)

; The property is X1, where
;   X0 = n != e || r = x
;   X1 = X3, as a greatest fixpoint
;   X2 = [] X1
;   X3 = X0 && X2

;> (stackless)
(define-fun summary_1 (($result Int) ($k Int)) Bool (= $result $k))
;> (summary summary_1 0) ; line 3
(define-fun inv_s (($x Int)) Bool (>= $x 0))
;> (set inv_s s) ; line 4
(define-fun inv_1 (($x Int) ($k Int)) Bool (and (>= $x 0) (>= $k 0)))
;> (set inv_1 1) ; line 3
(define-fun inv_e (($r Int) ($x Int)) Bool (and (= $r $x) (>= $x 0)))
;> (set inv_e e) ; line 4
(define-fun inv_2 (($x Int) ($k Int)) Bool (and (= $k 0) (>= $x 0)))
;> (set inv_2 2) ; line 3
(define-fun inv_3 (($x Int) ($k Int)) Bool (and (> $k 0) (>= $x 0)))
;> (set inv_3 3) ; line 3
(define-fun inv_5 (($x Int) ($result Int) ($k Int)) Bool (and (= $result $k) (>= $x 0) (>= $k 0)))
;> (set inv_5 5) ; line 3
(define-fun inv_4 (($x Int) ($k Int) (|$zähle_result| Int)) Bool (and (> $k 0) (>= $x 0) (= $k (+ |$zähle_result| 1))))
;> (set inv_4 4) ; line 3
;> (initial inv_s)
;> (moves X2 inv_s (edge4 inv_1) (edge5 inv_e))
;> (moves X2 inv_1 (edge0 inv_2) (edge1 inv_3))
;> (moves X2 inv_e (edge10 inv_e))
;> (moves X2 inv_2 (edge2 inv_5))
;> (moves X2 inv_3 (edge7 inv_1) (edge8 inv_4))
;> (moves X2 inv_4 (edge3 inv_5))

; Line 4: every initial state is in an initial set.
(push 1)
(assert (>= $x 0))
(assert (not (inv_s $x)))
(check-sat)
(pop 1)

; Line 4: from inv_s, edge4 leads into inv_1.
(push 1)
(assert (inv_s $x))
(assert edge4)
(assert (not (inv_1 $x (edge4.k $x))))
(check-sat)
(pop 1)

; Line 4: from inv_s, edge5 leads into inv_e.
(push 1)
(assert (inv_s $x))
(assert (and edge5 (summary_1 any0 $x)))
(assert (not (inv_e (edge5.r any0) $x)))
(check-sat)
(pop 1)

; Line 3: from inv_1, edge0 leads into inv_2.
(push 1)
(assert (inv_1 $x $k))
(assert (edge0 $k))
(assert (not (inv_2 $x $k)))
(check-sat)
(pop 1)

; Line 3: from inv_1, edge1 leads into inv_3.
(push 1)
(assert (inv_1 $x $k))
(assert (edge1 $k))
(assert (not (inv_3 $x $k)))
(check-sat)
(pop 1)

; Line 4: inv_e implies r = x.
(push 1)
(assert (inv_e $r $x))
(assert (not (= $r $x)))
(check-sat)
(pop 1)

; Line 4: from inv_e, edge10 leads into inv_e.
(push 1)
(assert (inv_e $r $x))
(assert edge10)
(assert (not (inv_e $r $x)))
(check-sat)
(pop 1)

; Line 3: from inv_2, edge2 leads into inv_5.
(push 1)
(assert (inv_2 $x $k))
(assert edge2)
(assert (not (inv_5 $x edge2.result $k)))
(check-sat)
(pop 1)

; Line 3: from inv_3, edge7 leads into inv_1.
(push 1)
(assert (inv_3 $x $k))
(assert edge7)
(assert (not (inv_1 $x (edge7.k $k))))
(check-sat)
(pop 1)

; Line 3: from inv_3, edge8 leads into inv_4.
(push 1)
(assert (inv_3 $x $k))
(assert (and edge8 (summary_1 any0 (- $k 1))))
(assert (not (inv_4 $x $k (|edge8.zähle_result| any0))))
(check-sat)
(pop 1)

; Line 3: from inv_4, edge3 leads into inv_5.
(push 1)
(assert (inv_4 $x $k |$zähle_result|))
(assert edge3)
(assert (not (inv_5 $x (edge3.result |$zähle_result|) $k)))
(check-sat)
(pop 1)

; Line 3: inv_5 implies summary_1.
(push 1)
(assert (inv_5 $x $result $k))
(assert (not (summary_1 $result $k)))
(check-sat)
(pop 1)

(pop 1)

(exit)
