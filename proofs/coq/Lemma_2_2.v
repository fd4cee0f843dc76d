(** Lemma 2.2 of de Klerk, Hess and Laurent, for all k, d and r, and the sharper constant d^2.

    A referee reads the first part, down to "Proofs". Coq checks the rest. *)

Set Warnings "-deprecated-from-Coq".
From Coq Require Import Arith ZArith Reals Lia Lra.
Open Scope R_scope.

(** * Statements

    [INR n] is the natural number n as a real, and [Int_part] is the floor. *)

(** (2.1) *)
Definition T (k : nat) (x : R) := cos (INR k * acos x).
Definition U (k : nat) (x : R) := sin ((INR k + 1) * acos x) / sin (acos x).

(** (2.11), first line. *)
Definition theta (r : nat) := PI / (INR r + 2).
Definition g (k r : nat) :=
  1 / (INR r + 2) * ((INR r + 2 - INR k) * cos (INR k * theta r)
                     + sin (INR k * theta r) / sin (theta r) * cos (theta r)).

(** (2.11), second line. *)
Definition Equation_2_11 := forall k r : nat, (1 <= k)%nat ->
  g k r = 1 / (INR r + 2) * ((INR r + 2 - INR k) * T k (cos (theta r))
                             + U (k - 1) (cos (theta r)) * cos (theta r)).

(** (2.12), as in Lemma_2_1.v, which shows that no subtraction of naturals here is cut off at 0. *)
Definition ceiling (x : R) : Z := - Int_part (- x).
Definition psi (d : nat) : nat :=
  if (d <=? 4)%nat then 0 else Z.to_nat (ceiling ((4 * INR d - 5 - sqrt (8 * INR d ^ 2 - 7)) / 8)).
Definition c (d : nat) :=
  powerRZ 2 (Z.of_nat d - 1 - 2 * Z.of_nat (psi d))
  * (INR d * INR (fact (d - psi d - 1)) / (INR (fact (psi d)) * INR (fact (d - 2 * psi d)))).
Definition C (d : nat) := INR d ^ 2 * (1 + 2 * c d).

Definition Lemma_2_2 := forall d r k : nat, (1 <= d <= r)%nat -> (k <= d)%nat ->
  Rabs (1 - g k r) <= C d * (1 - cos (theta r)) <= C d * PI ^ 2 / (2 * (INR r + 2) ^ 2).

(** Not in the paper: the same with d^2 in place of C_d. *)
Definition Lemma_2_2_sharp := forall d r k : nat, (1 <= d <= r)%nat -> (k <= d)%nat ->
  Rabs (1 - g k r) <= INR d ^ 2 * (1 - cos (theta r)) <= INR d ^ 2 * PI ^ 2 / (2 * (INR r + 2) ^ 2).

(** * Proofs

    The paper bounds the coefficients of a polynomial by Lemma 2.1. It is shorter, and gives more, to bound
    values. With x = cos theta,

      (r + 2) (1 - g_k^r) = (r + 2 - k) (1 - T_k(x)) + (k - x U_{k-1}(x)),

    and three inductions on k put the last two brackets between 0 and k^2 (1 - x) and k^3 (1 - x). *)

Section Angle.
  Variable a : R.
  Hypothesis sin_nonzero : sin a <> 0.

  (** The values of T_k and U_{k-1} at x = cos a. *)
  Let x := cos a.
  Let t k := cos (INR k * a).
  Let u k := sin (INR k * a) / sin a.

  Lemma at_zero : t 0 = 1 /\ u 0 = 0.
  Proof. unfold t, u. simpl. rewrite Rmult_0_l, cos_0, sin_0. lra. Qed.

  Lemma addition_formulas k : t (S k) = x * t k - (1 - x ^ 2) * u k /\ u (S k) = x * u k + t k.
  Proof.
    replace (1 - x ^ 2) with (Rsqr (sin a)) by (rewrite sin2; unfold Rsqr, x; ring).
    unfold t, u, x, Rsqr. rewrite S_INR, Rmult_plus_distr_r, Rmult_1_l, cos_plus, sin_plus.
    split; field; assumption.
  Qed.

  Let x_bound : -1 <= x <= 1 := COS_bound a.
  Let t_bound k : -1 <= t k <= 1 := COS_bound _.

  Lemma u_bound k : - INR k <= u k <= INR k.
  Proof.
    induction k as [| k IH].
    - destruct at_zero. simpl. lra.
    - destruct (addition_formulas k) as [_ ->]. rewrite S_INR. pose proof (t_bound k). nra.
  Qed.

  Lemma t_near_one k : 1 - t k <= INR k ^ 2 * (1 - x).
  Proof.
    induction k as [| k IH].
    - destruct at_zero. simpl. lra.
    - destruct (addition_formulas k) as [-> _]. rewrite S_INR.
      pose proof (t_bound k). pose proof (u_bound k).
      assert (x * (1 - t k) <= 1 - t k) by nra.
      assert ((1 + x) * u k <= 2 * INR k) by nra.
      assert ((1 - x) * ((1 + x) * u k) <= (1 - x) * (2 * INR k)) by (apply Rmult_le_compat_l; lra).
      lra.
  Qed.

  Lemma u_near_k k : 0 <= INR k - x * u k <= INR k ^ 3 * (1 - x).
  Proof.
    split; [pose proof (u_bound k); nra |].
    induction k as [| k IH].
    - destruct at_zero as [_ ->]. simpl. lra.
    - pose proof (u_bound (S k)) as next_bound. destruct (addition_formulas k) as [_ next].
      rewrite S_INR in *. pose proof (t_near_one k). pose proof (pos_INR k).
      assert ((1 - x) * u (S k) <= (1 - x) * (INR k + 1)) by (apply Rmult_le_compat_l; lra).
      assert (0 <= (1 - x) * (INR k ^ 2 + INR k)) by (apply Rmult_le_pos; nra).
      lra.
  Qed.

  Lemma weighted_bound k n : INR k <= n ->
    0 <= n - ((n - INR k) * t k + u k * x) <= n * (INR k ^ 2 * (1 - x)).
  Proof.
    intro. pose proof (u_near_k k). pose proof (t_near_one k). pose proof (t_bound k).
    assert (0 <= (n - INR k) * (1 - t k)) by (apply Rmult_le_pos; lra).
    assert ((n - INR k) * (1 - t k) <= (n - INR k) * (INR k ^ 2 * (1 - x))) by (apply Rmult_le_compat_l; lra).
    lra.
  Qed.
