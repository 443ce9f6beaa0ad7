//! What Silk says of a goal that has become false, and of a claim that stays unknown.

use crate::support::Sandbox;

/// That `seg` entails `any` needs a lemma, which few steps do not find.
const LISTS: &str = "links next;
def ls(x) <- emp * x = nil <- exists u. x |-> u * ls(u);
def seg(x, y) <- emp * x = y <- exists u. x |-> u * seg(u, y);
def twos(x, y) <- emp * x = y <- exists u, v. x |-> u * u |-> v * twos(v, y);
def threes(x, y) <- emp * x = y <- exists u, v, w. x |-> u * u |-> v * v |-> w * threes(w, y);
def sum(x, y) <- emp * x = y <- exists u. twos(x, u) * threes(u, y);
def any(x, y) <- x |-> y <- sum(x, y);
";

const LOSSY: &str =
    "links next; theorem t: {a |-> b} a.next := nil {a |-> _} proof weaken {a |-> a};";

#[test]
fn the_repl_says_at_once_that_a_tactic_turned_a_goal_false() {
    let sandbox = Sandbox::new();
    sandbox
        .pipe(&[], LOSSY)
        .says("warning: `weaken` has turned goal 1 false");
    let harmless = sandbox.pipe(&[], LOSSY.replace("a |-> a", "a |-> nil"));
    let false_before = sandbox.pipe(&[], LOSSY.replace("a |-> _", "a |-> a * true"));
    for run in [harmless, false_before] {
        assert!(!run.stdout.contains("turned"), "{}", run.stdout);
    }
}

#[test]
fn check_names_the_step_that_lost_too_much() {
    let sandbox = Sandbox::new();
    sandbox.write("a.proof", format!("{LOSSY} step; solve; qed;"));
    (sandbox.run(&["check", "a.proof"]).exits(1))
        .says("the goal before `weaken {a |-> a}` is true");
}

#[test]
fn unknown_shows_the_smallest_stuck_goal_its_place_and_a_lemma() {
    let claim = "decide {c |-> d * ls(d) * seg(x, y) * f |-> c} if d = nil then c.next := nil end \
        {f |-> c * ls(c) * any(x, y)};";
    Sandbox::new()
        .pipe(&["--steps", "40000"], format!("{LISTS}{claim}"))
        .exits(1)
        .says("stuck at: seg(x, y) |= any(x, y)\n")
        .says("where: after `if d = nil`, on the path where `d = nil`\n")
        .says("try first: theorem lemma: seg(x, y) |= any(x, y) proof induction seg;");
}

#[test]
fn solve_says_what_gets_further() {
    let proof = "theorem t: seg(x, y) |= any(x, y) proof solve;";
    (Sandbox::new().pipe(&[], format!("{LISTS}{proof}"))).says("`auto` or `unfold` gets further");
}

#[test]
fn a_quantifier_of_the_precondition_is_said_to_range_over_the_owned_part() {
    let claim = |pre| {
        format!(
            "links next; import deployment; decide {{{pre}}} free(a) {{emp_m}} preserves deployed;"
        )
    };
    let (sandbox, note) = (
        Sandbox::new(),
        "ranges only over the part that the precondition owns",
    );
    sandbox
        .pipe(&[], claim("a |-> nil && (forall_a x. !(x ~> a))"))
        .says(note);
    assert!(
        !sandbox
            .pipe(&[], claim("a |-> nil"))
            .says("invalid")
            .stdout
            .contains(note)
    );
}

#[test]
fn no_lemma_is_suggested_whose_left_side_has_no_model() {
    let advice = |left| {
        let claim = format!("decide {{{left}}} skip {{any(x, y)}};");
        let run = Sandbox::new().pipe(&["--steps", "3000"], format!("{LISTS}{claim}"));
        run.says("unknown");
        run.stdout.contains("try")
    };
    assert!(advice("seg(x, y)"));
    assert!(!advice("forall x. seg(x, y)"));
}
