(** ** Bounds by Chebyshev coefficients

    With x = 2 t, the polynomials C_k(x) = 2 T_k(t) have integer coefficients, satisfy
    C_{k+1} = x C_k - C_{k-1}, and lie between -2 and 2 on the cube. *)

(** a_1 v + a_2 w + ..., where u, v, w, ... follow that recurrence in the first variable. *)
Fixpoint combination x a u v :=
  match a with [] => 0 | a1 :: a => value (tl x) a1 * v + combination x a v (hd 0 x * v - u) end.

Fixpoint times_x previous a :=
  match a with [] => [previous] | a1 :: a => add previous (hd (Const 0) a) :: times_x a1 a end.

(** p as a_0 + a_1 C_1 + a_2 C_2 + ..., with coefficients in the other variables. *)
Fixpoint series p :=
  match p with
  | Const _ => (p, [])
  | Horner p q => let (a0, a) := series q in (add p (scale 2 (hd (Const 0) a)), times_x a0 a)
  end.

Lemma times_x_ok x a : forall previous u v, combination x (times_x previous a) u v =
  value (tl x) previous * v + hd 0 x * combination x a u v - value (tl x) (hd (Const 0) a) * u.
Proof. induction a as [| a1 a IH]; intros; simpl; rewrite ?add_ok, ?IH; ring. Qed.

Lemma series_ok x p : value x p = value (tl x) (fst (series p)) + combination x (snd (series p)) 2 (hd 0 x).
Proof.
  induction p as [c | p _ q IH]; cbn [series value]; [simpl; ring |]. rewrite IH.
  destruct (series q). cbn [fst snd]. rewrite add_ok, scale_ok, times_x_ok. ring.
Qed.

Fixpoint weigh (range : polynomial -> option (Z * Z)) a :=
  match a with
  | [] => Some 0%Z
  | a1 :: a =>
      match range a1, weigh range a with Some (c, r), Some w => Some (Z.abs c + r + w)%Z | _, _ => None end
  end.

(** A centre and a radius for the values of p. The flags tell which variables lie between -2 and 2. *)
Fixpoint range (flags : list bool) p :=
  match p, flags with
  | Const _, _ | _, [] => option_map (fun c => (c, 0%Z)) (constant p)
  | _, flag :: flags =>
      let (a0, a) := series p in
      match range flags a0, weigh (range flags) a with
      | Some (c, r), Some w => if orb flag (w =? 0)%Z then Some (c, r + 2 * w)%Z else None
      | _, _ => None
      end
  end.

Definition encloses x range := forall p c r, range p = Some (c, r) -> - IZR r <= value x p - IZR c <= IZR r.

Lemma next_is_bounded x u v : -2 <= x <= 2 -> -2 <= u <= 2 -> v * v - x * u * v + u * u + x * x = 4 ->
  -2 <= v <= 2.
Proof.
  intros. assert (-4 <= x * u <= 4) by nra. pose proof (pow2_ge_0 (x - u)). pose proof (pow2_ge_0 (x + u)).
  assert (0 <= (2 - v) * (2 + v - x * u)) by lra. assert (0 <= (2 + v) * (2 - v + x * u)) by lra. nra.
Qed.

Lemma weigh_ok x range : encloses (tl x) range -> forall a w u v, weigh range a = Some w ->
  0 <= IZR w /\
  (IZR w = 0 \/ -2 <= hd 0 x <= 2 /\ -2 <= u <= 2 /\ v * v - hd 0 x * u * v + u * u + hd 0 x * hd 0 x = 4 ->
   - 2 * IZR w <= combination x a u v <= 2 * IZR w).
Proof.
  intros sound a. induction a as [| a1 a IH]; simpl; intros w u v result; [injection result as <-; lra |].
  destruct (range a1) as [[c r] |] eqn: first, (weigh range a) as [rest |]; try discriminate.
  injection result as <-. apply sound in first. destruct (IH rest v (hd 0 x * v - u) eq_refl) as [? others].
  rewrite !plus_IZR, abs_IZR. set (size := Rabs (IZR c) + IZR r).
  assert (- size <= value (tl x) a1 <= size) by (unfold size; split_Rabs; lra). clear first IH.
  split; [lra |]. intros [zero | (inside & previous & invariant)].
  - replace (value (tl x) a1) with 0 by lra. lapply others; [lra | left; lra].
  - pose proof (next_is_bounded _ _ _ inside previous invariant).
    lapply others; [clear others invariant; nra | right; lra].
Qed.

Lemma range_ok flags : forall x,
  (forall i, nth i flags false = true -> -2 <= nth i x 0 <= 2) -> encloses x (range flags).
