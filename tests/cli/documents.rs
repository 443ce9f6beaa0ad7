//! `silk draw`, `silk export`, and the same commands at the REPL.

use pretty_assertions::assert_eq;

use crate::support::{Sandbox, repository};

const SCRIPT: &str = r#"links next;
rule deployed: forall_a x. exists_m n. x ~> n;
// Not about the theorem.

// <script>"\input{x}" 100% a_b & </p> ]]> é α 節
theorem push_é: {a |-> b} t := new; a.next := t {a |-> t * t |-> nil}
proof
  // before `a`
  step; // after
  auto;
qed;
expect invalid {a |-> b} free(a); t := a.next {true};
expect invalid {a |-> b} free(a) {emp_m} preserves deployed;
expect invalid {a |-> b} a.next := a {a |-> b};
theorem hole: {emp} skip; skip {false} by admit;
theorem wrong: a |-> b |= b |-> a by auto;
theorem guarded: {a |-> b} if b = nil then a.next := a end; free(a) {emp} by auto;
"#;

const RING: &str = r#"(
    version: 1,
    ports: ["out(x)", "in(y)", "clock"],
    interactions: [["out(x)", "in(y)", "in(z)"]],
    map: {"a": ["<script>\"\\&]]>"], "<script>\"\\&]]>": ["a"]},
    deployment: {"x": "a"},
)"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.proof", SCRIPT).write("ring.ron", RING);
    sandbox
}

#[test]
fn the_documented_command_draws_the_picture_of_the_manual() {
    let read = |path| std::fs::read_to_string(repository().join(path)).unwrap();
    let manual = read("docs/pictures.md");
    let command = manual
        .lines()
        .find(|line| line.ends_with("-o docs/splice.svg"));
    let arguments: Vec<&str> = command.unwrap().split(' ').skip(1).collect();
    let sandbox = Sandbox::new();
    sandbox.write("proofs/splice.proof", read("proofs/splice.proof"));
    sandbox
        .write("docs/splice.svg", "")
        .run(&arguments)
        .exits(0);
    assert_eq!(sandbox.read("docs/splice.svg"), read("docs/splice.svg"));
}

