//! Rewrites a formula to a plainer equivalent one, for reading.

use rustc_hash::FxHashSet;

use crate::logic::{Formula, Kind, Layer, Layers, Term, Var};

/// An equivalent of `formula` with constants folded, needless binders and padding dropped.
pub fn simplified(formula: &Formula) -> Formula {
    let formula = formula.map_children(simplified);
    let is = |part: &Formula, value: bool| *part == Formula::constant(value);
    match formula.kind() {
        Kind::Equal(one, two) if one == two => Formula::constant(true),
        Kind::Equal(Term::Nil, other) => Formula::equal(other.clone(), Term::Nil),
        Kind::Cell(Term::Nil, _) | Kind::AllocNode(Term::Nil) => Formula::constant(false),
        Kind::Not(inner) => inner.negated(),
        Kind::And(parts) => absorbed(parts, false).map_or(Formula::constant(false), Formula::and),
        Kind::Or(parts) => absorbed(parts, true).map_or(Formula::constant(true), Formula::or),
        Kind::Star(parts) if parts.iter().any(|part| is(part, false)) => Formula::constant(false),
        Kind::Star(parts) => star(parts),
        Kind::Implies(one, two) | Kind::Wand(one, two) if is(one, false) || is(two, true) => {
            Formula::constant(true)
        }
        Kind::Implies(one, two) if is(one, true) => two.clone(),
        Kind::Implies(one, two) if is(two, false) => one.negated(),
        Kind::Wand(one, two) if !two.layers().has(Layer::Architecture) => {
            Kind::Wand(map_alone(one), two.clone()).into()
        }
        Kind::Exists(vars, body) => exists(vars.clone(), body.clone()),
        Kind::Forall(vars, body) => Formula::forall(used(vars.clone(), body), body.clone()),
        _ => formula,
    }
}

/// The operands that matter to `&&` (`decisive` is false) or `||` (true); `None` if one decides it.
fn absorbed(parts: &[Formula], decisive: bool) -> Option<Vec<Formula>> {
    let (mut kept, mut seen) = (Vec::new(), FxHashSet::default());
    for part in parts {
        if *part == Formula::constant(decisive) || seen.contains(&part.negated()) {
            return None;
        }
        if *part != Formula::constant(!decisive) && seen.insert(part.clone()) {
            seen.insert(flipped(part));
            kept.push(part.clone());
        }
    }
    Some(kept)
}

/// `t = s` for `s = t`, and likewise for `!=`.
fn flipped(formula: &Formula) -> Formula {
    match (formula.kind(), formula.as_distinct()) {
        (Kind::Equal(one, two), _) => Formula::equal(two.clone(), one.clone()),
        (_, Some((one, two))) => Formula::distinct(two.clone(), one.clone()),
        _ => formula.clone(),
    }
}

fn star(parts: &[Formula]) -> Formula {
    // An operand that does not read the architecture takes all of it, so the others need no `emp_a`.
    let absorbs = parts
        .iter()
        .any(|part| !part.layers().has(Layer::Architecture));
    let mut parts: Vec<Formula> = if absorbs {
        parts.iter().map(map_alone).collect()
    } else {
        parts.to_vec()
    };
    let is_needed = |part: &Formula| *part.kind() != Kind::Emp(Layer::Map);
    if parts.iter().all(|part| part.reads() == Layers::MAP) && parts.iter().any(is_needed) {
        parts.retain(is_needed);
    }
    Formula::star(parts)
}

/// `F` for `F && emp_a`, also under `exists`, where F does not read the architecture.
fn map_alone(formula: &Formula) -> Formula {
    match formula.kind() {
        Kind::Exists(..) => formula.map_children(map_alone),
        Kind::And(parts) => {
            let is_kept = |part: &&Formula| *part.kind() != Kind::Emp(Layer::Architecture);
            let bare = Formula::and(parts.iter().filter(is_kept).cloned());
            if bare.reads().has(Layer::Architecture) {
                formula.clone()
            } else {
                bare
            }
        }
        _ => formula.clone(),
    }
}

fn used(mut vars: Vec<Var>, body: &Formula) -> Vec<Var> {
    let free = body.free_vars();
    vars.retain(|var| free.contains(var));
    vars
}

fn exists(mut vars: Vec<Var>, body: Formula) -> Formula {
    if let Kind::Exists(inner, rest) = body.kind() {
        vars = used(vars, &body);
        vars.extend(inner.iter().cloned());
        return exists(vars, rest.clone());
    }
    let tied = body.conjuncts().iter().find_map(|part| match part.kind() {
        Kind::Equal(one, two) => [(two, one), (one, two)]
            .into_iter()
            .find_map(|(name, value)| match name {
                Term::Var(name) if vars.contains(name) && value.variable() != Some(name) => {
                    Some((name.clone(), value.clone()))
                }
                _ => None,
            }),
        _ => None,
    });
    match tied {
        Some((name, value)) => exists(vars, simplified(&body.replace(&name, value))),
        None => Formula::exists(used(vars, &body), body),
    }
}
