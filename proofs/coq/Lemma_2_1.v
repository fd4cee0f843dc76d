(** Lemma 2.1 of de Klerk, Hess and Laurent, for all k: the largest coefficient of a Chebyshev polynomial.

    A referee reads the first part, down to "Proofs". Coq checks the rest. *)

Set Warnings "-deprecated-from-Coq".
From Coq Require Import Arith ZArith Reals Lia Lra.
Open Scope R_scope.

(** * Statements

    [INR n] is the natural number n as a real, [Int_part] is the floor, and [sum_f_R0 a n] is
    a 0 + ... + a n. *)

(** (2.1) *)
Definition T (k : nat) (x : R) := cos (INR k * acos x).
Definition U (k : nat) (x : R) := sin ((INR k + 1) * acos x) / sin (acos x).

(** f is the polynomial a_0 + a_1 x + ... + a_n x^n. At x = -1 and x = 1 the formula for U is 0 / 0. *)
Definition has_coefficients (f : R -> R) (a : nat -> R) (n : nat) :=
  forall x, -1 < x < 1 -> f x = sum_f_R0 (fun i => a i * x ^ i) n.

(** The largest of |a_0|, ..., |a_n|. *)
Fixpoint max_abs (a : nat -> R) (n : nat) :=
  match n with O => Rabs (a O) | S m => Rmax (max_abs a m) (Rabs (a n)) end.

(** The right-hand side of (2.7), which (2.12) calls c_k. *)
Definition ceiling (x : R) : Z := - Int_part (- x).
Definition psi (k : nat) : nat :=
  if (k <=? 4)%nat then 0 else Z.to_nat (ceiling ((4 * INR k - 5 - sqrt (8 * INR k ^ 2 - 7)) / 8)).
Definition c (k : nat) :=
  powerRZ 2 (Z.of_nat k - 1 - 2 * Z.of_nat (psi k))
  * (INR k * INR (fact (k - psi k - 1)) / (INR (fact (psi k)) * INR (fact (k - 2 * psi k)))).

(** (2.7). The paper asks for k > 1, but uses k = 1 too in its proof of Lemma 2.2. *)
Definition Lemma_2_1 := forall (k : nat) (t u : nat -> R), (1 <= k)%nat ->
  has_coefficients (T k) t k -> has_coefficients (U (k - 1)) u (k - 1) ->
  max_abs u (k - 1) <= max_abs t k /\ max_abs t k = c k.

Definition Lemma_2_1_increasing := forall k l : nat, (1 <= k < l)%nat -> c k < c l.

(** The lemma is not empty: such t and u exist. *)
Definition Coefficients_exist := forall k : nat,
  (exists t, has_coefficients (T k) t k) /\ (exists u, has_coefficients (U k) u k).

