//! Scripts of any size whose verdicts are known by construction.

use fastrand::Rng;

fn star(rng: &mut Rng, parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts.into_iter().collect();
    rng.shuffle(&mut parts);
    parts.join("\n  * ")
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

/// Builds a chain of n new nodes and deploys on each: 3n actions, and a state that grows.
pub fn grow(rng: &mut Rng, n: usize) -> String {
    let steps =
        (1..=n).map(|k| format!("a{k} := new; a{}.next := a{k}; deploy(i{k}, a{k})", k - 1));
    let steps = joined(steps, ";\n  ");
    let cells = star(
        rng,
        (0..n)
            .map(|k| format!("a{k} |-> a{}", k + 1))
            .chain([format!("a{n} |-> nil")]),
    );
    format!(
        "links next;\ntheorem grow: {{a0 |-> nil}}\n  {steps}\n  {{{cells} && i{n} ~> a{n}}} by auto;\n"
    )
}

/// Replaces one node n times: 4n actions on a state that stays small.
pub fn churn(_: &mut Rng, n: usize) -> String {
    let steps = vec!["t := new; deploy(i, t); free(h); h := t"; n].join(";\n  ");
    format!(
        "links next;\ntheorem churn: {{h |-> nil}}\n  {steps}\n  {{h |-> nil && i ~> h}} by auto;\n"
    )
}

/// [`churn`] with one tactic for each action, so 4n proof states.
pub fn steps(rng: &mut Rng, n: usize) -> String {
    let proof = format!("proof\n{}solve;\nqed;", "step;\n".repeat(4 * n));
    churn(rng, n).replace("by auto;", &proof)
}

/// A chain of n lemmas, each proved by the one before.
pub fn lemmas(_: &mut Rng, n: usize) -> String {
    let theorem = |k: usize| format!("theorem t{}: a |-> b |= a != nil by apply t{k};\n", k + 1);
    let chain = joined((0..n).map(theorem), "");
    format!("theorem t0: a |-> b |= a != nil by auto;\n{chain}")
}

/// One action beside a frame of n cells.
pub fn frame(rng: &mut Rng, n: usize) -> String {
    let mut beside = |target| {
        star(
            rng,
            (1..=n)
                .map(|k| format!("a{k} |-> a{}", k + 1))
                .chain([format!("a0 |-> {target}")]),
        )
    };
    let claims = [("valid", "nil"), ("invalid", "a1")].map(|(verdict, target)| {
        format!(
            "expect {verdict} {{{}}} a0.next := nil {{{}}};\n",
            beside("_"),
            beside(target)
        )
    });
    format!("links next;\n{}", claims.concat())
}

/// n small theorems, no two alike.
pub fn library(_: &mut Rng, n: usize) -> String {
    let theorem = |k: usize| {
        let turns = format!("{k:b}")
            .replace('0', "; deploy(i, t)")
            .replace('1', "; deploy(j, t)");
        let (program, last) = ("t := new; t.next := b; a.next := t", ["i", "j"][k % 2]);
        format!(
            "theorem splice{k}: {{a |-> b * b |-> c}} {program}{turns} {{a |-> t * t |-> b * b |-> c && {last} ~> t}} by auto;\n"
        )
    };
    format!("links next;\n{}", joined((0..n).map(theorem), ""))
}

/// n links, 2n ports; no atom on the left entails its counterpart on the right.
pub fn pipeline(rng: &mut Rng, n: usize) -> String {
    let ports = joined((0..n).map(|k| format!("out{k}, in{k}")), ", ");
    let right = star(
        rng,
        (0..n).map(|k| format!("out{k} -o in{k} * in{k} -[] out{k}")),
    );
    let claims = [("valid", None), ("invalid", Some(rng.usize(0..n)))].map(|(verdict, loose)| {
        let link = |k| {
            format!(
                "out{k} {} in{k} * in{k} -o out{k}",
                if Some(k) == loose { "-o" } else { "-[]" }
            )
        };
        format!(
            "expect {verdict} {}\n  |= {right};\n",
            star(rng, (0..n).map(link))
        )
    });
    format!("ports {ports};\n{}", claims.concat())
}

/// A controller and n slaves, at least two, that each pull the next into one interaction.
pub fn broadcast(rng: &mut Rng, n: usize) -> String {
    let ports = joined((0..n).map(|k| format!("q{k}")), ", ");
    let right = star(
        rng,
        (0..n)
            .map(|k| format!("q{k} -o q0"))
            .chain([format!("p -o q{}", n - 1)]),
    );
    let claims = [("valid", None), ("invalid", Some(rng.usize(0..n - 1)))].map(|(verdict, cut)| {
        let slave = |k| {
            if Some(k) == cut || k == n - 1 {
                format!("q{k} -o p")
            } else {
                format!("q{k} -o p & q{}", k + 1)
            }
        };
        format!(
            "expect {verdict} {}\n  |= {right};\n",
            star(rng, (0..n).map(slave).chain(["p -o q0".into()]))
        )
    });
    format!("ports p, {ports};\n{}", claims.concat())
}

/// SIL*: at least n unnamed ports beside a named one.
pub fn counting(_: &mut Rng, n: usize) -> String {
    let [more, fewer] = [n, n - 1].map(|count| format!("p -Eo p{}", " * !emp".repeat(count)));
    format!("ports p;\nexpect valid {more} |= {fewer};\nexpect invalid {fewer} |= {more};\n")
}

/// Three variables, each with its sign.
type Clause = Vec<(usize, bool)>;

/// The paper's hardness reduction: n alternating variables, at least three, as 2n ports and nested wands.
pub fn qbf(rng: &mut Rng, n: usize) -> String {
    let chosen = |variables: std::ops::Range<usize>| {
        joined(
            variables.map(|v| format!("(t{v} -o t{v} || f{v} -o f{v})")),
            " * ",
        )
    };
    let has = |&(variable, sign): &(usize, bool)| {
        format!(
            "({0}{variable} -o {0}{variable} -* false)",
            if sign { 't' } else { 'f' }
        )
    };
    let claims = [("valid", true), ("invalid", false)].map(|(verdict, wanted)| {
        let clauses = matrix(rng, n, wanted);
        let matrix = joined(
            clauses
                .iter()
                .map(|clause| format!("({})", joined(clause.iter().map(has), " || "))),
            " && ",
        );
        let quantified = (0..n).rev().fold(matrix, |body, v| match v % 2 {
            0 => format!("{} -* ({body})", chosen(v..v + 1)),
            _ => format!(
                "({} && ({} && ({body}) -* false)) -* false",
                chosen(0..v),
                chosen(0..v + 1)
            ),
        });
        format!("expect {verdict} emp |= {quantified};\n")
    });
    format!(
        "ports {};\n{}",
        joined((0..n).map(|v| format!("t{v}, f{v}")), ", "),
        claims.concat()
    )
}

/// n random clauses that make the quantified formula true or false, as wanted.
fn matrix(rng: &mut Rng, n: usize, wanted: bool) -> Vec<Clause> {
    loop {
        let clause = |_| {
            rng.choose_multiple(0..n, 3)
                .into_iter()
                .map(|variable| (variable, rng.bool()))
                .collect()
        };
        let clauses: Vec<Clause> = (0..n).map(clause).collect();
        if is_true(&clauses, &[], n) == wanted {
            return clauses;
        }
    }
}

/// The even variables are universal, and the odd ones existential.
fn is_true(clauses: &[Clause], values: &[bool], n: usize) -> bool {
    let holds = |clause: &Clause, if_open| {
        let mut literals = clause.iter();
        literals.any(|(variable, sign)| values.get(*variable).map_or(if_open, |it| it == sign))
    };
    if !clauses.iter().all(|clause| holds(clause, true)) {
        return false;
    } else if values.len() == n || clauses.iter().all(|clause| holds(clause, false)) {
        return true;
    }
    let mut branches = [false, true]
        .into_iter()
        .map(|value| is_true(clauses, &[values, &[value]].concat(), n));
    if values.len() % 2 == 1 {
        branches.any(|truth| truth)
    } else {
        branches.all(|truth| truth)
    }
}

/// Two lists of 2n ports under `&&`, each of which gives half of what the right side wants.
pub fn overlay(rng: &mut Rng, n: usize) -> String {
    let ports = joined((0..n).map(|k| format!("out{k}, in{k}")), ", ");
    let mut list = |wanted: &dyn Fn(usize) -> String| {
        let link = |k| format!("out{k} -o {} * in{k} -o out{k}", wanted(k));
        star(rng, (0..n).map(link))
    };
    let right = list(&|k| format!("in{k} & in{}", (k + 2) % n));
    let claims = [("valid", n), ("invalid", n / 2)].map(|(verdict, loose)| {
        let near = list(&|k| format!("in{k}"));
        let far = list(&|k| format!("in{}", if k == loose { k } else { (k + 2) % n }));
        format!("expect {verdict} {near}\n  && {far}\n  |= {right};\n")
    });
    format!("ports {ports};\n{}", claims.concat())
}

/// A tree with a hole, written out to depth n, entails the same tree without its disequalities.
pub fn tseg(_: &mut Rng, n: usize) -> String {
    fn tree(root: &str, depth: usize, has_hole: bool, is_strict: bool) -> String {
        let end = format!("{root} = {} && emp", if has_hole { "z" } else { "nil" });
        if depth == 0 {
            return format!("({end})");
        }
        let fact = if is_strict {
            format!("{root} != z && ")
        } else {
            String::new()
        };
        let holes: &[[bool; 2]] = if has_hole {
            &[[true, false], [false, true]]
        } else {
            &[[false; 2]]
        };
        let cases = holes.iter().map(|[left, right]| {
            let left = tree(&format!("{root}l"), depth - 1, *left, is_strict);
            let right = tree(&format!("{root}r"), depth - 1, *right, is_strict);
            format!("{fact}{root} |-> ({root}l, {root}r) * {left} * {right}")
        });
        format!("({end} || {})", joined(cases, " || "))
    }
    let [left, right] = [true, false].map(|is_strict| tree("t", n, true, is_strict));
    format!("links left, right;\nexpect valid {left}\n  |= {right};\n")
}

/// n cells in a row make a list.
pub fn fold(_: &mut Rng, n: usize) -> String {
    let cells: String = (0..n).map(|i| format!("a{i} |-> a{} * ", i + 1)).collect();
    format!(
        "def list(n) <- emp * n = nil <- exists m. n |-> m * list(m);
expect valid {cells}a{n} |-> nil |= list(a0);\n"
    )
}

/// n nested wands.
pub fn wands(_: &mut Rng, n: usize) -> String {
    let wands: String = (0..n).map(|i| format!("a{i} |-> b -* ")).collect();
    format!("expect valid emp |= {wands}true;\n")
}