Proof.
  assert (constants : forall x, encloses x (fun p => option_map (fun c => (c, 0%Z)) (constant p))).
  { intros x p c r. destruct (constant p) eqn: E; [| discriminate]. rewrite (constant_ok _ _ x E).
    intros [= <- <-]. lra. }
  induction flags as [| flag flags IH]; intros x inside [k | p q]; try apply (constants x).
  assert (others : encloses (tl x) (range flags)).
  { apply IH. intros i ?%(inside (S i)). now destruct x, i. }
  cbn [range]. rewrite series_ok. destruct (series _) as [a0 a]. cbn [fst snd].
  destruct (range flags a0) as [[c r] |] eqn: first, (weigh (range flags) a) as [w |] eqn: rest; try discriminate.
  apply others in first. destruct (weigh_ok x _ others a w 2 (hd 0 x) rest) as [_ bound].
  destruct (orb _ _) eqn: allowed; [| discriminate]. intros c' r' result.
  assert (c' = c /\ r' = r + 2 * w)%Z as [-> ->] by (split; congruence). rewrite plus_IZR, mult_IZR.
  lapply bound; [lra |]. apply Bool.orb_prop in allowed as [flagged%(inside O) | ->%Z.eqb_eq]; [right | now left].
  destruct x; simpl in *; lra.
Qed.

Fixpoint degree p := match p with Const _ => O | Horner p q => Nat.max (degree p) (S (degree q)) end.

(** 2^k p(x / 2), for k at least the degree. *)
Fixpoint halved k p :=
  match p with
  | Const c => Const (Z.shiftl c (Z.of_nat k))
  | Horner p q => Horner (halved k p) (halved (pred k) q)
  end.

Lemma halved_ok p : forall k x, (degree p <= k)%nat -> value (map (Rmult 2) x) (halved k p) = 2 ^ k * value x p.
Proof.
  induction p as [c | p IHp q IHq]; intros k x large; cbn [halved value degree] in *.
  - rewrite Z.shiftl_mul_pow2, mult_IZR, pow_IZR by apply Nat2Z.is_nonneg. ring.
  - apply Nat.max_lub_iff in large as [first second]. destruct k; [inversion second |].
    replace (tl (map _ x)) with (map (Rmult 2) (tl x)) by now destruct x.
    rewrite IHp, IHq by auto with arith. destruct x; simpl; ring.
Qed.

(** Whether facts 2 i and 2 i + 1 say that 1 + t_i >= 0 and 1 - t_i >= 0. *)
Definition on_cube facts i :=
  let says k e := let (_, h) := lookup facts k in vanishes (Sub h e) in
  andb (says (2 * i)%N (Add (Int 1) (Var i))) (says (2 * i + 1)%N (Sub (Int 1) (Var i))).

(** Whether the coefficients of a fact in n variables show that it is false. *)
Definition falls_short facts n '(Fact s e) :=
  let flags := map (fun i => on_cube facts (N.of_nat i)) (seq 0 (N.to_nat n)) in
  match expand e with
  | (Zpos _, p) =>
      match range flags (halved (degree p) p) with
      | Some (c, r) => match s with Positive => c + r <=? 0 | _ => c + r <? 0 end%Z
      | None => false
      end
  | _ => false
  end.

Lemma on_cube_ok x facts i : Forall (true_at x) facts -> on_cube facts i = true -> -1 <= eval x (Var i) <= 1.
Proof.
  intro known. unfold on_cube. generalize (Var i), (2 * i)%N. intros t k.
  generalize (lookup_ok x facts k known), (lookup_ok x facts (k + 1) known).
  destruct (lookup facts k) as [s g], (lookup facts (k + 1)) as [s' h].
  intros ? ? [?%(vanishes_ok x) ?%(vanishes_ok x)]%andb_prop. destruct s, s'; cbn in *; lra.
Qed.

(* The library's two lemmas for this have different names in different versions. *)
Lemma length_map_seq (f : nat -> bool) n : forall start, length (map f (seq start n)) = n.
Proof. induction n; intro start; simpl; auto. Qed.

Lemma falls_short_ok x facts n f : Forall (true_at x) facts -> falls_short facts n f = true -> ~ true_at x f.
Proof.
  intro known. destruct f as [s e]. pose proof (expand_ok x e) as E. unfold falls_short, represents in *.
  destruct (expand e) as [[| d |] p]; try discriminate. cbn [fst snd] in E.
  destruct (range _ _) as [[c r] |] eqn: result; [| discriminate].
  apply (range_ok _ (map (Rmult 2) x)) in result.
  - rewrite halved_ok, E, <- Rmult_assoc in result by constructor.
    assert (0 < 2 ^ degree p * IZR (Zpos d)) by (apply Rmult_lt_0_compat; [apply pow_lt |]; now apply IZR_lt).
    destruct s; [intros L%Z.ltb_lt%IZR_lt | intros L%Z.leb_le%IZR_le | intros L%Z.ltb_lt%IZR_lt];
      rewrite plus_IZR in L; simpl; nra.
  - intros i flagged. replace 0 with (2 * 0) by ring. rewrite map_nth.
    enough (-1 <= eval x (Var (N.of_nat i)) <= 1) as H by (simpl in H; rewrite Nnat.Nat2N.id in H; lra).
    apply (on_cube_ok x facts _ known). destruct (le_lt_dec (N.to_nat n) i).
    + now rewrite nth_overflow in flagged by now rewrite length_map_seq.
    + rewrite (nth_indep _ _ (on_cube facts (N.of_nat 0))) in flagged by now rewrite length_map_seq.
      now rewrite (map_nth (fun i => on_cube facts (N.of_nat i))), seq_nth in flagged.
Qed.