(** The paper's two cases of psi agree at k = 4, and no subtraction of naturals in c is cut off at 0. *)
Definition Psi_is_an_index := forall k : nat, (1 <= k)%nat ->
  Z.of_nat (psi k) = ceiling ((4 * INR k - 5 - sqrt (8 * INR k ^ 2 - 7)) / 8) /\ (2 * psi k <= k)%nat.

(** * Proofs *)

(** ** A function has only one list of coefficients *)

Definition value (a : nat -> R) n x := sum_f_R0 (fun i => a i * x ^ i) n.

Lemma horner a n x : value a (S n) x = a O + x * value (fun i => a (S i)) n x.
Proof. unfold value. induction n as [| n IH]; [| rewrite tech5, IH]; simpl; ring. Qed.

Lemma value_bounded n : forall a, exists M, forall x, 0 < x < 1 -> - M <= value a n x <= M.
Proof.
  induction n as [| n IH]; intro a.
  - exists (Rabs (a O)). unfold value. simpl. split_Rabs; intros; lra.
  - destruct (IH (fun i => a (S i))) as [M bound]. exists (Rabs (a O) + M). intros x inside.
    rewrite horner. specialize (bound x inside). split_Rabs; nra.
Qed.

Lemma vanishing_polynomial n : forall a,
  (forall x, 0 < x < 1 -> value a n x = 0) -> forall i, (i <= n)%nat -> a i = 0.
Proof.
  induction n as [| n IH]; intros a zero i index.
  - replace i with O by lia. specialize (zero (1 / 2)). unfold value in zero. simpl in zero. lra.
  - assert (constant : a O = 0).
    { (* |a_0| <= x M for every small x, and x = |a_0| / (2 M) is too small unless a_0 = 0. *)
      destruct (value_bounded n (fun i => a (S i))) as [M bound].
      assert (small : forall x, 0 < x < 1 -> Rabs (a O) <= x * M).
      { intros x inside. specialize (zero x inside). specialize (bound x inside).
        rewrite horner in zero. split_Rabs; nra. }
      destruct (Req_dec (a O) 0) as [| positive%Rabs_pos_lt]; [assumption |].
      pose proof (small (1 / 2)). set (x := Rabs (a O) / (2 * M)).
      assert (x * M = Rabs (a O) / 2) by (unfold x; field; lra).
      assert (0 < M) by lra. specialize (small x ltac:(nra)). lra. }
    destruct i as [| i]; [exact constant |]. apply (IH (fun i => a (S i))); [| lia].
    intros x inside. specialize (zero x inside). rewrite horner, constant in zero. nra.
Qed.

Lemma coefficients_unique f a b n :
  has_coefficients f a n -> has_coefficients f b n -> forall i, (i <= n)%nat -> a i = b i.
Proof.
  intros first second i index. apply Rminus_diag_uniq.
  apply (vanishing_polynomial n (fun i => a i - b i)); [| exact index]. intros x inside.
  transitivity (f x - f x); [| ring]. rewrite first at 1 by lra. rewrite second, <- minus_sum by lra.
  apply sum_eq. intros. ring.
Qed.

(** ** The coefficients of T_k and U_k, by the recurrences (2.2) and (2.3) *)

Definition times_x (a : nat -> R) i := match i with O => 0 | S j => a j end.
Definition one (i : nat) := match i with O => 1 | S _ => 0 end.

(** The coefficients of P_k, where P_0 = 1, P_1 = kind x and P_{k+2} = 2 x P_{k+1} - P_k.
    Kind 1 gives T_k, and kind 2 gives U_k. *)
Fixpoint chebyshev (kind : R) (k i : nat) : R :=
  match k with
  | O => one i
  | S O => kind * times_x one i
  | S (S j as j') => 2 * times_x (chebyshev kind j') i - chebyshev kind j i
  end.

Lemma recurrence kind k i :
  chebyshev kind (S (S k)) i = 2 * times_x (chebyshev kind (S k)) i - chebyshev kind k i.
Proof. reflexivity. Qed.

Lemma two_step_induction (P : nat -> Prop) :
  P O -> P 1%nat -> (forall k, P k -> P (S k) -> P (S (S k))) -> forall k, P k.
Proof. intros ? ? ? k. enough (P k /\ P (S k)) by tauto. induction k; intuition. Qed.

(** Only the powers k, k - 2, k - 4, ... occur. *)
Lemma other_powers kind k : forall i, (forall m, k <> i + 2 * m)%nat -> chebyshev kind k i = 0.
Proof.
  induction k as [| | k IH IH'] using two_step_induction; intros i other.
  - destruct i; [destruct (other O) |]; reflexivity.
  - destruct i as [| [| i]]; [| now destruct (other O) |]; simpl; ring.
  - rewrite recurrence, IH by (intro m; specialize (other (S m)); lia).
    destruct i; unfold times_x; [| rewrite IH' by (intro m; specialize (other m); lia)]; ring.
Qed.

Lemma solves_recurrence kind x (p : nat -> R) :
  p O = 1 -> p 1%nat = kind * x -> (forall k, p (S (S k)) = 2 * x * p (S k) - p k) ->
  forall k, p k = value (chebyshev kind k) k x.
Proof.
  intros first second next k. induction k as [| | k IH IH'] using two_step_induction.
  1, 2: unfold value; simpl; lra.
  transitivity (2 * value (times_x (chebyshev kind (S k))) (S (S k)) x
                - value (chebyshev kind k) (S (S k)) x).
  - rewrite next, IH, IH', (horner (times_x _)). unfold value, times_x.
    rewrite !tech5, !(other_powers kind k (S _)) by lia. ring.
  - unfold value. rewrite scal_sum, <- minus_sum. apply sum_eq. intros. rewrite recurrence. ring.
Qed.

Lemma T_coefficients k : has_coefficients (T k) (chebyshev 1 k) k.
Proof.
  intros x inside. assert (cosine : cos (acos x) = x) by (apply cos_acos; lra).
  apply (solves_recurrence 1 x (fun k => T k x)); unfold T.
  - simpl. now rewrite Rmult_0_l, cos_0.
  - simpl. now rewrite !Rmult_1_l.
  - intro n. replace (INR n) with (INR (S n) - 1) by (rewrite S_INR; ring). rewrite (S_INR (S n)).
    rewrite Rmult_plus_distr_r, Rmult_minus_distr_r, Rmult_1_l, cos_plus, cos_minus, cosine. ring.
Qed.

Lemma U_coefficients k : has_coefficients (U k) (chebyshev 2 k) k.
Proof.
  intros x inside. assert (cosine : cos (acos x) = x) by (apply cos_acos; lra).
  assert (0 < sin (acos x)) by (apply sin_gt_0; apply acos_bound_lt, inside).
  apply (solves_recurrence 2 x (fun k => U k x)); unfold U.
  - simpl. rewrite Rplus_0_l, Rmult_1_l. field. lra.
  - simpl. rewrite Rmult_plus_distr_r, Rmult_1_l, sin_plus, cosine. field. lra.
  - intro n. replace (INR n + 1) with (INR (S (S n)) - 1) by (rewrite !S_INR; ring). rewrite <- (S_INR (S n)).
    rewrite Rmult_plus_distr_r, Rmult_minus_distr_r, Rmult_1_l, sin_plus, sin_minus, cosine. field. lra.
Qed.

(** ** Their closed forms

    Up to the sign (-1)^m, these are the coefficients of x^i in U_k and T_k, where k = i + 2 m. *)

Definition u_size i m := 2 ^ i * INR (fact (i + m)) / (INR (fact m) * INR (fact i)).
Definition t_size i m := u_size i m * (INR i + 2 * INR m) / (2 * (INR i + INR m)).

(** Write each factorial by the least one, and leave an identity of rational functions. *)
Ltac factorials i m :=
  pose proof (pos_INR i); pose proof (pos_INR m);
  unfold t_size, u_size; rewrite ?Nat.add_0_r, ?Nat.add_succ_r; cbn [Nat.add pow];
  rewrite ?fact_simpl, ?mult_INR, ?S_INR, ?plus_INR; change (INR (fact 0)) with 1; change (INR 0) with 0;
  field; repeat split; try apply INR_fact_neq_0; try lra.

Lemma u_size_positive i m : 0 < u_size i m.
Proof. apply Rdiv_lt_0_compat; apply Rmult_lt_0_compat; try apply INR_fact_lt_0. apply pow_lt. lra. Qed.

Lemma U_closed_form k : forall i m, k = (i + 2 * m)%nat -> chebyshev 2 k i = (-1) ^ m * u_size i m.
Proof.
  induction k as [| | k IH IH'] using two_step_induction; intros i m degree.
  - replace i with O by lia. replace m with O by lia. unfold u_size. simpl. field.
  - replace i with 1%nat by lia. replace m with O by lia. unfold u_size. simpl. field.
  - rewrite recurrence. destruct i as [| i], m as [| m]; unfold times_x.
    + lia.
    + rewrite (IH O m) by lia. factorials O m.
    + rewrite (IH' i O), (other_powers 2 k) by lia. factorials i O.
    + rewrite (IH' i (S m)), (IH (S i) m) by lia. factorials i m.
Qed.

Lemma T_from_U k : forall i, chebyshev 1 (S k) i = chebyshev 2 (S k) i - times_x (chebyshev 2 k) i.
Proof.
  induction k as [| | k IH IH'] using two_step_induction.
  1, 2: intros [| i]; simpl; ring.
  intro i. rewrite (recurrence 1), (recurrence 2 (S k)), IH.
  destruct i; unfold times_x; rewrite ?IH', ?recurrence; ring.
Qed.

Lemma T_closed_form k i m : (1 <= k)%nat -> k = (i + 2 * m)%nat -> chebyshev 1 k i = (-1) ^ m * t_size i m.
Proof.
  intros positive degree. destruct k as [| k]; [lia |]. rewrite T_from_U, (U_closed_form _ i m degree).
  destruct i as [| i]; unfold times_x.
  - destruct m as [| m]; [lia | factorials O m].
  - rewrite (U_closed_form k i m) by lia. factorials i m.
Qed.

Lemma t_size_positive i m : (1 <= i + m)%nat -> 0 < t_size i m.
Proof.
  intros large%le_INR. rewrite plus_INR in large. simpl in large. pose proof (pos_INR m).
  apply Rdiv_lt_0_compat; [apply Rmult_lt_0_compat; [apply u_size_positive |] |]; lra.
Qed.

Lemma drop_sign m x : 0 < x -> Rabs ((-1) ^ m * x) = x.
Proof. intro. rewrite Rabs_mult, pow_1_abs, Rabs_pos_eq; lra. Qed.

(** ** Three comparisons from Appendix A *)

Lemma u_below_t i m : u_size i m <= t_size (S i) m.
Proof.
  pose proof (u_size_positive i m). pose proof (pos_INR i). pose proof (pos_INR m).
  assert (t_size (S i) m * (INR i + 1) = u_size i m * (INR i + 1 + 2 * INR m)) by factorials i m.
  nra.
Qed.

(** (A.1) *)
Lemma neighbours i m :
  t_size i (S m) * (4 * (INR m + 1) * (INR i + INR m + 1)) = t_size (S (S i)) m * ((INR i + 2) * (INR i + 1)).
Proof. factorials i m. Qed.

(** (A.2) *)
Lemma grows_with_k i m : (1 <= i + m)%nat -> t_size i m < t_size (S i) m.
Proof.
  intro large. pose proof (t_size_positive i m large). pose proof (pos_INR i). pose proof (pos_INR m).
  apply le_INR in large. rewrite plus_INR in large. simpl in large.
  set (bottom := (INR i + 2 * INR m) * (INR i + 1)).
  set (top := 2 * (INR i + 1 + 2 * INR m) * (INR i + INR m)).
  assert (t_size (S i) m * bottom = t_size i m * top) by (unfold bottom, top; factorials i m).
  assert (0 < bottom < top) by (unfold bottom, top; nra).
  nra.
Qed.

(** ** The coefficients of T_k rise until m = psi k, and then fall *)

Definition m1 (k : nat) := (4 * INR k - 5 - sqrt (8 * INR k ^ 2 - 7)) / 8.

Lemma ceiling_le x n : (ceiling x <= n)%Z <-> x <= IZR n.
Proof.
  unfold ceiling. destruct (base_Int_part (- x)). split.
  - intros above%IZR_le. rewrite opp_IZR in above. lra.
  - intro. apply Z.lt_succ_r, lt_IZR. rewrite opp_IZR, succ_IZR. lra.
Qed.

(** m1 is the smaller root of the quadratic that compares the two sides of (A.1). *)
Lemma m1_root k : (1 <= k)%nat ->
  exists s, 0 <= s /\ s * s = 8 * INR k ^ 2 - 7 /\ 8 * m1 k = 4 * INR k - 5 - s.
Proof.
  intros large%le_INR. simpl in large. exists (sqrt (8 * INR k ^ 2 - 7)).
  split; [apply sqrt_pos |]. split; [apply sqrt_sqrt; nra | unfold m1; lra].
Qed.

Theorem psi_is_an_index : Psi_is_an_index.
Proof.
  intros k positive. fold (m1 k). destruct (m1_root k positive) as (s & ? & ? & ?).
  pose proof (le_INR _ _ positive) as large. simpl in large.
  assert (s < 4 * INR k + 3) by nra.
  assert (~ (ceiling (m1 k) <= -1)%Z) by (rewrite ceiling_le; lra).
  assert (2 * ceiling (m1 k) <= Z.of_nat k)%Z.
  { pose proof (Nat.div_mod k 2 ltac:(lia)). pose proof (Nat.mod_upper_bound k 2 ltac:(lia)).
    enough (ceiling (m1 k) <= Z.of_nat (k / 2))%Z by lia. rewrite ceiling_le, <- INR_IZR_INZ.
    assert (half : (k <= S (k / 2 + k / 2))%nat) by lia.
    apply le_INR in half. rewrite S_INR, plus_INR in half. lra. }
  unfold psi. fold (m1 k). destruct (Nat.leb_spec k 4) as [small%le_INR |]; [| lia].
  enough (ceiling (m1 k) <= 0)%Z by lia. rewrite ceiling_le. simpl in small.
  assert ((4 * INR k - 5) ^ 2 <= s ^ 2) by nra. nra.
Qed.

Lemma rise_and_fall k i m : k = (i + 2 * S m)%nat ->
  ((m < psi k)%nat -> t_size (S (S i)) m <= t_size i (S m)) /\
  ((psi k <= m)%nat -> t_size i (S m) <= t_size (S (S i)) m).
Proof.
  intro degree. destruct (psi_is_an_index k) as [is_ceiling _]; [lia |]. fold (m1 k) in is_ceiling.
  assert (turn : (psi k <= m)%nat <-> m1 k <= INR m) by (rewrite INR_IZR_INZ, <- ceiling_le; lia).
  destruct (m1_root k) as (s & ? & square & root); [lia |].
  replace (INR k) with (INR i + 2 * INR m + 2) in square, root
    by (rewrite degree, plus_INR, mult_INR, !S_INR; simpl; ring).
  pose proof (pos_INR i). pose proof (pos_INR m). pose proof (t_size_positive i (S m) ltac:(lia)).
  pose proof (neighbours i m) as quotient.
  set (bottom := 4 * _ * _) in quotient. set (top := (INR i + 2) * _) in quotient.
  assert (0 < top) by (unfold top; nra).
  assert (bottom - top = (INR m - m1 k) * (s + 4 * INR i + 3)).
  { replace (m1 k) with ((4 * INR i + 8 * INR m + 3 - s) / 8) by lra. unfold bottom, top. lra. }
  split; intro side.
  - assert (~ m1 k <= INR m) by (rewrite <- turn; lia). assert (bottom <= top) by nra.
    apply Rmult_le_reg_r with top; nra.
  - apply turn in side. assert (top <= bottom) by nra. apply Rmult_le_reg_r with top; nra.
Qed.

Lemma c_is_a_size k : (1 <= k)%nat -> c k = t_size (k - 2 * psi k) (psi k).
Proof.
  intro positive. destruct (psi_is_an_index k positive) as [_ index]. unfold c.
  set (m := psi k) in *. set (i := (k - 2 * m)%nat). set (n := (k - m - 1)%nat).
  replace (Z.of_nat k - 1 - 2 * Z.of_nat m)%Z with (Z.of_nat i + -1)%Z by lia.
  replace (INR k) with (INR i + 2 * INR m)
    by (replace k with (i + m + m)%nat by lia; rewrite !plus_INR; ring).
  rewrite powerRZ_add, <- pow_powerRZ by lra. change (powerRZ 2 (-1)) with (/ (2 * 1)).
  unfold t_size, u_size. rewrite <- plus_INR. replace (i + m)%nat with (S n) by lia.
  rewrite fact_simpl, mult_INR. field. repeat split; try apply INR_fact_neq_0. now apply not_0_INR.
Qed.

Lemma c_is_largest k i m : (1 <= k)%nat -> k = (i + 2 * m)%nat -> t_size i m <= c k.
Proof.
  intro positive. destruct (psi_is_an_index k positive) as [_ index].
  (* Induction on the distance from m to psi k. *)
  remember (m - psi k + (psi k - m))%nat as distance eqn: away. revert i m away.
  induction distance as [| distance IH]; intros i m away degree.
  - rewrite c_is_a_size by assumption. right. f_equal; lia.
  - destruct (le_lt_dec (psi k) m).
    + destruct m as [| m]; [lia |]. apply Rle_trans with (t_size (S (S i)) m); [| apply IH; lia].
      apply (rise_and_fall k); lia.
    + destruct i as [| [| i]]; try lia. apply Rle_trans with (t_size i (S m)); [| apply IH; lia].
      apply (rise_and_fall k); lia.
Qed.

(** ** The lemma *)

Lemma max_abs_le a n M : max_abs a n <= M <-> forall i, (i <= n)%nat -> Rabs (a i) <= M.
Proof.
  induction n as [| n IH]; simpl; split.
  - intros ? i ?. now replace i with O by lia.
  - auto.
  - intros bound i index. pose proof (Rmax_l (max_abs a n) (Rabs (a (S n)))).
    pose proof (Rmax_r (max_abs a n) (Rabs (a (S n)))). inversion index; [| apply IH; [| assumption]]; lra.
  - intro bound. apply Rmax_lub; [apply IH |]; auto.
Qed.

Lemma power_occurs_or_not k i : (exists m, k = i + 2 * m)%nat \/ (forall m, k <> i + 2 * m)%nat.
Proof.
  destruct (le_lt_dec i k); [| right; lia].
  destruct (Nat.Even_or_Odd (k - i)) as [[m ?] | [m ?]]; [left; exists m | right]; lia.
Qed.

Theorem lemma_2_1 : Lemma_2_1.
Proof.
  intros k t u positive of_T of_U. destruct (psi_is_an_index k positive) as [_ index].
  pose proof (coefficients_unique _ _ _ _ of_T (T_coefficients k)) as t_is.
  pose proof (coefficients_unique _ _ _ _ of_U (U_coefficients (k - 1))) as u_is.
  assert (t_abs : forall i m, k = (i + 2 * m)%nat -> Rabs (t i) = t_size i m).
  { intros. rewrite t_is, (T_closed_form k i m) by lia. apply drop_sign, t_size_positive. lia. }
  assert (attained : Rabs (t (k - 2 * psi k)%nat) = c k) by (rewrite c_is_a_size by lia; apply t_abs; lia).
  assert (Rabs 0 <= c k) by (rewrite Rabs_R0, <- attained; apply Rabs_pos).
  assert (max_abs u (k - 1) <= c k).
  { apply max_abs_le. intros i ?. rewrite u_is by assumption.
    destruct (power_occurs_or_not (k - 1) i) as [[m degree] | other]; [| now rewrite other_powers].
    rewrite (U_closed_form _ i m degree), drop_sign by apply u_size_positive.
    apply (Rle_trans _ _ _ (u_below_t i m)), c_is_largest; lia. }
  assert (max_abs t k <= c k).
  { apply max_abs_le. intros i ?. destruct (power_occurs_or_not k i) as [[m degree] | other].
    - rewrite (t_abs i m degree). now apply c_is_largest.
    - now rewrite t_is, other_powers. }
  assert (c k <= max_abs t k) by (rewrite <- attained; apply (max_abs_le t k); [lra | lia]).
  lra.
Qed.

(** c_k is a coefficient of T_k. By (A.2) one of T_{k+1} is larger, so (A.3) is not needed. *)
Theorem lemma_2_1_increasing : Lemma_2_1_increasing.
Proof.
  assert (step : forall k, (1 <= k)%nat -> c k < c (S k)).
  { intros k positive. destruct (psi_is_an_index k positive) as [_ index]. rewrite c_is_a_size by assumption.
    eapply Rlt_le_trans; [apply grows_with_k | apply c_is_largest]; lia. }
  intros k l [positive later]. induction later as [| l later IH]; [now apply step |].
  apply (Rlt_trans _ _ _ IH), step. lia.
Qed.

Theorem coefficients_exist : Coefficients_exist.
Proof. intro k. split; eexists; [apply T_coefficients | apply U_coefficients]. Qed.
