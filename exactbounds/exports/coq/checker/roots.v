(** ** Statements about a root of a polynomial, by the intermediate value theorem *)

Definition univariate := fold_right (fun c e => Add (Int c) (Mul (Var 0) e)) (Int 0).

Lemma univariate_continuous coefficients : continuity (fun t => eval [t] (univariate coefficients)).
Proof.
  induction coefficients as [| c rest IH]; [now apply continuity_const |].
  apply (continuity_plus (fun _ => IZR (integer c))); [now apply continuity_const |].
  exact (continuity_mult id _ (derivable_continuous _ derivable_id) IH).
Qed.

Definition changes_sign lo hi coefficients :=
  let p := univariate coefficients in
  let (lo, hi) := (substitute [] lo, substitute [] hi) in
  check [] (And (Le lo hi) (Le (Mul (substitute [lo] p) (substitute [hi] p)) (Int 0))) [Absurd 0; Absurd 0].

Definition about_root lo hi coefficients :=
  And (And (Le (substitute [] lo) (Var 0)) (Le (Var 0) (substitute [] hi))) (Eq (univariate coefficients) (Int 0)).

Lemma root_exists lo hi coefficients :
  changes_sign lo hi coefficients = true -> exists t, holds [t] (about_root lo hi coefficients).
Proof.
  intro changes. destruct (sound _ _ _ changes []) as [ordered signs].
  cbn [holds eval] in ordered, signs. rewrite !substitute_ok in signs.
  destruct (IVT_cor _ _ _ (univariate_continuous coefficients) ordered signs) as (t & between & zero).
  exists t. cbn [about_root holds]. rewrite !substitute_ok in *. now split.
Qed.

(** The polynomial changes sign between lo and hi, and the conclusion holds at each root there. *)
Definition check_at_root lo hi coefficients conclusion proofs :=
  andb (changes_sign lo hi coefficients) (check [about_root lo hi coefficients] conclusion proofs).

Theorem sound_at_root lo hi coefficients conclusion proofs :
  check_at_root lo hi coefficients conclusion proofs = true -> exists t, holds [t] conclusion.
Proof. intros [[t root]%root_exists at_root]%andb_prop. exists t. exact (sound _ _ _ at_root [t] root). Qed.
