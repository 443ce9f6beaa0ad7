//! Layouts that are spelt out, and what holds of every layout.

use pretty_assertions::assert_eq;

use super::{formatted, laid_out, prose, within};
use crate::model::testing::cases;
use crate::syntax::lexer::Tokens;

const SCRIPT: &str = "\
// A heading.

links next;
def ls(n, m)
  <- emp * n = m // empty
  // or longer
  <- exists u. n |-> u * ls(u, m);
rule hosted:
  forall_a x.
    exists_m n. x ~> n && !<p -o !q>;
";

const PROGRAM: &str = "\
theorem walk:
  {ls(h, end) * end |-> nil &&
   h != end}
  c := h;
  while c != end
    invariant {ls(h, c)} do
    if c = h then
      d := c.next; c := d
    else
      c := end
    end
  end
  {true}
proof
  loop;
    solve; // entry
  // Done.
qed;
";

#[test]
fn a_program_is_broken_at_its_blocks_and_a_formula_at_its_loosest_connective() {
    let crowded = "theorem walk:{ls( h,end )*end|->nil&&h!=end}c:=h;while c!=end invariant\n\
        {ls(h,c)}do if c=h then d:=c . next;c:=d else c:=end end end{true}proof\n\
        \x20loop;;\n   solve;   // entry\n// Done.\nqed ;\n\n\n";
    assert_eq!(formatted(crowded, 32).unwrap(), PROGRAM);
}

#[test]
fn comments_keep_their_places() {
    let expected = SCRIPT.replace("x.\n    exists_m n. ", "x. exists_m n.\n    ");
    assert_eq!(formatted(SCRIPT, 40).unwrap(), expected);
}

#[test]
fn a_script_with_a_syntax_error_is_refused() {
    assert!(formatted("links next; decide a |-> ;", 80).is_err());
    assert_eq!(formatted(" \n", 80).unwrap(), "");
}

#[test]
fn any_spacing_and_comments_give_a_layout_that_is_stable() {
    let mut random = fastrand::Rng::with_seed(5);
    let text = format!("{SCRIPT}{PROGRAM}");
    let gaps = [
        " ",
        " ",
        " ",
        " ",
        "  ",
        "\t",
        "\n",
        "\n\n\n   ",
        " // a\n",
        "\n// b;\n",
    ];
    for _ in 0..cases(100) {
        let spaced = |(_, span): (_, crate::syntax::Span)| {
            [span.of(&text), gaps[random.usize(..gaps.len())]]
        };
        let messy: String = Tokens::new(&text, 0).flat_map(spaced).collect();
        let width = random.usize(20..100);
        // `formatted` itself refuses to lose a word or a comment.
        let once = formatted(&messy, width).unwrap();
        assert_eq!(formatted(&once, width).unwrap(), once, "{messy}");
    }
}

#[test]
fn a_relation_is_the_last_thing_to_be_broken() {
    let printed = "exists u. h |-> u * ls(u, nil) && h != nil |= true";
    let lines = "exists u.\n    h |-> u *\n      ls(u, nil) &&\n    h != nil\n  |= true";
    assert_eq!(laid_out(printed, 2, 22), lines);
}

#[test]
fn deep_nesting_is_laid_out_within_the_width() {
    let printed = format!(
        "{}a = b{}",
        "(a = b || ".repeat(5000),
        ") * emp".repeat(5000)
    );
    let lines = laid_out(&printed, 0, 60);
    assert!(lines.split_whitespace().eq(printed.split_whitespace()));
    assert!(lines.lines().all(|line| line.len() <= 60));
}

#[test]
fn prose_keeps_code_whole_and_columns_apart() {
    let text =
        "One two\nthree `a * b` four.\n\n  key   a long meaning here\n- an item that wraps\n- more";
    let lines = "One two three\n`a * b` four.\n\n  key   a long\n        meaning\n        here\n\
                 - an item that\n  wraps\n- more\n";
    assert_eq!(prose(text, 18), lines);
}

#[test]
fn do_stays_with_a_long_invariant() {
    let printed = "while a != b invariant {ls(h, a) * ls(a, b) * ls(b, nil)} do a := a.next end";
    let lines = "while a != b\n  invariant {ls(h, a) * ls(a, b) *\n             ls(b, nil)} do\n  a := a.next\nend";
    assert_eq!(laid_out(printed, 0, 36), lines);
}

#[test]
fn only_lines_that_are_too_wide_are_broken() {
    let whole = "\u{1b}[1;31merror\u{1b}[0m: it just fits\n12 | a quoted line of source\nstep; // and its comment\n";
    assert_eq!(within(whole, 19), whole);
    let broken = "short\n  a reason that\n    goes on and on\nend";
    assert_eq!(
        within("short\n  a reason that goes on and on\nend", 18),
        broken
    );
}
