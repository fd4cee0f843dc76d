(** ** Products of integers

    Checking is mostly multiplying. Three bits at a time, it takes half as long as with the library's product. *)

Definition windows (y y3 y5 y7 : positive) :=
  fix times x :=
    match x with
    | x~0 => (times x)~0 | 1 => y | 3 => y3 | 5 => y5 | 7 => y7
    | x~0~0~1 => y + (times x)~0~0~0 | x~0~1~1 => y3 + (times x)~0~0~0
    | x~1~0~1 => y5 + (times x)~0~0~0 | x~1~1~1 => y7 + (times x)~0~0~0
    end%positive.

Definition fast_product x y := let y3 := (y + y~0)%positive in windows y y3 (y + y~0~0) (y3 + y~0~0) x.

Definition product c d :=
  match c, d with
  | Z0, _ | _, Z0 => Z0
  | Zpos x, Zpos y | Zneg x, Zneg y => Zpos (fast_product x y)
  | Zpos x, Zneg y | Zneg x, Zpos y => Zneg (fast_product x y)
  end.

Lemma product_is_mul c d : product c d = (c * d)%Z.
Proof.
  assert (forall y x, fast_product x y = (x * y)%positive) as same.
  { intro y. unfold fast_product. fix IH 1.
    intros [[[x | x |] | [x | x |] |] | x |]; cbn [windows]; try rewrite (IH x); clear IH; lia. }
  destruct c, d; simpl; now rewrite ?same.
Qed.

(** ** Polynomials over Z

    [Horner p q] is p + x q, where x is the first variable and p is in the others. *)

Inductive polynomial := Const (c : Z) | Horner (p q : polynomial).

Fixpoint value x p :=
  match p with Const c => IZR c | Horner p q => value (tl x) p + hd 0 x * value x q end.

Fixpoint shift c p := match p with Const d => Const (c + d) | Horner p q => Horner (shift c p) q end.

Fixpoint add p q :=
  match p, q with
  | Const 0, r | r, Const 0 => r
  | Const c, r | r, Const c => shift c r
  | Horner p0 p1, Horner q0 q1 => Horner (add p0 q0) (add p1 q1)
  end.

Fixpoint scale_all c p :=
  match p with Const d => Const (product c d) | Horner p q => Horner (scale_all c p) (scale_all c q) end.
Definition scale c p := match c with 0%Z => Const 0 | 1%Z => p | _ => scale_all c p end.

(** The product of q and a factor without the first variable, by which [times] multiplies. *)
Definition spread (times : polynomial -> polynomial) :=
  fix spread q :=
    match q with
    | Const 0 => q
    | Const _ => Horner (times q) (Const 0)
    | Horner q0 q1 => Horner (times q0) (spread q1)
    end.

Fixpoint mul p q :=
  match p, q with
  | Const c, r | r, Const c => scale c r
  | Horner (Const 0) p1, _ => Horner (Const 0) (mul p1 q)
  | Horner p0 p1, _ => add (spread (mul p0) q) (Horner (Const 0) (mul p1 q))
  end.

Fixpoint square p :=
  match p with
  | Const c => Const (product c c)
  | Horner p q => Horner (square p) (add (spread (mul (scale 2 p)) q) (Horner (Const 0) (square q)))
  end.

Fixpoint power p k :=
  match k with xH => p | xO k => square (power p k) | xI k => mul p (square (power p k)) end.

Fixpoint variable i := match i with O => Horner (Const 0) (Const 1) | S i => Horner (variable i) (Const 0) end.

Fixpoint constant p :=
  match p with
  | Const c => Some c
  | Horner p q => match constant q with Some 0%Z => constant p | _ => None end
  end.

Lemma shift_ok c p : forall x, value x (shift c p) = IZR c + value x p.
Proof. induction p; intro; simpl; rewrite ?plus_IZR, ?IHp1; ring. Qed.

Lemma add_ok p : forall q x, value x (add p q) = value x p + value x q.
Proof.
  induction p as [[] | p0 IH0 p1 IH1]; intros [[] | q0 q1] x; cbn [add]; rewrite ?shift_ok;
    cbn [value]; rewrite ?IH0, ?IH1; ring.
Qed.

Lemma scale_ok c p x : value x (scale c p) = IZR c * value x p.
Proof.
  assert (all : value x (scale_all c p) = IZR c * value x p).
  { revert x. induction p; intro; simpl; rewrite ?product_is_mul, ?mult_IZR, ?IHp1, ?IHp2; ring. }
  destruct c as [| [] |]; try exact all; simpl; ring.
Qed.

Lemma spread_ok times factor x : (forall q, value (tl x) (times q) = factor * value (tl x) q) ->
  forall q, value x (spread times q) = factor * value x q.
Proof. intro H. induction q as [[] | q0 _ q1 IH]; simpl; rewrite ?H, ?IH; simpl; ring. Qed.

Lemma mul_ok p : forall q x, value x (mul p q) = value x p * value x q.
Proof.
  induction p as [c | p0 IH0 p1 IH1]; intros q x; [apply scale_ok |].
  assert (general : value x (add (spread (mul p0) q) (Horner (Const 0) (mul p1 q)))
                    = value x (Horner p0 p1) * value x q).
  { rewrite add_ok, (spread_ok _ (value (tl x) p0)) by auto. simpl. rewrite IH1. ring. }
  destruct q, p0 as [[] |]; try exact general; cbn [mul]; rewrite ?scale_ok; simpl; rewrite ?IH1; simpl; ring.
Qed.

Lemma square_ok p : forall x, value x (square p) = value x p * value x p.
Proof.
  induction p as [c | p IHp q IHq]; intro x; cbn [square value]; [now rewrite product_is_mul, mult_IZR |].
  rewrite add_ok, (spread_ok _ (2 * value (tl x) p)) by (intro; now rewrite mul_ok, scale_ok).
  simpl. rewrite IHp, IHq. ring.
Qed.

Lemma power_ok p k x : value x (power p k) = value x p ^ Pos.to_nat k.
Proof.
  induction k; cbn [power]; rewrite ?mul_ok, ?square_ok, ?IHk, ?Pos2Nat.inj_xI, ?Pos2Nat.inj_xO;
    simpl; rewrite ?pow_add; simpl; ring.
Qed.

Lemma variable_ok i : forall x, value x (variable i) = nth i x 0.
Proof. induction i; intros []; simpl; rewrite ?IHi; try destruct i; simpl; ring. Qed.

Lemma constant_ok p : forall c x, constant p = Some c -> value x p = IZR c.
Proof.
  induction p as [d | p IHp q IHq]; simpl; intros c x H; [congruence |].
  destruct (constant q) as [[] |]; try discriminate. rewrite (IHp c), (IHq 0%Z) by auto. ring.
Qed.

(** ** Multiplying out

    [expand e] is (d, p) with d e = p. After a call, or a division by anything but a nonzero constant,
    d is 0. *)

(** d and e without their common factor. The library's way is slow when one is a large multiple of the other. *)
Definition cofactors d e := (
  if d =? e then (1, 1)
  else if Z.log2 e + 32 <? Z.log2 d then
    let (q, r) := Z.div_eucl d e in if r =? 0 then (q, 1) else snd (Z.ggcd d e)
  else snd (Z.ggcd d e))%Z.

Definition plus '(d, p) '(e, q) :=
  let (d', e') := if (d <? e)%Z then let (e', d') := cofactors e d in (d', e') else cofactors d e in
  (product d' e, add (scale e' p) (scale d' q)).

Definition opposite '((d, p) : Z * polynomial) := (d, scale (-1) p).

Fixpoint expand e : Z * polynomial :=
  match e with
  | Int n => (1%Z, Const (integer n))
  | Var i => (1%Z, variable (N.to_nat i))
  | Neg a => opposite (expand a)
  | Pow a N0 => (1%Z, Const 1)
  | Pow a (Npos k) => let (d, p) := expand a in (Z.pow_pos d k, power p k)
  | Add a b => plus (expand a) (expand b)
  | Sub a b => plus (expand a) (opposite (expand b))
  | Mul a b => let (d, p) := expand a in let (e, q) := expand b in (product d e, mul p q)
  | Div a b => let (d, p) := expand a in let (e, q) := expand b in
      match constant q with None | Some 0%Z => (0%Z, Const 0) | Some c => ((c * d)%Z, scale e p) end
  | Call _ _ _ => (0%Z, Const 0)
  end.

Definition represents x f y := value x (snd f) = IZR (fst f) * y.

Lemma cofactors_ok d e : (fst (cofactors d e) * e = snd (cofactors d e) * d)%Z.
Proof.
  pose proof (Z.ggcd_correct_divisors d e) as common. pose proof (Z.div_eucl_eq d e) as division.
  unfold cofactors. destruct (Z.ggcd d e) as (g & d' & e'), (Z.div_eucl d e) as [q r] eqn: E.
  assert (d' * e = e' * d)%Z by (destruct common as [-> ->]; ring).
  destruct (Z.eqb_spec d e), (Z.log2 e + 32 <? Z.log2 d)%Z, (Z.eqb_spec r 0); cbn [fst snd]; try lia.
  destruct (Z.eq_dec e 0) as [-> | ?%division]; [destruct d; inversion E |]; lia.
Qed.

Lemma plus_ok x f g y z : represents x f y -> represents x g z -> represents x (plus f g) (y + z).
Proof.
  destruct f as [d p], g as [e q]. unfold represents, plus. cbn [fst snd]. intros Hp Hq.
  generalize (IZR_eq _ _ (cofactors_ok d e)), (IZR_eq _ _ (cofactors_ok e d)).
  destruct (d <? e)%Z, (cofactors d e), (cofactors e d); cbn [fst snd];
    rewrite add_ok, !scale_ok, Hp, Hq, product_is_mul, !mult_IZR, <- !Rmult_assoc;
    [intros _ -> | intros -> _]; ring.
Qed.

Lemma opposite_ok x f y : represents x f y -> represents x (opposite f) (- y).
Proof. destruct f. unfold represents. cbn [opposite fst snd]. rewrite scale_ok. intros ->. ring. Qed.

Lemma expand_ok x e : represents x (expand e) (eval x e).
Proof.
  induction e as [z | i | a | a IH [| k] | a ? b | a ? b | a IHa b IHb | a IHa b IHb |]; cbn [expand eval];
    unfold Rminus; auto using plus_ok, opposite_ok; unfold represents in *.
  - simpl. ring.
  - simpl. rewrite variable_ok. ring.
  - simpl. ring.
  - destruct (expand a). simpl in *. now rewrite power_ok, IH, Zpower_pos_powerRZ, Rpow_mult_distr.
  - destruct (expand a), (expand b). simpl in *. rewrite mul_ok, IHa, IHb, product_is_mul, mult_IZR. ring.
  - destruct (expand a) as [d p], (expand b) as [e q]. cbn [fst snd] in *.
    destruct (constant q) as [c |] eqn: H; [| simpl; ring]. rewrite (constant_ok _ _ _ H) in IHb.
    destruct (Z.eq_dec c 0) as [-> | nonzero]; [simpl; ring |].
    assert (value x (scale e p) = IZR (c * d) * (eval x a / eval x b)); [| now destruct c].
    rewrite scale_ok, IHa, mult_IZR, IHb. field. apply not_0_IZR in nonzero. nra.
  - simpl. ring.
Qed.

Definition compare_to_0 e :=
  match expand e with
  | (0%Z, _) => None
  | (d, p) => option_map (fun c => (Z.sgn d * c ?= 0)%Z) (constant p)
  end.

Lemma compare_ok x e r :
  compare_to_0 e = Some r -> CompareSpec (eval x e = 0) (eval x e < 0) (0 < eval x e) r.
Proof.
  pose proof (expand_ok x e) as H. unfold compare_to_0, represents in *. destruct (expand e) as [d p].
  assert (d <> 0%Z -> 0 < IZR (Z.sgn d) * IZR d) as positive.
  { rewrite <- mult_IZR. intro. apply IZR_lt. now destruct d. }
  destruct (constant p) as [c |] eqn: Hc; [| now destruct d]. cbn in H. rewrite (constant_ok _ _ _ Hc) in H.
  intro result. assert (d <> 0%Z /\ r = (Z.sgn d * c ?= 0)%Z) as [nonzero%positive ->].
  { destruct d; now inversion result. }
  destruct (Z.compare_spec (Z.sgn d * c) 0) as [E%IZR_eq | E%IZR_lt | E%IZR_lt];
    rewrite mult_IZR, H, <- Rmult_assoc in E; constructor; nra.
Qed.

Definition vanishes e := match compare_to_0 e with Some Datatypes.Eq => true | _ => false end.

Lemma vanishes_ok x e : vanishes e = true -> eval x e = 0.
Proof. unfold vanishes. destruct (compare_to_0 e) eqn: E; [destruct (compare_ok x _ _ E) |]; easy. Qed.
