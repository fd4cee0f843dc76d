(** ** Refutations of a list of facts *)

(** In new variables, e is fact k plus the sum s. *)
Inductive restatement := Restated (e : expression) (k : N) (s : sum).

Inductive refutation :=
  | Absurd (k : N)  (* fact k is about a constant, and is false *)
  | Identity (s : sum) (rest : refutation)  (* s expands to 0, and its consequences join the facts *)
  | Cases (e : expression) (nonnegative negative : refutation)
  | Chebyshev (n k : N) (s : sum)  (* fact k plus s, in n variables, is too small on the cube *)
  | Change (variables : list expression) (new : list restatement) (rest : refutation).

Definition restated facts variables '(Restated e k s) :=
  let (sign, old) := raised facts k s in
  if vanishes (Sub (substitute variables e) old) then Fact sign e else Fact Zero (Int 0).

Fixpoint refutes facts r :=
  match r with
  | Absurd k =>
      let (s, e) := lookup facts k in
      match s, compare_to_0 e with
      | _, Some Datatypes.Lt | Positive, Some Datatypes.Eq | Zero, Some Datatypes.Gt => true
      | _, _ => false
      end
  | Identity s rest => vanishes (total facts s) && refutes (facts ++ consequences facts s) rest
  | Cases e yes no =>
      refutes (facts ++ [Fact Positive (Neg e)]) no && refutes (facts ++ [Fact Nonnegative e]) yes
  | Chebyshev n k s => falls_short facts n (raised facts k s)
  | Change variables new rest => refutes (map (restated facts variables) new) rest
  end%bool.

Lemma restated_ok x facts variables r :
  Forall (true_at x) facts -> true_at (map (eval x) variables) (restated facts variables r).
Proof.
  destruct r as [e k s]. intros old%(raised_ok x facts k s). unfold restated. destruct (raised facts k s) as [sign h].
  destruct (vanishes _) eqn: same; [| reflexivity]. apply (vanishes_ok x) in same.
  simpl in *. rewrite substitute_ok in same. destruct sign; lra.
Qed.

Lemma refutes_ok r : forall x facts, refutes facts r = true -> ~ Forall (true_at x) facts.
Proof.
  induction r as [k | s rest IH | e yes IHyes no IHno | n k s | variables new rest IH];
    cbn [refutes]; intros x facts accepted known.
  - pose proof (lookup_ok x facts k known). destruct (lookup facts k) as [s e].
    destruct (compare_to_0 e) eqn: E; [destruct (compare_ok x _ _ E) |]; destruct s; simpl in *; easy || lra.
  - apply andb_prop in accepted as [zero%(vanishes_ok x) refuted%(IH x)].
    apply refuted, Forall_app. split; [| apply total_ok]; assumption.
  - apply andb_prop in accepted as [Hno%(IHno x) Hyes%(IHyes x)].
    destruct (Rle_lt_dec 0 (eval x e)); [apply Hyes | apply Hno];
      apply Forall_app; (split; [assumption | constructor; [simpl; lra | constructor]]).
  - now apply (falls_short_ok x _ _ _ known accepted), raised_ok.
  - apply (IH (map (eval x) variables) _ accepted), Forall_map, Forall_forall. auto using restated_ok.
Qed.

(** ** Proofs of statements: one refutation for each way in which the conclusion could fail *)

Fixpoint facts_of c :=
  match c with
  | Ge a b | Le b a => [Fact Nonnegative (Sub a b)]
  | Gt a b | Lt b a => [Fact Positive (Sub a b)]
  | Eq a b => [Fact Zero (Sub a b)]
  | Ne a b => [Fact Positive (Pow (Sub a b) 2)]
  | And c d => facts_of c ++ facts_of d
  | _ => []
  end.

Fixpoint failures c :=
  match c with
  | Ge a b | Le b a => [Fact Positive (Sub b a)]
  | Gt a b | Lt b a => [Fact Nonnegative (Sub b a)]
  | Eq a b => [Fact Positive (Sub b a); Fact Positive (Sub a b)]
  | Ne a b => [Fact Zero (Sub a b)]
  | And c d => failures c ++ failures d
  | Certain => []
  | _ => [Fact Positive (Int 1)]
  end.

Fixpoint refutes_each facts failures proofs :=
  match failures, proofs with
  | [], _ => true
  | f :: failures, r :: proofs => refutes (facts ++ [f]) r && refutes_each facts failures proofs
  | _, [] => false
  end%bool.

Definition check hypotheses conclusion := refutes_each (flat_map facts_of hypotheses) (failures conclusion).

Lemma facts_ok x c : holds x c -> Forall (true_at x) (facts_of c).
Proof.
  induction c; simpl; rewrite ?Forall_app; try tauto; constructor; simpl; try (lra || constructor).
  change (Pos.to_nat 2) with 2%nat. nra.
Qed.

Lemma failures_ok x c : Forall (fun f => ~ true_at x f) (failures c) -> holds x c.
Proof. induction c; simpl; rewrite ?Forall_app, ?Forall_cons_iff; cbn; intuition lra. Qed.

Theorem sound hypotheses conclusion proofs :
  check hypotheses conclusion proofs = true -> forall x, implies x hypotheses conclusion.
Proof.
  intros accepted x.
  assert (Forall (true_at x) (flat_map facts_of hypotheses) -> holds x conclusion) as H.
  { intro known. apply failures_ok. revert proofs accepted. unfold check.
    induction (failures conclusion) as [| f rest IH]; [constructor |]. intros [| r proofs]; [discriminate |].
    intros [refuted%(refutes_ok _ x) others%IH]%andb_prop. constructor; [| assumption].
    intro. apply refuted, Forall_app. auto. }
  clear accepted. induction hypotheses as [| h rest IH]; simpl in *; [auto |].
  intros ?%facts_ok. apply IH. intro. now apply H, Forall_app.
Qed.
