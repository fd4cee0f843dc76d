(** ** Bounds by interval arithmetic *)

Import QArith_base Qreduction Qreals.
Local Open Scope R_scope.

Definition within y '(a, b) := Q2R a <= y <= Q2R b.
Definition least a b := if Qle_bool a b then a else b.
Definition greatest a b := if Qle_bool a b then b else a.
Definition hull '(a, b) '(c, d) := (least a c, greatest b d).
Definition scaled c '(a, b) := hull (c * a, c * a)%Q (c * b, c * b)%Q.
Definition sum_range '(a, b) '(c, d) := (Qred (a + c), Qred (b + d)).
Definition product_range '(a, b) K := hull (scaled a K) (scaled b K).
Fixpoint to_the k a := match k with O => 1 | S k => a * to_the k a end%Q.
Definition rising k '(a, b) := (to_the k (greatest a 0), to_the k b).

Definition power_range k K :=
  let negative := scaled (to_the k (-1)) (rising k (scaled (-1) K)) in
  if Qle_bool 0 (fst K) then rising k K else if Qle_bool (snd K) 0 then negative else hull (rising k K) negative.

Lemma order a b : BoolSpec (Q2R a <= Q2R b) (Q2R b < Q2R a) (Qle_bool a b).
Proof.
  destruct (Qle_bool a b) eqn: E; constructor; [now apply Qle_Rle, Qle_bool_iff |].
  apply Qlt_Rlt, Qnot_le_lt. rewrite <- Qle_bool_iff. congruence.
Qed.

Lemma hull_ok K J p q y : within p K -> within q J -> p <= y <= q \/ q <= y <= p -> within y (hull K J).
Proof. destruct K as [a b], J as [c d]. simpl. unfold least, greatest. destruct (order a c), (order b d); lra. Qed.

Lemma hull_either K J y : within y K \/ within y J -> within y (hull K J).
Proof. destruct K as [a b], J as [c d]. simpl. unfold least, greatest. destruct (order a c), (order b d); lra. Qed.

Lemma scaled_ok c K y : within y K -> within (Q2R c * y) (scaled c K).
Proof.
  destruct K as [a b]. intros []. apply (hull_ok _ _ (Q2R (c * a)) (Q2R (c * b))); try (simpl; lra).
  rewrite !Q2R_mult. destruct (Rle_lt_dec 0 (Q2R c)); [left | right]; nra.
Qed.

Lemma negated_ok K y : within y K -> within (- y) (scaled (-1) K).
Proof. replace (- y) with (Q2R (-1) * y) by lra. apply scaled_ok. Qed.

Lemma sum_range_ok K J y z : within y K -> within z J -> within (y + z) (sum_range K J).
Proof. destruct K, J. cbn [within sum_range]. rewrite !(Qeq_eqR _ _ (Qred_correct _)), !Q2R_plus. lra. Qed.

Lemma product_range_ok K J y z : within y K -> within z J -> within (y * z) (product_range K J).
Proof.
  destruct K as [a b]. intros [] ?. eapply hull_ok; try (apply scaled_ok; eassumption).
  destruct (Rle_lt_dec 0 z); [left | right]; nra.
Qed.

Lemma to_the_ok k a : Q2R (to_the k a) = Q2R a ^ k.
Proof. induction k; cbn [to_the pow]; rewrite ?Q2R_mult, ?IHk; lra. Qed.

Lemma rising_ok k K y : 0 <= y -> within y K -> within (y ^ k) (rising k K).
Proof.
  destruct K as [a b]. simpl. rewrite !to_the_ok. unfold greatest. destruct (order a 0); split; apply pow_incr; lra.
Qed.

Lemma power_range_ok k K y : within y K -> within (y ^ k) (power_range k K).
Proof.
  intro inside. assert (y <= 0 -> within (y ^ k) (scaled (to_the k (-1)) (rising k (scaled (-1) K)))) as negative.
  { intro. replace y with (Q2R (-1) * - y) by lra. rewrite Rpow_mult_distr, <- to_the_ok.
    apply scaled_ok, rising_ok, negated_ok, inside. lra. }
  pose proof (fun sign => rising_ok k K y sign inside) as positive. unfold power_range.
  destruct K as [a b], inside. cbn [fst snd]. destruct (order 0 a); [apply positive; lra |].
  destruct (order b 0); [apply negative; lra |]. apply hull_either. destruct (Rle_lt_dec 0 y); auto with real.
Qed.

