(** ** Formulas as polynomials in named values

    A table lists equations f(a, b) = v between polynomials. With its help each call in a formula becomes a
    polynomial, in variables that stand for values such as sqrt 2 or 1 / (a + b). *)

Local Open Scope lazy_bool_scope.

Inductive equation := Equation (f : function) (a b v : expression).
Definition is_true_at y '(Equation f a b v) := eval y v = call f (eval y a) (eval y b).

Definition same a b := vanishes (Sub a b).
Definition alike f g :=
  match f, g with
  | Root r, Root s => Nat.eqb (index r) (index s)
  | Reciprocal, Reciprocal | Abs, Abs | Max, Max => true
  | _, _ => false
  end.

Fixpoint looked_up table f a b :=
  match table with
  | [] => Call f a b
  | Equation g c d v :: rest => if alike f g &&& same a c &&& same b d then v else looked_up rest f a b
  end.

Definition reciprocal table p :=
  match compare_to_0 p with
  | Some Datatypes.Eq => Int 0 | Some _ => Div (Int 1) p | None => looked_up table Reciprocal p (Int 0)
  end.

(** The polynomial that equals e, or else 1 / e. A divisor is taken factor by factor. *)
Fixpoint meaning table (images : N -> expression) (inverted : bool) e {struct e} :=
  let plain := meaning table images false in
  let signed p := if inverted then reciprocal table p else p in
  match e with
  | Int _ => signed e | Var i => signed (images i) | Neg a => signed (Neg (plain a))
  | Add a b => signed (Add (plain a) (plain b)) | Sub a b => signed (Sub (plain a) (plain b))
  | Pow a k => Pow (meaning table images inverted a) k
  | Mul a b => Mul (meaning table images inverted a) (meaning table images inverted b)
  | Div a b => Mul (meaning table images inverted a) (meaning table images (negb inverted) b)
  | Call Reciprocal a _ => if inverted then plain a else reciprocal table (plain a)
  | Call Unfactored a _ => signed (plain a)
  | Call Min a b => let (p, q) := (plain a, plain b) in signed (Sub (Add p q) (looked_up table Max p q))
  | Call f a b => signed (looked_up table f (plain a) (plain b))
  end.

Lemma same_ok y a b : same a b = true -> eval y a = eval y b.
Proof. intros zero%(vanishes_ok y). simpl in zero. lra. Qed.

Lemma alike_ok f g a b : alike f g = true -> call f a b = call g a b.
Proof.
  destruct f as [| r | | | |], g as [| s | | | |]; try easy. intros E%Nat.eqb_eq.
  destruct (is_root s a). apply root_unique; [| rewrite E]; assumption.
Qed.

Lemma looked_up_ok y table f a b :
  Forall (is_true_at y) table -> eval y (looked_up table f a b) = call f (eval y a) (eval y b).
Proof.
  induction 1 as [| [g c d v] rest first _ IH]; cbn [looked_up]; [easy |].
  destruct (alike f g) eqn: F, (same a c) eqn: A, (same b d) eqn: B; try exact IH.
  now rewrite (alike_ok _ _ _ _ F), (same_ok y _ _ A), (same_ok y _ _ B).
Qed.

Lemma reciprocal_ok y table p : Forall (is_true_at y) table -> eval y (reciprocal table p) = / eval y p.
Proof.
  intro. unfold reciprocal. destruct (compare_to_0 p) eqn: E; [| now rewrite looked_up_ok].
  destruct (compare_ok y _ _ E) as [-> | |]; [now rewrite Rinv_0 | |]; apply Rmult_1_l.
Qed.

Definition stand_for x y (images : N -> expression) := forall i, eval y (images i) = eval x (Var i).

Lemma meaning_ok x y table images : Forall (is_true_at y) table -> stand_for x y images ->
  forall e inverted, eval y (meaning table images inverted e) = if inverted then / eval x e else eval x e.
Proof.
  intros known standing. assert (forall u v, u + v - Rmax u v = Rmin u v) as minimum.
  { intros. unfold Rmax, Rmin. destruct Rle_dec; lra. }
  induction e as [| | a IHa | a IHa | a IHa b IHb | a IHa b IHb | a IHa b IHb | a IHa b IHb | [] a IHa b IHb];
    intros []; cbn [meaning negb]; rewrite ?reciprocal_ok, ?standing by easy; cbn [eval];
    rewrite ?looked_up_ok, ?IHa, ?IHb by easy; cbn [call]; unfold Rdiv;
    now rewrite ?minimum, ?pow_inv, ?Rinv_mult, ?Rinv_inv.