End Angle.

Lemma theta_range r : 0 < theta r <= PI / 2.
Proof.
  pose proof (pos_INR r). pose proof PI_RGT_0.
  assert (theta r * (INR r + 2) = PI) by (unfold theta; field; lra).
  nra.
Qed.

Lemma g_near_one k r : (k <= r)%nat -> 0 <= 1 - g k r <= INR k ^ 2 * (1 - cos (theta r)).
Proof.
  intros small%le_INR. pose proof (pos_INR r). pose proof (theta_range r).
  assert (0 < sin (theta r)) by (apply sin_gt_0; lra).
  destruct (weighted_bound (theta r) ltac:(lra) k (INR r + 2) ltac:(lra)) as [lower upper].
  replace (INR r + 2 - _) with ((INR r + 2) * (1 - g k r)) in lower, upper by (unfold g; field; lra).
  split; apply Rmult_le_reg_l with (INR r + 2); lra.
Qed.

(** 1 - cos y <= y^2 / 2, from the first terms of the cosine series. *)
Lemma cos_theta_near_one r : 1 - cos (theta r) <= PI ^ 2 / (2 * (INR r + 2) ^ 2).
Proof.
  pose proof (pos_INR r). pose proof (theta_range r).
  destruct (cos_bound (theta r) 0) as [series _]; try lra.
  replace (PI ^ 2 / _) with (theta r ^ 2 / 2) by (unfold theta; field; lra).
  unfold cos_approx, cos_term in series. simpl in series. lra.
Qed.

Lemma any_constant_from_d_squared K d r k : INR d ^ 2 <= K -> (k <= d <= r)%nat ->
  Rabs (1 - g k r) <= K * (1 - cos (theta r)) <= K * PI ^ 2 / (2 * (INR r + 2) ^ 2).
Proof.
  intros large order. pose proof (COS_bound (theta r)). pose proof (pos_INR k).
  assert (INR k <= INR d) by (apply le_INR; lia).
  assert (INR k ^ 2 <= K) by nra.
  destruct (g_near_one k r) as [lower upper]; [lia |].
  split.
  - rewrite Rabs_pos_eq by exact lower. apply (Rle_trans _ _ _ upper), Rmult_le_compat_r; lra.
  - unfold Rdiv. rewrite Rmult_assoc. apply Rmult_le_compat_l; [nra | apply cos_theta_near_one].
Qed.

Lemma c_nonnegative d : 0 <= c d.
Proof.
  apply Rmult_le_pos; [apply powerRZ_le; lra |].
  apply Rmult_le_pos; [apply Rmult_le_pos; apply pos_INR |].
  apply Rlt_le, Rinv_0_lt_compat, Rmult_lt_0_compat; apply INR_fact_lt_0.
Qed.

Theorem equation_2_11 : Equation_2_11.
Proof.
  intros k r positive. pose proof (theta_range r).
  unfold g, T, U. rewrite acos_cos by lra. rewrite minus_INR by exact positive.
  replace (INR k - INR 1 + 1) with (INR k) by (simpl; ring). reflexivity.
Qed.

Theorem lemma_2_2_sharp : Lemma_2_2_sharp.
Proof. intros d r k ? ?. apply any_constant_from_d_squared with d; [lra | lia]. Qed.

Theorem lemma_2_2 : Lemma_2_2.
Proof.
  intros d r k ? ?. apply any_constant_from_d_squared with d; [| lia].
  pose proof (c_nonnegative d). pose proof (pow2_ge_0 (INR d)). unfold C. nra.
Qed.
