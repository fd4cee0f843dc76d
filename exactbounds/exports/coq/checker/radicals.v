(** ** Roots of any index *)

Lemma index_positive r : exists n, index r = S n.
Proof. destruct (is_root r 0) as [_ power], (index r); [| eauto]. rewrite Rmax_left in power; simpl in *; lra. Qed.

Lemma power_cancels r u v : 0 <= v -> u ^ index r <= v ^ index r -> u <= v.
Proof.
  destruct (index_positive r) as [n ->]. intros. apply Rnot_lt_le. intro.
  assert (v ^ n <= u ^ n) by (apply pow_incr; lra). assert (0 < u ^ n) by (apply pow_lt; lra). simpl in *. nra.
Qed.

Lemma root_unique r a v : 0 <= v -> v ^ index r = Rmax 0 a -> extract r a = v.
Proof. destruct (is_root r a). intros. apply Rle_antisym; apply (power_cancels r); lra. Qed.

Lemma root_vanishes r a : a <= 0 -> extract r a = 0.
Proof. intro. apply root_unique; [lra |]. destruct (index_positive r) as [n ->]. rewrite Rmax_left; simpl; lra. Qed.

Lemma sqrt_is_root a : 0 <= sqrt a /\ sqrt a ^ 2 = Rmax 0 a.
Proof.
  split; [apply sqrt_pos |]. unfold Rmax. destruct Rle_dec; [now apply pow2_sqrt | rewrite sqrt_neg_0; lra].
Qed.

Definition square_root := Radical 2 sqrt sqrt_is_root.
