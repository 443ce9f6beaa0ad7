//! Damaged scripts, from their bytes to their error messages: each is read or refused, with no panic.

use std::sync::Arc;

use crate::engine::{Library, Limits, Loader, Replay};
use crate::model::testing::cases;
use crate::render::report::describe;
use crate::syntax::Source;
use crate::text::encoding::decode;

const SCRIPT: &str = r#"links next, prev; ports p, in(_); // 注釈
import "other" with in = recv;
def dll(n, m) <- emp * n = m <- exists u. n |-> (u, _) * Q(u, m) and Q(é, b) ← dll(é, b);
rule r: forall_a x. ∃_m n. x ~> n ∧ ⟨in(x) -E[] p & !p + p⟩;
theorem t: {a |-> (b, nil) && i ~> a} c := a.next; a.2 := c; deploy(i, c) {true} proof
  seq 1 {a |-> (c, nil)}; step; goal 1; cases {a = b}; witness nil, in(i); apply t with a := b; admit;
qed;
expect valid {emp} while a != b invariant {emp} do if a = nil then skip else a := b end end {emp};
decide sat !(a |-> (a, a) -* false) || alloc_m(a);
wp free(a) {true}; sp {emp_m} a := new; free(a);
"#;

struct NoFiles;

impl Loader for NoFiles {
    fn locate(&self, _importer: &str, path: &str) -> Result<String, String> {
        Ok(path.to_owned())
    }

    fn read(&self, _file: &str) -> Result<String, String> {
        Ok("ports in(_);".to_owned())
    }
}

fn damage(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    let at = random.usize(..=bytes.len());
    let end = bytes.len().min(at + random.usize(..8));
    let from = random.usize(..SCRIPT.len() - 12);
    match random.u8(..12) {
        0 => bytes.truncate(at),
        1 => bytes.insert(at, random.u8(1..)),
        2 => drop(bytes.splice(at..at, random.char(..'\u{3000}').to_string().into_bytes())),
        3..7 => drop(bytes.drain(at..end)),
        _ => drop(bytes.splice(at..end, SCRIPT.bytes().skip(from).take(random.usize(..12)))),
    }
}

#[test]
fn damaged_scripts_are_read_or_refused() {
    let library = Library::new(&NoFiles, Limits::default().with_steps(300));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..cases(400) {
        let mut bytes = SCRIPT.as_bytes().to_vec();
        (0..random.usize(1..5)).for_each(|_| damage(&mut bytes, &mut random));
        let Ok(text) = decode(&bytes) else { continue };
        let source = Arc::new(Source::new("damaged", text));
        for report in Replay::new(&library, &source) {
            let span = report
                .problem
                .as_ref()
                .map_or(report.span, |problem| problem.span);
            assert!(
                report.source.text().get(span.range()).is_some(),
                "{report:?}"
            );
            assert!(describe(&report).contains("damaged:"), "{report:?}");
        }
    }
}
