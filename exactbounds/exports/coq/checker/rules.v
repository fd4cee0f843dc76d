(** ** Saying the same in other words

    Two conditions are compared by their shapes, which have no "not", no "implies" and no call. *)

Local Open Scope lazy_bool_scope.

Inductive kind := AtLeast0 | Above0 | Integer | Fraction.
Inductive shape := Atom (k : kind) (p : expression) | Both (s t : shape) | Either (s t : shape) | Always | Never.
Scheme Boolean Equality for kind.

Definition is_integer a := exists k, a = IZR k.

Fixpoint fits y s :=
  match s with
  | Atom AtLeast0 p => 0 <= eval y p | Atom Above0 p => 0 < eval y p
  | Atom Integer p => is_integer (eval y p) | Atom Fraction p => ~ is_integer (eval y p)
  | Both s t => fits y s /\ fits y t | Either s t => fits y s \/ fits y t | Always => True | Never => False
  end.

Fixpoint denied s :=
  match s with
  | Atom AtLeast0 p => Atom Above0 (Neg p) | Atom Above0 p => Atom AtLeast0 (Neg p)
  | Atom Integer p => Atom Fraction p | Atom Fraction p => Atom Integer p
  | Both s t => Either (denied s) (denied t) | Either s t => Both (denied s) (denied t)
  | Always => Never | Never => Always
  end.

Fixpoint shape_of table images c :=
  let polynomial := meaning table images false in
  let shape := shape_of table images in
  let zero p := Both (Atom AtLeast0 p) (Atom AtLeast0 (Neg p)) in
  match c with
  | Ge a b | Le b a => Atom AtLeast0 (polynomial (Sub a b)) | Gt a b | Lt b a => Atom Above0 (polynomial (Sub a b))
  | Eq a b => zero (polynomial (Sub a b)) | Ne a b => denied (zero (polynomial (Sub a b)))
  | Whole a => Atom Integer (polynomial a) | Certain => Always | Impossible | All _ _ => Never
  | And c d => Both (shape c) (shape d) | Or c d => Either (shape c) (shape d)
  | Implies c d => Either (denied (shape c)) (shape d) | Not c => denied (shape c)
  | At values c => let new := map polynomial values in shape_of table (fun i => nth (N.to_nat i) new (Int 0)) c
  end.

Fixpoint has_shape c :=
  match c with
  | And c d | Or c d | Implies c d => andb (has_shape c) (has_shape d)
  | Not c | At _ c => has_shape c | All _ _ => false | _ => true
  end.

(** Whitman's test for one term of a lattice to lie below another. A conjunction tries the alternatives
    of t as a whole, so that its parts need not. *)
Fixpoint entails (may_choose : bool) s {struct s} : shape -> bool :=
  fix shows t :=
    match t with
    | Always => true
    | Both u v => shows u &&& shows v
    | _ =>
        match s, t with
        | Never, _ => true
        | Atom k p, Atom l q => kind_beq k l &&& same p q
        | Either u v, _ => entails true u t &&& entails true v t
        | Both u v, _ => entails false u t ||| entails false v t
        | _, _ => false
        end ||| match s, t with
                | Either _ _, _ => false | _, Either u v => may_choose &&& (shows u ||| shows v) | _, _ => false
                end
    end.

Fixpoint restates g c d :=
  match c, d with
  | All i c, All j d => Nat.eqb i j &&& restates g c d
  | _, _ =>
      let shape := shape_of (equations g) (variables g) in
      has_shape c &&& has_shape d &&& entails true (shape c) (shape d)
  end.

Lemma integer_or_not a : is_integer a \/ ~ is_integer a.
Proof.
  destruct (Req_dec a (IZR (up a - 1))) as [| other]; [left; eexists; eassumption | right]. intros [k ->].
  rewrite <- (tech_up _ (k + 1)), Z.add_simpl_r in other by (rewrite plus_IZR; lra). easy.
Qed.

Lemma denied_ok y s : (fits y s \/ fits y (denied s)) /\ ~ (fits y s /\ fits y (denied s)).
Proof. induction s as [[] p | | | |]; simpl; try lra; try pose proof (integer_or_not (eval y p)); tauto. Qed.

Lemma shape_ok y table : Forall (is_true_at y) table ->
  forall c x images, stand_for x y images -> has_shape c = true -> holds x c <-> fits y (shape_of table images c).