(** A guess at the n-th root of a, rounded down to so many binary places. *)
Definition rough_root bits n a :=
  let target := (Z.shiftl (Qnum a) (Zpos bits * Z.of_nat n) / Zpos (Qden a))%Z in
  let fix digits k z :=
    match k with
    | O => z
    | S k => let more := Z.setbit z (Z.of_nat k) in digits k (if more ^ Z.of_nat n <=? target then more else z)%Z
    end in
  fun excess => (digits (S (Z.to_nat (Z.log2 target / Z.of_nat n))) 0 + excess)%Z # 2 ^ bits.

Definition root_range bits n '(a, b) :=
  let (lo, hi) := (rough_root bits n a 0, rough_root bits n b 1) in
  if (Qle_bool (to_the n lo) (greatest 0 a) && Qle_bool 0 hi && Qle_bool b (to_the n hi))%bool
  then Some (lo, hi) else None.

Definition reciprocal_range '(a, b) := if Qle_bool (a * b) 0 then None else Some (/ b, / a)%Q.
Definition max_range '(a, b) '(c, d) := (greatest a c, greatest b d).

Definition call_range bits f K J :=
  match f with
  | Reciprocal => reciprocal_range K | Root r => root_range bits (index r) K
  | Abs => Some (max_range (0, 0)%Q (max_range K (scaled (-1) K))) | Max => Some (max_range K J)
  | _ => None
  end.

Lemma greatest_ok a b : Q2R (greatest a b) = Rmax (Q2R a) (Q2R b).
Proof. unfold greatest, Rmax. destruct (order a b), Rle_dec; lra. Qed.

Lemma root_range_ok bits r K J y : within y K -> root_range bits (index r) K = Some J -> within (extract r y) J.
Proof.
  destruct K as [a b]. intros []. unfold root_range.
  generalize (rough_root bits (index r) a 0) as lo, (rough_root bits (index r) b 1) as hi. intros lo hi.
  destruct (order (to_the (index r) lo) (greatest 0 a)), (order 0 hi), (order b (to_the (index r) hi));
    intros [= <-]. rewrite to_the_ok, ?greatest_ok in *.
  destruct (is_root r y) as [? power]. assert (0 <= Q2R hi ^ index r) by (apply pow_le; lra).
  split; apply (power_cancels r); try lra; rewrite power; unfold Rmax in *; repeat destruct Rle_dec; lra.
Qed.

Lemma reciprocal_range_ok K J y : within y K -> reciprocal_range K = Some J -> within (/ y) J.
Proof.
  destruct K as [a b]. intros []. unfold reciprocal_range. destruct (order (a * b) 0) as [| signs]; intros [= <-].
  rewrite Q2R_mult, RMicromega.Q2R_0 in signs. simpl. rewrite !Q2R_inv by (intros ?%Qeq_eqR; nra).
  destruct (Rlt_le_dec 0 (Q2R a)); [split; apply Rinv_le_contravar; lra |].
  split; apply Ropp_le_cancel; rewrite <- !Rinv_opp; apply Rinv_le_contravar; nra.
Qed.

Lemma max_range_ok K J y z : within y K -> within z J -> within (Rmax y z) (max_range K J).
Proof. destruct K, J. simpl. rewrite !greatest_ok. unfold Rmax. repeat destruct Rle_dec; lra. Qed.

Lemma call_range_ok bits f K J L y z :
  within y K -> within z J -> call_range bits f K J = Some L -> within (call f y z) L.
Proof.
  destruct f; cbn [call_range call]; eauto using reciprocal_range_ok, root_range_ok; try discriminate;
    intros ? ? same; apply (f_equal (fun o => match o with Some M => M | None => L end)) in same; rewrite <- same.
  - replace (Rabs y) with (Rmax 0 (Rmax y (- y))) by (unfold Rmax; repeat destruct Rle_dec; split_Rabs; lra).
    apply max_range_ok; [simpl; lra |]. auto using max_range_ok, negated_ok.
  - now apply max_range_ok.
Qed.

(** An interval that holds the value of e, given one for each variable. Roots are taken to so many bits. *)
Fixpoint interval bits (box : N -> option (Q * Q)) e :=
  let interval := interval bits in
  let both a b f := match interval box a, interval box b with Some A, Some B => f A B | _, _ => None end in
  match e with
  | Int n => Some (inject_Z (integer n), inject_Z (integer n))
  | Var i => box i
  | Neg a => option_map (scaled (-1)) (interval box a)
  | Pow a k => option_map (power_range (N.to_nat k)) (interval box a)
  | Add a b => both a b (fun K J => Some (sum_range K J))
  | Sub a b => both a b (fun K J => Some (sum_range K (scaled (-1) J)))
  | Mul a b => both a b (fun K J => Some (product_range K J))
  | Div a b => both a b (fun K J => option_map (product_range K) (reciprocal_range J))
  | Call f a b => both a b (call_range bits f)
  end.