Qed.

(** The table is made from a list of calls, the innermost last. Each comes with the way to its value. *)
Inductive way :=
  | Named  (* it gets a variable *)
  | Factored (e : expression)  (* the divisor equals e, which is taken factor by factor *)
  | Even  (* |a| = |-a| *)
  | Exact (v : expression).  (* the arguments are numbers, and v is the value if it is a root *)
Inductive occurrence := Occurs (f : function) (a b : expression) (w : way).

Definition by_sign p (negative otherwise unknown : expression) :=
  match compare_to_0 p with Some Datatypes.Lt => negative | Some _ => otherwise | None => unknown end.

Definition value_of table images name f p q w :=
  match f, w with
  | Reciprocal, Factored e => if same p (meaning table images false e) then meaning table images true e else name
  | Abs, Even => looked_up table Abs (Neg p) q
  | Abs, Exact _ => by_sign p (Neg p) p name
  | Max, Exact _ => by_sign (Sub p q) q p name
  | Root r, Exact v =>
      by_sign p (Int 0) (if same (Pow v (N.of_nat (index r))) p then by_sign v name v name else name) name
  | _, _ => name
  end.

Fixpoint tabulated images k calls :=
  match calls with
  | [] => []
  | Occurs f a b w :: inner =>
      let table := tabulated images (S k) inner in
      let (p, q) := (meaning table images false a, meaning table images false b) in
      Equation f p q (value_of table images (Var (N.of_nat k)) f p q w) :: table
  end.

Lemma by_sign_ok y p negative otherwise unknown z :
  (eval y p < 0 -> eval y negative = z) -> (0 <= eval y p -> eval y otherwise = z) -> eval y unknown = z ->
  eval y (by_sign p negative otherwise unknown) = z.
Proof. unfold by_sign. destruct (compare_to_0 p) eqn: E; [destruct (compare_ok y _ _ E) |]; auto with real. Qed.

Lemma value_of_ok x y table images name f p q w : Forall (is_true_at y) table -> stand_for x y images ->
  is_true_at y (Equation f p q name) -> is_true_at y (Equation f p q (value_of table images name f p q w)).
Proof.
  intros known standing named. destruct f, w; try exact named; cbn [value_of is_true_at call] in *.
  - destruct (same p _) eqn: E; [| easy]. now rewrite (same_ok y _ _ E), !(meaning_ok x).
  - apply by_sign_ok; [intro; rewrite root_vanishes; [easy | lra] | intro | easy].
    destruct (same _ p) eqn: E; [| easy]. apply (same_ok y) in E. simpl in E. rewrite Nnat.Nat2N.id in E.
    apply by_sign_ok; auto. intro. symmetry. apply root_unique; now rewrite ?Rmax_right.
  - rewrite looked_up_ok by easy. apply Rabs_Ropp.
  - apply by_sign_ok; try easy; simpl; split_Rabs; lra.
  - apply by_sign_ok; try easy; simpl; unfold Rmax; destruct Rle_dec; lra.
Qed.

Definition called x '(Occurs f a b _) := eval x (Call f a b).

Lemma tabulated_ok x y images calls : stand_for x y images ->
  forall before, y = before ++ map (called x) calls ++ x ->
  Forall (is_true_at y) (tabulated images (length before) calls).
Proof.
  intro standing. induction calls as [| [f a b w] inner IH]; intros before E; [constructor |].
  specialize (IH (before ++ [eval x (Call f a b)])). rewrite last_length, <- app_assoc in IH. specialize (IH E).
  constructor; [| exact IH]. apply (value_of_ok x); try easy.
  cbn [is_true_at eval]. rewrite !(meaning_ok x), Nnat.Nat2N.id, E by easy. apply nth_middle.
Qed.

(** The variables of the polynomials are the calls, and then the variables of the formulas. *)
Record glossary := Glossary { equations : list equation; variables : N -> expression }.
Definition is_sound g := forall x, exists y, Forall (is_true_at y) (equations g) /\ stand_for x y (variables g).

Definition glossary_of calls :=
  let images i := Var (N.of_nat (length calls + N.to_nat i)) in Glossary (tabulated images 0 calls) images.

Lemma glossary_ok calls : is_sound (glossary_of calls).
Proof.
  intro x. exists (map (called x) calls ++ x).
  assert (stand_for x (map (called x) calls ++ x) (variables (glossary_of calls))) as standing.
  { intro i. simpl. rewrite Nnat.Nat2N.id. now induction calls. }
  split; [now apply (tabulated_ok x _ _ _ standing []) | easy].
Qed.