#[test]
fn a_configuration_needs_no_script_and_its_names_stay_text() {
    let sandbox = sandbox();
    let draw = |format| sandbox.run(&["draw", "ring.ron", "--format", format]);
    draw("text")
        .exits(0)
        .says(r#"[a] --> [<script>"\&]]>] --> ^a"#)
        .says("<x> on a (*)out")
        .says("( )in")
        .says(" === ");
    draw("svg").says(r">&lt;script&gt;&quot;\&amp;]]&gt;</text>");
    draw("dot").says(r#"label="<script>\"\\&amp;]]>""#);
    sandbox
        .run(&["draw", "s.proof", "ring.ron"])
        .exits(2)
        .says("declares no port `clock`");
}

#[test]
fn a_counterexample_shows_where_it_goes_wrong() {
    let sandbox = sandbox();
    let draw = |what| sandbox.run(&["draw", "s.proof", what]);
    draw("12")
        .exits(0)
        .says("after free(a)")
        .says("!!a!!")
        .says("faults");
    draw("13").says("this state breaks deployed");
    draw("14").says("the postcondition does not hold: a |-> b");
    draw("wrong").says("the right side does not hold: b |-> a");
}

#[test]
fn a_wrong_call_says_what_would_do() {
    let sandbox = sandbox();
    sandbox
        .run(&["draw", "s.proof"])
        .exits(2)
        .says("push_é, 12, 13");
    sandbox
        .run(&["draw", "s.proof", "hole", "-o", "x.png"])
        .exits(2)
        .says(".svg");
    sandbox
        .run(&["export", "s.proof", "guardd"])
        .exits(2)
        .says("`guarded`");
    sandbox
        .run(&["export", "s.proof", "wrong"])
        .exits(1)
        .says("is not proved");
    sandbox
        .run(&[
            "export", "s.proof", "guarded", "--format", "text", "-o", "s.proof",
        ])
        .exits(2);
    assert_eq!(sandbox.read("s.proof"), SCRIPT);
}

#[test]
fn an_outline_goes_through_branches() {
    let outline = "\
theorem guarded:
    {a |-> b}
  if b = nil then
      {a |-> b && b = nil}
    a.next := a
      {a |-> a && b = nil}
  else
      {a |-> b && b != nil}
  end
    {a |-> a && b = nil || a |-> b && b != nil}
  free(a)
    {emp_m}
";
    assert_eq!(
        sandbox()
            .run(&["export", "s.proof", "guarded"])
            .exits(0)
            .stdout,
        outline
    );
}

#[test]
fn comments_go_with_their_steps_and_stay_text() {
    let sandbox = sandbox();
    for file in ["p.html", "p.tex"] {
        sandbox
            .run(&["export", "s.proof", "push_é", "-o", file])
            .exits(0);
        assert!(!sandbox.read(file).contains("Not about"));
    }
    let (page, document) = (sandbox.read("p.html"), sandbox.read("p.tex"));
    assert!(page.contains(r"&lt;script&gt;&quot;\input{x}&quot; 100% a_b &amp; &lt;/p&gt; ]]&gt;"));
    assert!(page.contains("before <code>a</code>\nafter</p>\n<code class=\"tactic\">step<"));
    assert_eq!(page.matches("<script").count(), 1);
    assert_eq!(
        page.matches("<section").count(),
        page.matches("<svg").count()
    );
    assert!(!page.contains("src=") && !page.contains("href=\"http"));
    assert!(document.contains(r#""\textbackslash{}input\{x\}" 100\% a\_b \& "#));
    assert!(document.contains(r"\glyph{é}{00E9} \ensuremath{\alpha} \glyph{節}{7BC0}"));
    assert!(
        document.contains(r"{\bfseries axiom}"),
        "auto is written out"
    );
}

#[test]
fn under_preserves_only_the_local_triple_is_written_out() {
    let script = "rule deployed: forall_a x. exists_m n. x ~> n;
        theorem kept: {a |-> b} a.1 := a {a |-> a} preserves deployed by auto;";
    let run = sandbox().write("kept.proof", script).run(&[
        "export",
        "kept.proof",
        "kept",
        "--format",
        "latex",
    ]);
    run.exits(0)
        .says(r"\bfseries split}")
        .says(r"\bfseries axiom}")
        .says(r"\bfseries auto}");
}

#[test]
fn a_closure_is_drawn_with_its_ports() {
    let script = "ports p, q; theorem closed: <p -[] q * q -[] p> |= true by auto;";
    let run = sandbox()
        .write("closed.proof", script)
        .run(&["draw", "closed.proof"]);
    run.exits(0)
        .says("(*)p\n  (*)q\n  p -[] q\n  q -[] p\n  closed: <");
}

#[test]
fn an_admitted_theorem_is_marked_in_every_form() {
    let sandbox = sandbox();
    for format in ["text", "latex", "html"] {
        sandbox
            .run(&["export", "s.proof", "hole", "--format", format])
            .exits(1)
            .says("Not proved");
    }
    sandbox
        .run(&["draw", "s.proof", "hole"])
        .says("theorem hole (admitted)");
}

#[test]
fn the_repl_draws_and_exports_and_keeps_other_files() {
    let sandbox = sandbox();
    let input = "\
theorem cut: {a |-> b * b |-> c} free(b) {a |-> b} proof
draw
frame {a |-> b};
draw step step.svg
axiom; qed;
export
export cut cut.html
decide a |-> b |= emp;
draw
draw cut mine.svg
draw --force cut forced.svg
";
    sandbox
        .write("mine.svg", "mine")
        .write("forced.svg", "mine");
    sandbox
        .pipe(&[], input)
        .says("[a] --> [[b]] --> c")
        .says("theorem cut:\n    {a |-> b * b |-> c}")
        .says("the right side does not hold")
        .says("mine.svg already holds something else");
    assert_eq!(sandbox.read("mine.svg"), "mine");
    assert!(sandbox.read("step.svg").contains(">footprint<"));
    assert!(sandbox.read("forced.svg").starts_with("<svg"));
    assert!(sandbox.read("cut.html").starts_with("<!DOCTYPE html>"));
}

#[test]
fn the_panel_in_which_a_rule_breaks_has_the_alarm_and_the_culprits() {
    let script = "rule exclusive: forall_m n. forall_a x, y. x ~> n && y ~> n -> x = y;
        expect invalid {a |-> b && alloc_a(i)} skip; deploy(i, a); a.1 := a {true} preserves exclusive;";
    let drawn = sandbox()
        .write("b.proof", script)
        .run(&["draw", "b.proof"])
        .stdout;
    let (before, rest) = drawn.split_once("2. after deploy(i, a)").unwrap();
    let (breaking, last) = rest.split_once("3. after").unwrap();
    assert!(!before.contains("!!"), "{drawn}");
    assert!(
        breaking.contains("!! this state breaks exclusive"),
        "{drawn}"
    );
    assert_eq!(breaking.matches("!! on a").count(), 2, "{drawn}");
    assert!(last.contains("still breaks exclusive"), "{drawn}");
}

#[test]
fn a_deadlock_is_drawn_at_the_first_size_with_partners_side_by_side() {
    let table = std::fs::read_to_string(repository().join("proofs/philosophers.proof")).unwrap();
    let declarations = table.split("expect").next().unwrap();
    let script = format!("{declarations}expect unsafe table: deadlock_free for sizes 2..5;");
    let drawn = sandbox().write("t.proof", script).run(&["draw", "t.proof"]);
    drawn
        .says("waits: Fork 2 is held, not free")
        .says("!! deadlock: nothing can fire");
    assert!(!drawn.stdout.contains("Fork 3"), "{}", drawn.stdout);
    assert!(drawn.stdout.find("Fork 1") < drawn.stdout.find("Philosopher 2"));
}

#[test]
fn a_page_defines_its_predicates_and_lays_out_its_program() {
    let script = repository().join("proofs/list-reverse.proof");
    let page = sandbox().run(&[
        "export",
        script.to_str().unwrap(),
        "reverse",
        "--format",
        "html",
    ]);
    page.says(r#"<span class="keyword">def</span> <span class="call">alist</span>(n, m)"#)
        .says("\n  t := h.next; h.next := r; r := h; h := t\n")
        .says(r#"style="--depth:1" class="branch""#);
    let pieces = page
        .stdout
        .split('<')
        .filter_map(|piece| Some(piece.split_once('>')?.1));
    assert!(
        !pieces
            .collect::<String>()
            .contains("h != nil &amp;&amp; h != nil")
    );
}
