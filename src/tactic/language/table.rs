//! The tactics by name, with their help texts.

use super::Invocation;
use super::compound::{
    run_apply, run_cases, run_drop, run_induction, run_lemma, run_loop, run_solve, run_split,
    run_step, with_formula,
};
use super::terminating::run_decreases;
use crate::derive::local::triple_of;
use crate::derive::{Attempt, Failure, call, connectives, control, frame, live, predicates, step};
use crate::kernel::{Rule, owns_something};
use crate::logic::{Judgement, Kind, Name, Role};
use crate::prove::{auto, closure, transformers};
use crate::syntax::{Diagnostic, TacticCall, did_you_mean, habits, statement_words};

/// A tactic that scripts can call.
#[derive(Debug)]
pub struct Tactic {
    /// Its name.
    pub name: &'static str,
    /// How to write it. Brackets mark what may be left out.
    pub usage: &'static str,
    /// What it does, in one line.
    pub summary: &'static str,
    /// What else a user needs to know, with an example.
    pub details: &'static str,
    pub(in crate::tactic) run: Run,
}

/// What a tactic works on.
#[derive(Clone, Copy, Debug)]
pub(in crate::tactic) enum Run {
    /// The first goal, which it derives from those that it leaves.
    OnGoal(fn(&mut Invocation<'_>) -> Attempt),
    /// The same, with its claim of termination, which the others do not see.
    OnWholeGoal(fn(&mut Invocation<'_>) -> Attempt),
    /// Each goal, by another tactic.
    OnAll,
    /// The order of the goals.
    Select,
}

/// All tactics, in the order in which help lists them.
pub static TACTICS: &[Tactic] = &[
    Tactic {
        name: "auto",
        usage: "auto",
        summary: "Prove the goal, or show why it is false",
        details: "Runs the program symbolically, unfolds predicates, asks the procedures, and searches with the\nlemmas in scope and induction. It closes the goal or changes nothing.",
        run: Run::OnWholeGoal(|call| call.refine_whole(|context, goal, _| auto(context, goal))),
    },
    Tactic {
        name: "step",
        usage: "step [N]",
        summary: "Go over the next N actions, with the frame inferred",
        details: "Applies the axiom of each action and frames all else. It unfolds a predicate that hides the\ncell, and splits an `if` or a loop into its goals. A `deploy(i, _)` forgets `j ~> n` unless\n`j != i` follows: use `cases {j = i}` first to keep it. A fact about the whole state is kept if\nit still holds. A rule that does not gives way to a formula that says that it held before. A call goes\nby a theorem about its procedure; with none, a procedure that is not recursive is unfolded.",
        run: Run::OnGoal(run_step),
    },
    Tactic {
        name: "back",
        usage: "back [N]",
        summary: "Go backwards over the last N actions, by the weakest precondition",
        details: "On `{F} S; a {G}`, `back` leaves `{F} S {wp(a, G)}`.",
        run: Run::OnGoal(|call| {
            let count = call.optional_number().unwrap_or(1);
            call.refine(|context, goal, next| {
                transformers::back(context, triple_of(goal)?, count, next)
            })
        }),
    },
    Tactic {
        name: "seq",
        usage: "seq [N] {F}",
        summary: "Cut the program after N actions, at the assertion F",
        details: "N is 1 if left out. On `{P} a; b {Q}`, `seq {F}` leaves `{P} a {F}` and `{F} b {Q}`.",
        run: Run::OnGoal(|call| {
            let (count, middle) = (call.optional_number().unwrap_or(1), call.formula()?);
            call.refine(|context, goal, next| {
                control::sequence(context, triple_of(goal)?, count, &middle, next)
            })
        }),
    },
    Tactic {
        name: "frame",
        usage: "frame {F}",
        summary: "Set F aside on both sides",
        details: "On `{P * F} S {Q * F}`, `frame {F}` leaves `{P} S {Q}`; entailments work alike. S must assign\nno variable of F. `deploy`, `evacuate` and `retire` must leave each atom of F true: if S has `deploy(i, _)` and F reads `j ~> n`, then `j != i` must follow.",
        run: Run::OnGoal(|call| {
            let aside = call.formula()?;
            call.inherited
                .iter_mut()
                .for_each(|hypothesis| hypothesis.is_guarded |= owns_something(&aside));
            call.refine(|context, goal, next| frame::frame(context, goal, &aside, next))
        }),
    },
    Tactic {
        name: "axiom",
        usage: "axiom",
        summary: "Close a goal that is the axiom of its one action",
        details: "The state must own the action's cell and nothing else, as in `{n |-> _} n.next := t {n |-> t}`.\nWith no action left, it closes an entailment whose conclusion repeats the state.",
        run: Run::OnGoal(|call| {
            call.refine_whole(|context, goal, _| match goal {
                Judgement::Entails(_) => connectives::identity(context, goal),
                _ => step::axiom(context, triple_of(goal)?),
            })
        }),
    },
    Tactic {
        name: "loop",
        usage: "loop [{I}] [decreases {M}, ...]",
        summary: "Split a loop into entry, preservation and exit",
        details: "On `{P} S; while C invariant {I} do B end; T {Q}` it leaves `{P} S {I}`, `{I && C} B {I}`\nand `{I && !C} T {Q}`. `loop {I}` takes I in place of the loop's own invariant. Silk infers one if there is none, and adds what the loop leaves alone to one that omits it.",
        run: Run::OnGoal(run_loop),
    },
    Tactic {
        name: "decreases",
        usage: "decreases {M}, ...",
        summary: "Show that a loop or a recursion ends, by this measure",
        details: "It is `loop`, or on one call `induction`, with further goals: that M does not grow, and that it loses an\nelement. M is a part of the state such as `{alist(c, nil)}`, or a set such as `{x where x ~> n}`. Of\nseveral, a later one may grow when an earlier one goes down.",
        run: Run::OnGoal(run_decreases),
    },
    Tactic {
        name: "strengthen",
        usage: "strengthen {F}",
        summary: "Start from F instead",
        details: "On `{P} S {Q}` it leaves `P |= F` and `{F} S {Q}`. On `P |= Q` it leaves `P |= F` and `F |= Q`.",
        run: Run::OnGoal(|call| with_formula(call, connectives::strengthen)),
    },
    Tactic {
        name: "weaken",
        usage: "weaken {F}",
        summary: "Aim for F instead",
        details: "On `{P} S {Q}` it leaves `{P} S {F}` and `F |= Q`.",
        run: Run::OnGoal(|call| with_formula(call, connectives::weaken)),
    },
    Tactic {
        name: "stable",
        usage: "stable {F}",
        summary: "Go on from F, which no firing makes false",
        details: "On `live {P} S {Q}` it leaves `live {F} S {Q}`, and `P |= F` unless that is plain. If F is not stable,\nit names the interaction that breaks it. What a fact about the whole state needs becomes a goal.",
        run: Run::OnGoal(|call| with_formula(call, live::by_stable)),
    },
    Tactic {
        name: "have",
        usage: "have {F}",
        summary: "Prove F of the state, then use it",
        details: "On `{P} S {Q}` it leaves `P |= F` and `{P && F} S {Q}`.",
        run: Run::OnGoal(|call| with_formula(call, connectives::have)),
    },
    Tactic {
        name: "lemma",
        usage: "lemma NAME: JUDGEMENT [by TACTIC]",
        summary: "State a lemma, prove it, then use it by its name",
        details: "It becomes the next goal, unless `by` proves it. In the goal after it, `apply NAME` and `auto`\nuse it like a theorem. Its variables are its own, so it knows nothing of the state.",
        run: Run::OnWholeGoal(run_lemma),
    },
    Tactic {
        name: "drop",
        usage: "drop {F} | drop NAME",
        summary: "Forget a hypothesis",
        details: "On `P && F |= Q`, `drop {F}` leaves `P |= Q`. F may also be a conjunct of an operand of `*`.\nA name is that of a rule of the state, an induction hypothesis, or a lemma of this proof.",
        run: Run::OnGoal(run_drop),
    },
    Tactic {
        name: "open",
        usage: "open [x, ...]",
        summary: "Name the existential variables of the state",
        details: "On `exists u. n |-> u |= G`, `open m` leaves `n |-> m |= G`. Each `_` counts as one.",
        run: Run::OnGoal(|call| {
            let names: Vec<Name> = std::iter::from_fn(|| {
                call.optional_word(|word| (word != "nil").then(|| word.clone()))
            })
            .collect();
            if let Some(name) = names.iter().find(|name| {
                call.scope.find_port(name).is_some() || call.scope.find_predicate(name).is_some()
            }) {
                return Err(Failure::inapplicable(format_args!(
                    "`{name}` is declared, so it cannot be a variable"
                )));
            }
            call.refine(|context, goal, next| connectives::open(context, goal, &names, next))
        }),
    },
    Tactic {
        name: "witness",
        usage: "witness t, ...",
        summary: "Give values to the existential variables of the conclusion",
        details: "On `F |= exists u. n |-> u`, `witness m` leaves `F |= n |-> m`.",
        run: Run::OnGoal(|call| {
            let terms = call.terms(connectives::prenex_conclusion(call.goal).binders())?;
            call.refine(|context, goal, next| connectives::witness(context, goal, &terms, next))
        }),
    },
    Tactic {
        name: "instantiate",
        usage: "instantiate [RULE] t, ...",
        summary: "Add an instance of a rule or `forall` of the state",
        details: "`instantiate deployed x` adds what the rule `deployed` says of x. With no name it takes the\nfirst `forall` or rule.",
        run: Run::OnGoal(|call| {
            let scope = call.scope;
            let rule = call.optional_word(|word| {
                scope
                    .find_predicate(word)
                    .filter(|predicate| predicate.role() == Role::Rule)
            });
            let binders = connectives::universal_hypothesis(call.goal, rule)
                .map(|(_, quantified)| quantified.binders().to_vec());
            let terms = call.terms(&binders.unwrap_or_default())?;
            call.refine(|context, goal, next| {
                connectives::instantiate(context, goal, rule, &terms, next)
            })
        }),
    },
    Tactic {
        name: "cases",
        usage: "cases [{C} [in {A} | in P]]",
        summary: "Split on C, on a `||` of the state, or on the next `if`",
        details: "`cases {x = y}` leaves one goal with `x = y` and one with `x != y`. With `in`, C is asked of\nan operand of `*`: on `A * B`, `cases {alloc_m(x)} in {A}` leaves `(A && alloc_m(x)) * B` and\n`(A && !alloc_m(x)) * B`, or just the one that is possible.",
        run: Run::OnGoal(run_cases),
    },
    Tactic {
        name: "split",
        usage: "split",
        summary: "Prove each conjunct, or each preserved rule, on its own",
        details: "On `{P} S {Q} preserves r1, r2` it leaves `{P} S {Q}` and one goal for each rule.",
        run: Run::OnGoal(run_split),
    },
    Tactic {
        name: "pick",
        usage: "pick N",
        summary: "Prove case N of a conclusion with `||`",
        details: "On `F |= G || H`, `pick 2` leaves `F |= H`.",
        run: Run::OnGoal(|call| {
            let number = call.number()?;
            call.refine(|context, goal, next| connectives::pick(context, goal, number, next))
        }),
    },
    Tactic {
        name: "intro",
        usage: "intro",
        summary: "Take apart a conclusion that is a `forall`, `->`, `-*` or `!`",
        details: "On `F |= G -* H` it leaves `F * G |= H`.",
        run: Run::OnGoal(|call| {
            if matches!(call.goal.conclusion().kind(), Kind::Wand(..)) {
                call.inherited.clear();
            }
            call.refine(connectives::intro)
        }),
    },
    Tactic {
        name: "unclose",
        usage: "unclose",
        summary: "Reason about the architecture before it was closed",
        details: "On `<F> |= <G>` it leaves `F |= G`. The conclusion may also have parts outside `<...>` that ask\nfor no interaction, since a closure only drops some.",
        run: Run::OnGoal(|call| call.refine(closure::unclose)),
    },
    Tactic {
        name: "unfold",
        usage: "unfold [conclusion] P | unfold [conclusion] {P(t, ...)}",
        summary: "Replace a predicate, a rule or a procedure by its definition",
        details: "It takes the first such call in the state, and leaves a goal for each case that is possible.\nIf the state has none, or after the word `conclusion`, it unfolds the conclusion.\nThe name of a procedure puts its body in the place of its first call.",
        run: Run::OnGoal(|call| {
            let scope = call.scope;
            // A predicate goes before a procedure of its name, as long as the goal has it.
            let goal = call.goal;
            let callee = call.optional_word(|word| {
                let named = predicates::Target::Named(word.clone());
                let sides = [goal.hypothesis(), goal.conclusion()];
                scope
                    .find_proc(word)
                    .filter(|_| sides.iter().all(|side| named.first_in(side).is_none()))
            });
            if let Some(callee) = callee {
                return call
                    .refine_whole(|context, goal, next| call::unfold(context, goal, callee, next));
            }
            let in_conclusion = call
                .optional_word(|word| {
                    (word == "conclusion" && scope.find_predicate(word).is_none()).then_some(())
                })
                .is_some();
            let target = call.target()?;
            call.refine(|context, goal, next| if in_conclusion { predicates::unfold_conclusion } else { predicates::unfold }(context, goal, &target, next))
        }),
    },
    Tactic {
        name: "fold",
        usage: "fold P | fold {P(t, ...)}",
        summary: "Replace chunks of the state by the predicate of which they are a case",
        details: "`fold {alist(h, nil)}` turns `h |-> t * alist(t, nil)` into `alist(h, nil)`. With a name alone,\nthe arguments come from the conclusion.",
        run: Run::OnGoal(|call| {
            let target = call.target()?;
            call.refine(|context, goal, next| predicates::fold(context, goal, &target, next))
        }),
    },
    Tactic {
        name: "induction",
        usage: "induction [P] | induction {P(t, ...)}",
        summary: "Assume the goal of smaller states or of inner calls, and unfold",
        details: "The hypothesis is called IH, and IH2 and so on when nested. `apply IH` must leave a cell or a\nport outside the part that it rewrites. On `{P} p(x) {Q}` it leaves the body of p, where `step`,\n`apply IH` and `auto` use the goal for the recursive calls.",
        run: Run::OnGoal(run_induction),
    },
    Tactic {
        name: "apply",
        usage: "apply NAME [with x := t, ...]",
        summary: "Use a theorem or induction hypothesis under a frame",
        details: "An entailment rewrites the part of the state that matches its left side, or else the part of\nthe conclusion that matches its right side. A triple runs the first actions of the program.\nMatching finds the values of the theorem's variables; `with` fixes some.",
        run: Run::OnGoal(run_apply),
    },
    Tactic {
        name: "solve",
        usage: "solve [matching | sil | lists | summaries | maps | first_order | layers]",
        summary: "Send an entailment to the decision procedures",
        details: "With no word it tries each procedure that fits. It uses no lemma and no induction.",
        run: Run::OnGoal(run_solve),
    },
    Tactic {
        name: "goal",
        usage: "goal N",
        summary: "Work on goal N next",
        details: "The others keep their order.",
        run: Run::Select,
    },
    Tactic {
        name: "all",
        usage: "all TACTIC",
        summary: "Try a tactic on every open goal",
        details: "`all auto` closes the goals that `auto` can. A goal on which the tactic fails stays as it is.",
        run: Run::OnAll,
    },
    Tactic {
        name: "admit",
        usage: "admit",
        summary: "Close the goal with no proof",
        details: "The theorem, and each that uses it, is marked as admitted, and `silk check` fails.",
        run: Run::OnWholeGoal(|call| {
            call.refine_whole(|context, goal, _| Ok(context.infer(Rule::Admit(goal.clone()), [])?))
        }),
    },
];

/// Whether `word` is a tactic, or starts a statement.
pub fn starts_sentence(word: &str) -> bool {
    let tactics = TACTICS.iter().map(|tactic| tactic.name);
    statement_words().chain(tactics).any(|known| known == word)
}

/// The tactic that `call` names.
pub fn find(call: &TacticCall) -> Attempt<&'static Tactic> {
    let found = TACTICS.iter().find(|tactic| call.name == tactic.name);
    found.ok_or_else(|| {
        let message = format!("there is no tactic `{}`", call.name);
        Diagnostic::new(call.name_span, message)
            .or_help(habits::sentence(&call.name))
            .or_help(did_you_mean(
                &call.name,
                TACTICS.iter().map(|tactic| tactic.name),
            ))
            .into()
    })
}