Definition is_box x box := forall i K, box i = Some K -> within (eval x (Var i)) K.

Lemma interval_ok x box : is_box x box -> forall bits e K, interval bits box e = Some K -> within (eval x e) K.
Proof.
  intros inside bits. induction e; cbn [interval]; try apply inside; cbn [eval];
    try destruct (interval bits box e); try destruct (interval bits box e1), (interval bits box e2) as [J |];
    try discriminate; try (intro; now apply call_range_ok; auto); try intros ? [= <-]; unfold Rminus;
    auto using negated_ok, power_range_ok, sum_range_ok, product_range_ok; [simpl; unfold Q2R; simpl; lra |].
  destruct (reciprocal_range J) eqn: E; intros ? [= <-]. apply product_range_ok; eauto using reciprocal_range_ok.
Qed.

(** The box, with a further range if the hypothesis is a <= x_j <= b or x_j = a. *)
Definition with_range box a j k b :=
  match interval 1 box a, interval 1 box b, (j =? k)%N with
  | Some (lo, _), Some (_, hi), true => fun i => if (i =? j)%N then Some (lo, hi) else box i
  | _, _, _ => box
  end.

Definition narrowed box h :=
  match h with
  | And (Le a (Var j)) (Le (Var k) b) => with_range box a j k b | Eq (Var j) a => with_range box a j j a | _ => box
  end.

Lemma narrowed_ok x box h : is_box x box -> holds x h -> is_box x (narrowed box h).
Proof.
  intro inside. assert (forall a j k b,
    eval x a <= eval x (Var j) /\ eval x (Var k) <= eval x b -> is_box x (with_range box a j k b)) as new.
  { intros a j k b ?. unfold with_range.
    destruct (interval 1 box a) as [[] |] eqn: A, (interval 1 box b) as [[] |] eqn: B, (N.eqb_spec j k); auto.
    apply (interval_ok x _ inside) in A, B. intros i J. destruct (N.eqb_spec i j); [| apply inside].
    intros [= <-]. subst. simpl in *. lra. }
  unfold narrowed. repeat match goal with |- context [match ?e with _ => _ end] => destruct e; auto end.
  intro. apply new. simpl in *. lra.
Qed.

Fixpoint evident bits box c :=
  let shows test a b := match interval bits box (Sub a b) with Some (lo, _) => test lo | None => false end in
  let exceeds := shows (fun lo => negb (Qle_bool lo 0)) in
  match c with
  | Ge a b | Le b a => shows (Qle_bool 0) a b
  | Gt a b | Lt b a => exceeds a b
  | Ne a b => exceeds a b || exceeds b a
  | At images c =>
      let ranges := map (interval bits box) images in
      evident bits (fun i => nth (N.to_nat i) ranges None) c
  | _ => false
  end%bool.

Lemma evident_ok bits c : forall x box, is_box x box -> evident bits box c = true -> holds x c.
Proof.
  induction c; intros x box inside; cbn [evident holds]; try discriminate;
    repeat (let E := fresh in destruct (interval bits box (Sub _ _)) as [[] |] eqn: E;
            [apply (interval_ok x _ inside) in E; simpl in E | clear E]);
    repeat match goal with |- context [Qle_bool ?a ?b] => destruct (order a b) end; try discriminate; try lra.
  apply IHc. intros i K. simpl. generalize (N.to_nat i).
  induction images; intros []; simpl; try discriminate; eauto using interval_ok.
Qed.

Fixpoint with_doubling tries (bits : positive) (test : positive -> bool) :=
  match tries with O => false | S k => if test bits then true else with_doubling k (xO bits) test end.

Lemma with_doubling_ok test tries : forall bits, with_doubling tries bits test = true -> exists b, test b = true.
Proof. induction tries; intro bits; simpl; [discriminate |]. destruct (test bits) eqn: E; eauto. Qed.

Definition check_by_intervals hypotheses conclusion (_ : list refutation) :=
  with_doubling 12 32 (fun bits => evident bits (fold_left narrowed hypotheses (fun _ => None)) conclusion).

Theorem sound_by_intervals hypotheses conclusion proofs :
  check_by_intervals hypotheses conclusion proofs = true -> forall x, implies x hypotheses conclusion.
Proof.
  intros [bits shown]%with_doubling_ok x. assert (is_box x (fun _ => None)) as inside by discriminate.
  revert inside shown. generalize (fun _ : N => @None (Q * Q)).
  induction hypotheses as [| h rest IH]; cbn [fold_left implies]; eauto using narrowed_ok, evident_ok.
Qed.
