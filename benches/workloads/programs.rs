//! Long programs with branches, and under `preserves` or `maintains`.

use fastrand::Rng;

const RULES: &str = "links next; import deployment; import synchronization;
rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
rule unshared: forall a, b, m. a |-> m * b |-> m * true -> m = nil;
";

fn in_a_row(n: usize, action: impl Fn(usize) -> String) -> String {
    (0..n).map(action).collect::<Vec<_>>().join("; ")
}

/// A triple with n independent `if`s, so 2^n paths.
fn ifs(n: usize) -> String {
    let program = in_a_row(n, |i| format!("if c{i} = nil then a.next := c{i} end"));
    format!("{{a |-> _}} {program} {{a |-> _}}")
}

/// n `if`s that keep two rules.
pub fn ifs_preserving(_: &mut Rng, n: usize) -> String {
    format!(
        "{RULES}expect valid {} preserves deployed, exclusive;\n",
        ifs(n)
    )
}

/// n `if`s, gone over forwards by hand.
pub fn ifs_by_step(_: &mut Rng, n: usize) -> String {
    format!(
        "links next;\ntheorem t: {} proof step {n}; auto; qed;\n",
        ifs(n)
    )
}

/// n `if`s, gone over backwards by hand.
pub fn ifs_by_back(_: &mut Rng, n: usize) -> String {
    format!(
        "links next;\ntheorem t: {} proof back {n}; auto; qed;\n",
        ifs(n)
    )
}

/// A component moves to a new node n times, and six rules are kept.
pub fn migrations(_: &mut Rng, n: usize) -> String {
    let migration = "t := new; t.next := m; a.next := t; deploy(x, t); free(n); n := t";
    let (state, program) = (
        "a |-> n * n |-> m && x ~> n",
        in_a_row(n, |_| migration.into()),
    );
    format!(
        "{RULES}expect valid {{{state} && alloc_a(x)}} {program} {{{state}}}
  preserves deployed, occupied, exclusive, neighbours, no_dangling, unshared;\n"
    )
}

/// A link is set n times, and three rules are kept.
pub fn writes(_: &mut Rng, n: usize) -> String {
    let program = in_a_row(n, |i| format!("a.next := c{i}"));
    format!(
        "{RULES}expect valid {{a |-> b}} {program} {{a |-> _}} preserves deployed, occupied, exclusive;\n"
    )
}

/// A link is set n times, and four rules hold after each.
pub fn maintained_writes(_: &mut Rng, n: usize) -> String {
    let program = in_a_row(n, |i| format!("a.next := c{i}"));
    format!(
        "{RULES}rule capacity: forall_m n. at_most 1 x. x ~> n;\n\
        expect valid {{a |-> b}} {program} {{a |-> _}} maintains deployed, occupied, exclusive, capacity;\n"
    )
}

/// n blue/green releases of five steps each, after all of which four rules hold.
pub fn releases(_: &mut Rng, n: usize) -> String {
    let program = in_a_row(n, |_| {
        "atomic y := spawn(http, sql); deploy(y, n) end; connect(sql(y), db); \
         atomic connect(router, http(y)); disconnect(router, http(x)) end; retire(x); x := y"
            .into()
    });
    format!(
        "import deployment; ports http(_), sql(_), router, db;
        rule served: exists_a x. wired(router, http(x));
        rule single: at_most 1 x. wired(router, http(x));
        rule backed: forall_a x. wired(router, http(x)) -> wired(sql(x), db);\n\
        expect valid {{wired(router, http(x)) && has(db) && alloc_m(n)}} {program} {{wired(router, http(x))}}
          maintains deployed, served, single, backed;\n"
    )
}

/// A chain grows by n nodes, each with a name of its own, and four rules hold after each of the 2n steps.
pub fn maintained_chain(_: &mut Rng, n: usize) -> String {
    let program = in_a_row(n, |i| format!("a{} := new; a{i}.next := a{0}", i + 1));
    format!(
        "{RULES}import reachability;\n\
        expect valid {{a0 |-> nil}} {program} {{true}} maintains deployed, no_dangling, unshared, delivers;\n"
    )
}
