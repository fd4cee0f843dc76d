(** ** Roots past the second, for which the library has no name *)

Definition root (n : nat) (a : R) := if Rlt_dec 0 a then Rpower a (/ INR n) else 0.
Definition cbrt (a : R) := root 3 a - root 3 (- a).

Lemma root_is_root n a : 0 <= root (S n) a /\ root (S n) a ^ S n = Rmax 0 a.
Proof.
  unfold root. destruct Rlt_dec; [| rewrite Rmax_left; simpl; lra]. split; [left; apply exp_pos |].
  rewrite <- Rpower_pow, Rpower_mult, Rinv_l, Rpower_1, Rmax_right; try lra; [now apply not_0_INR | apply exp_pos].
Qed.

Definition higher_root n := Radical (S (pred n)) (root (S (pred n))) (root_is_root (pred n)).
Definition Cbrt a := Sub (Call (Root (higher_root 3)) a (Int 0)) (Call (Root (higher_root 3)) (Neg a) (Int 0)).

Lemma cbrt_of_nonnegative a : a >= 0 -> cbrt a = root 3 a.
Proof. intro. unfold cbrt. rewrite (root_vanishes (higher_root 3) (- a) : _ -> root 3 _ = 0); lra. Qed.

Lemma cbrt_power a : cbrt a ^ 3 = a.
Proof.
  assert (forall b, b >= 0 -> cbrt b ^ 3 = b) as cube.
  { intros b ?. rewrite cbrt_of_nonnegative by easy. now apply (root_power (higher_root 3)). }
  destruct (numbers_sign a); [auto |]. specialize (cube (- a)). unfold cbrt in *. rewrite Ropp_involutive in cube. lra.
Qed.
Lemma cbrt_nonnegative a : a >= 0 -> cbrt a >= 0.
Proof. intro. rewrite cbrt_of_nonnegative by easy. now apply (root_nonnegative (higher_root 3)). Qed.
Lemma cbrt_positive a : a > 0 -> cbrt a > 0.
Proof. intro. rewrite cbrt_of_nonnegative by lra. now apply (root_positive (higher_root 3)). Qed.
Lemma cbrt_product a b : cbrt (a * b) = cbrt a * cbrt b.
Proof.
  assert (forall u v, u ^ 3 = v ^ 3 -> u = v) as injective.
  { intros u v ?. assert ((u - v) * ((u + v) ^ 2 + u ^ 2 + v ^ 2) = 0) as [|]%Rmult_integral by lra; [lra |].
    pose proof (pow2_ge_0 (u + v)). assert (u = 0) by nra. assert (v = 0) by nra. lra. }
  apply injective. now rewrite Rpow_mult_distr, !cbrt_power.
Qed.
Lemma cbrt_equal a b : a = b -> cbrt a = cbrt b.
Proof. congruence. Qed.
