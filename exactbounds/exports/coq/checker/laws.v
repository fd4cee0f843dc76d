(** ** The laws that a derivation may quote *)

Lemma numbers_sign a : a >= 0 \/ a < 0.
Proof. lra. Qed.
Lemma numbers_trichotomy a : a > 0 \/ a = 0 \/ a < 0.
Proof. lra. Qed.
Lemma numbers_nonzero a : a <> 0 -> a > 0 \/ a < 0.
Proof. lra. Qed.
Lemma numbers_discrete a : (exists k, a = IZR k) -> a <= 0 \/ a >= 1.
Proof. intros [k ->]. assert (k <= 0 \/ k >= 1)%Z as [?%IZR_le | ?%IZR_ge] by lia; auto. Qed.

Lemma reciprocal_product a : a <> 0 -> a * (1 / a) = 1.
Proof. intro. now field. Qed.
Lemma reciprocal_positive a : a > 0 -> 1 / a > 0.
Proof. intros ?%Rinv_0_lt_compat. lra. Qed.
Lemma reciprocal_negative a : a < 0 -> 1 / a < 0.
Proof. intros ?%Rinv_lt_0_compat. lra. Qed.
Lemma reciprocal_equal a b : a = b -> 1 / a = 1 / b.
Proof. congruence. Qed.

Lemma root_power r a : a >= 0 -> extract r a ^ index r = a.
Proof. intro. destruct (is_root r a) as [_ ->]. apply Rmax_right. lra. Qed.
Lemma root_nonnegative r a : a >= 0 -> extract r a >= 0.
Proof. destruct (is_root r a). lra. Qed.
Lemma root_positive r a : a > 0 -> extract r a > 0.
Proof.
  intro. pose proof (root_power r a) as power.
  destruct (index_positive r) as [n E], (is_root r a) as [[| zero] _]; [lra |].
  rewrite E, <- zero in power. simpl in power. lra.
Qed.
Lemma root_product r a b : a >= 0 /\ b >= 0 -> extract r (a * b) = extract r a * extract r b.
Proof.
  intros []. destruct (is_root r a) as [? _], (is_root r b) as [? _]. apply root_unique; [nra |].
  rewrite Rpow_mult_distr, !root_power, Rmax_right; nra.
Qed.
Lemma root_equal r a b : a = b -> extract r a = extract r b.
Proof. congruence. Qed.

Lemma abs_nonnegative a : Rabs a >= 0.
Proof. split_Rabs; lra. Qed.
Lemma abs_square a : Rabs a ^ 2 = a ^ 2.
Proof. split_Rabs; lra. Qed.
Lemma abs_above a : Rabs a >= a /\ Rabs a >= - a.
Proof. split_Rabs; lra. Qed.
Lemma abs_cases a : a >= 0 /\ Rabs a = a \/ a < 0 /\ Rabs a = - a.
Proof. split_Rabs; lra. Qed.
Lemma abs_equal a b : a = b -> Rabs a = Rabs b.
Proof. congruence. Qed.

Lemma max_above a b : Rmax a b >= a /\ Rmax a b >= b.
Proof. unfold Rmax. destruct Rle_dec; lra. Qed.
Lemma max_cases a b : a >= b /\ Rmax a b = a \/ a < b /\ Rmax a b = b.
Proof. unfold Rmax. destruct Rle_dec; lra. Qed.
Lemma max_equal a b c d : a = b /\ c = d -> Rmax a c = Rmax b d.
Proof. now intros [-> ->]. Qed.
