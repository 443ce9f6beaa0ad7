//! Problems for `silk plan` of any size, with known answers.

use std::path::Path;
use std::{fs, io};

use fastrand::Rng;

/// The names of the families.
pub const FAMILIES: [&str; 5] = ["rotate", "jammed", "rollout", "tight", "routes"];

/// The files that [`write`] makes, in the order in which `silk plan` takes them.
pub const FILES: [&str; 3] = ["rules.theory", "from.ron", "to.ron"];

const ONE_TO_A_NODE: &str = "ports run(_), old(_), young(_), lb;
rule deployed: forall_a x. exists_m n. x ~> n;
rule exclusive: forall_m n. at_most 1 x. x ~> n;
";

const DELIVERY: &str = "links next;
def out(n) <- n = nil * true <- exists u. n |-> u * out(u);
rule delivers: forall_m n. out(n);
";

/// Writes a problem of this `family` and `size` to `folder`. Gives its least number of moves, unless it has no plan.
pub fn write(folder: &Path, family: &str, size: usize) -> io::Result<Option<usize>> {
    let rng = &mut Rng::with_seed(size as u64);
    let spare = usize::from(matches!(family, "rotate" | "rollout"));
    let mut shuffled = || {
        let mut order = Vec::from_iter(0..size + spare);
        rng.shuffle(&mut order);
        order
    };
    let (order, other) = (shuffled(), shuffled());
    let nodes = field("map", "{}", size + spare, |it| {
        format!(r#""n{it}": ["nil"]"#)
    });
    // The components of one kind, each on the node that `host` gives.
    let placed = |kind: &str, host: &dyn Fn(usize) -> usize| {
        let ports = field("ports", "[]", size + 1, |it| match it.checked_sub(1) {
            Some(it) => format!(r#""{kind}({kind}{it})""#),
            None => r#""lb""#.into(),
        });
        ports
            + &nodes
            + &field("deployment", "{}", size, |it| {
                format!(r#""{kind}{it}": "n{}""#, order[host(it)])
            })
    };
    let serving = |kind: &str, shift: usize| {
        placed(kind, &|it| it + shift)
            + &field("interactions", "[]", size, |it| {
                format!(r#"["lb", "{kind}({kind}{it})"]"#)
            })
    };
    let next = |order: &[usize]| {
        let mut next = vec!["nil".to_owned(); size];
        order
            .windows(2)
            .for_each(|pair| next[pair[0]] = format!("n{}", pair[1]));
        next
    };
    let (rules, ends, least) = match family {
        "rotate" | "jammed" => {
            let ends = [
                placed("run", &|it| it),
                placed("run", &|it| (it + 1) % size),
            ];
            (ONE_TO_A_NODE.into(), ends, (spare > 0).then_some(size + 1))
        }
        "rollout" | "tight" => {
            let budget = format!(
                "rule budget: at_least {size} x. wired(old(x), lb) || wired(young(x), lb);\n"
            );
            (
                ONE_TO_A_NODE.to_owned() + &budget,
                [serving("old", 0), serving("young", spare)],
                (spare > 0).then_some(3 * size),
            )
        }
        _ => {
            let links = [next(&order), next(&other)];
            let changes = links[0]
                .iter()
                .zip(&links[1])
                .filter(|it| it.0 != it.1)
                .count();
            let route = |next: Vec<String>| {
                field("map", "{}", size, |it| {
                    format!(r#""n{it}": ["{}"]"#, next[it])
                })
            };
            (DELIVERY.into(), links.map(route), Some(changes))
        }
    };
    let [from, to] = ends.map(|fields| format!("(\n    version: 1,\n{fields})\n"));
    (FILES.iter().zip([rules, from, to]))
        .try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
    Ok(least)
}

/// A line of a configuration, with `count` items between the two `brackets`.
fn field(name: &str, brackets: &str, count: usize, item: impl Fn(usize) -> String) -> String {
    let (open, close) = brackets.split_at(1);
    format!(
        "    {name}: {open}{}{close},\n",
        Vec::from_iter((0..count).map(item)).join(", ")
    )
}
