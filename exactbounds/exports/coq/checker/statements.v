(** ** Statements, and what they mean at a point *)

(** An integer as its digits, which Coq reads much faster than a literal of Z. *)
Inductive numeral := Digits (d : Number.int).
Definition digits '(Digits d) := d.
Definition integer n := Z.of_num_int (digits n).
Declare Scope numeral_scope.
Delimit Scope numeral_scope with numeral.
Bind Scope numeral_scope with numeral.
Number Notation numeral Digits digits : numeral_scope.

(** A function that gives the nonnegative root of a nonnegative number, and 0 for a negative one. *)
Record radical :=
  Radical { index : nat; extract : R -> R; is_root : forall a, 0 <= extract a /\ extract a ^ index = Rmax 0 a }.

(** Most ignore their second argument. [Unfactored] marks a divisor that is not to be taken factor by factor. *)
Inductive function := Reciprocal | Root (r : radical) | Abs | Max | Min | Unfactored.

Definition call f a b :=
  match f with
  | Reciprocal => / a | Root r => extract r a | Abs => Rabs a | Max => Rmax a b | Min => Rmin a b | Unfactored => a
  end.

Inductive expression :=
  | Int (n : numeral) | Var (i : N) | Neg (a : expression) | Pow (a : expression) (k : N)
  | Add (a b : expression) | Sub (a b : expression) | Mul (a b : expression) | Div (a b : expression)
  | Call (f : function) (a b : expression).

(** [All i c] binds variable i. [At images c] is c with these values for its variables. *)
Inductive condition :=
  | Ge (a b : expression) | Gt (a b : expression) | Le (a b : expression) | Lt (a b : expression)
  | Eq (a b : expression) | Ne (a b : expression) | Whole (a : expression) | Certain | Impossible
  | And (c d : condition) | Or (c d : condition) | Implies (c d : condition) | Not (c : condition)
  | All (i : nat) (c : condition) | At (images : list expression) (c : condition).

Fixpoint eval (x : list R) e :=
  match e with
  | Int n => IZR (integer n) | Var i => nth (N.to_nat i) x 0
  | Neg a => - eval x a | Pow a k => eval x a ^ N.to_nat k
  | Add a b => eval x a + eval x b | Sub a b => eval x a - eval x b
  | Mul a b => eval x a * eval x b | Div a b => eval x a / eval x b
  | Call f a b => call f (eval x a) (eval x b)
  end.

Fixpoint assigned i (v : R) x := match i with O => v :: tl x | S i => hd 0 x :: assigned i v (tl x) end.

Fixpoint holds x c :=
  match c with
  | Ge a b => eval x a >= eval x b | Gt a b => eval x a > eval x b
  | Le a b => eval x a <= eval x b | Lt a b => eval x a < eval x b
  | Eq a b => eval x a = eval x b | Ne a b => eval x a <> eval x b
  | Whole a => exists k : Z, eval x a = IZR k | Certain => True | Impossible => False
  | And c d => holds x c /\ holds x d | Or c d => holds x c \/ holds x d
  | Implies c d => holds x c -> holds x d | Not c => ~ holds x c
  | All i c => forall v, holds (assigned i v x) c | At images c => holds (map (eval x) images) c
  end.

Fixpoint implies x hypotheses conclusion :=
  match hypotheses with [] => holds x conclusion | h :: rest => holds x h -> implies x rest conclusion end.

Fixpoint substitute images e :=
  let s := substitute images in
  match e with
  | Int _ => e | Var i => nth (N.to_nat i) images (Int 0) | Neg a => Neg (s a) | Pow a k => Pow (s a) k
  | Add a b => Add (s a) (s b) | Sub a b => Sub (s a) (s b)
  | Mul a b => Mul (s a) (s b) | Div a b => Div (s a) (s b) | Call f a b => Call f (s a) (s b)
  end.

Lemma substitute_ok x images e : eval x (substitute images e) = eval (map (eval x) images) e.
Proof. induction e; simpl; try congruence. symmetry. apply (map_nth (eval x) images (Int 0)). Qed.