Proof.
  intro known. induction c as [| | | | | | | | | c IHc d IHd | c IHc d IHd | c IHc d IHd | c IHc | | values c IHc];
    intros x images standing; cbn [has_shape holds shape_of fits denied eval]; try discriminate.
  1-9: rewrite ?(meaning_ok x) by easy; simpl; easy || lra.
  1-3: intros [C%(IHc x images standing) D%(IHd x images standing)]%andb_prop;
    pose proof (denied_ok y (shape_of table images c)); tauto.
  - intros C%(IHc x images standing). pose proof (denied_ok y (shape_of table images c)). tauto.
  - apply IHc. intro i. cbn [eval]. generalize (N.to_nat i).
    induction values; intros []; cbn [map nth]; auto. now rewrite (meaning_ok x).
Qed.

Lemma entails_ok y s : forall may_choose t, entails may_choose s t = true -> fits y s -> fits y t.
Proof.
  induction s as [k p | u IHu v IHv | u IHu v IHv | |]; intro may_choose; induction t as [l q | | | |];
    cbn [entails] in *; rewrite <- ?orb_lazy_alt, <- ?andb_lazy_alt, ?orb_true_iff, ?andb_true_iff, ?orb_true_iff.
  1: { intros [[alike E%(same_ok y)] | ?]; [| easy]. destruct k, l; simpl; now rewrite ?E. }
  all: try easy; intros accepted true_s; decompose [and or] accepted; try easy.
  all: try (solve [split; auto | left; auto | right; auto]); destruct true_s; eauto.
Qed.

Theorem by_meaning g : is_sound g -> forall c d, restates g c d = true -> forall x, holds x c -> holds x d.
Proof.
  intro sound. assert (forall c d, let shape := shape_of (equations g) (variables g) in
    has_shape c &&& has_shape d &&& entails true (shape c) (shape d) = true ->
    forall x, holds x c -> holds x d) as plain.
  { intros c d shape [[C D]%andb_prop accepted]%andb_prop x. destruct (sound x) as (y & known & standing).
    rewrite !(shape_ok y _ known _ x _ standing) by easy. exact (entails_ok y _ _ _ accepted). }
  induction c; intro d; try exact (plain _ d). destruct d; try discriminate.
  intros [<-%Nat.eqb_eq accepted]%andb_prop x all v. exact (IHc _ accepted _ (all v)).
Qed.

(** ** The rules of a derivation

    The others are Coq's own: an assumption, an analysis of cases, an instance and a generalisation. *)

Theorem by_contradiction x c : has_shape c = true -> (holds x (Not c) -> False) -> holds x c.
Proof.
  intro plain. assert (stand_for x x Var) as standing by easy.
  pose proof (shape_ok x [] (Forall_nil _) c x Var standing plain). pose proof (denied_ok x (shape_of [] Var c)).
  simpl. tauto.
Qed.

Theorem by_refutation hypotheses proof :
  refutes (flat_map facts_of hypotheses) proof = true -> forall x, implies x hypotheses Impossible.
Proof.
  intros accepted x. apply (refutes_ok _ x) in accepted. induction hypotheses as [| h rest IH]; simpl in *; [auto |].
  intros ?%facts_ok. apply IH. intro. now apply accepted, Forall_app.
Qed.

Fixpoint is_integral e :=
  match e with
  | Int _ | Var _ => true | Neg a | Pow a _ => is_integral a
  | Add a b | Sub a b | Mul a b => andb (is_integral a) (is_integral b) | _ => false
  end.

Theorem by_integrality values e : is_integral e = true ->
  forall x, holds x (fold_right (fun a => And (Whole a)) Certain values) -> holds x (At values (Whole e)).
Proof.
  intros integral x whole. simpl. induction e as [| i | a IH | a IH k | a IHa b IHb | a IHa b IHb | a IHa b IHb | |];
    simpl in *; try discriminate; try destruct (IH integral) as [m ->];
    try (destruct (andb_prop _ _ integral) as [A B], (IHa A) as [m ->], (IHb B) as [n ->]);
    rewrite <- ?opp_IZR, ?pow_IZR, <- ?plus_IZR, <- ?minus_IZR, <- ?mult_IZR; eauto.
  generalize (N.to_nat i). induction values; intros []; simpl in *; try (now exists 0%Z); intuition auto.
Qed.

(** A parameter that is as large as two bounds ask. *)
Lemma far_enough a b : exists s, s >= a /\ s >= b.
Proof. exists (Rmax a b). split; apply Rle_ge; [apply Rmax_l | apply Rmax_r]. Qed.

(** A proof that a test gives [true], by running it. *)
Notation computed := ltac:(vm_cast_no_check (eq_refl true)) (only parsing).

(** To compare data with a statement, Coq should unfold the data. *)
Strategy expand [holds implies eval call extract square_root].
