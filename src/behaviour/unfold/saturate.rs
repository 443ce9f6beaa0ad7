//! All derivations with given counts, from the leaves up. It follows cycles, and is slow at large sizes.
//!
//! The atoms of each part are brought to a normal form. Two that have the same *outline* give the same
//! architecture in all surroundings, or no model, so only the first is kept. With so many ports there
//! are finitely many outlines.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::{Atoms, is_hidden, solve};
use super::counts::{self, Counts};
use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Part, PartId, Parts};
use crate::logic::{Formula, Kind, Name, Substitution, Term, Var, VarSet};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each atom that is brought to normal form.
const STEPS_PER_ATOM: u64 = 40;

/// The derivations of a formula, one for each outline.
pub struct Saturation {
    /// Their atoms.
    pub all: Vec<Atoms>,
    /// Whether one was left out that has other cells or deployments than the one kept for it.
    pub lacks_surroundings: bool,
}

/// A fact that can bear on the architecture, or on whether there is a model.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Mark {
    Equal(Term, Term),
    Apart(Term, Term),
    Allocated(Term),
    Deployed(Var, Term),
    Starts(Var, Name),
}

type Outline = (Vec<(Formula, Option<Range<usize>>)>, TreeSet<Mark>);

/// The derivations of `parts` that have the counts `target`.
pub fn saturate(parts: &Parts, target: &Counts, budget: &Budget) -> Result<Saturation, Stop> {
    let mut pending = VecDeque::new();
    for (id, part) in parts.all.iter().enumerate() {
        if let Part::Atom(atom, function) = part {
            let mut atoms = Atoms::default();
            atoms.push(atom.clone());
            pending.push_back((id, counts::of_atom(*function, target.len()), atoms));
        }
    }
    let fits = |counts: &Counts| counts.iter().zip(target).all(|(own, most)| own <= most);
    let (parents, mut lacks_surroundings) = (parts.parents(), false);
    let mut known = vec![Vec::<(Counts, Atoms)>::new(); parts.all.len()];
    let mut outlines = FxHashMap::<(PartId, Outline), FxHashSet<Formula>>::default();
    while let Some((id, counts, atoms)) = pending.pop_front() {
        budget.spend(cost(&atoms))?;
        let Some((atoms, outline)) = normalized(&atoms).filter(|_| fits(&counts)) else {
            continue;
        };
        let (key, facts) = ((id, outline), atoms.facts.iter().cloned().collect());
        if let Some(kept) = outlines.get(&key) {
            lacks_surroundings |= *kept != facts;
            continue;
        }
        outlines.insert(key, facts);
        for &parent in &parents[id] {
            let Part::Both(one, two) = parts.all[parent] else {
                budget.spend(cost(&atoms))?;
                pending.push_back((parent, counts.clone(), inside(&parts.all[parent], &atoms)));
                continue;
            };
            for (more, beside) in &known[if id == one { two } else { one }] {
                budget.spend(1 + more.len() as u64)?;
                let (sum, mut sides) = (counts::sum(&counts, more), [&atoms, beside]);
                if fits(&sum) {
                    budget.spend(cost(&atoms) + cost(beside))?;
                    sides.rotate_left(usize::from(id != one));
                    pending.push_back((parent, sum, side_by_side(sides)));
                }
            }
        }
        known[id].push((counts, atoms));
    }
    let whole = known.swap_remove(parts.root).into_iter();
    Ok(Saturation {
        all: (whole.filter_map(|(counts, atoms)| (counts == *target).then_some(atoms))).collect(),
        lacks_surroundings,
    })
}

fn cost(atoms: &Atoms) -> u64 {
    STEPS_PER_ATOM * (1 + atoms.ports.len() + atoms.facts.len()) as u64
}

/// The variables of `formulas` in the order of their occurrences.
fn variables<'a>(formulas: impl Iterator<Item = &'a Formula>) -> Vec<Var> {
    let mut vars = Vec::new();
    for formula in formulas {
        formula.each_free_term(&mut |term| vars.extend(term.variable().cloned()));
    }
    vars
}

fn port_atoms(atoms: &Atoms) -> impl Iterator<Item = &Formula> {
    atoms.ports.iter().map(|(atom, _)| atom)
}

/// Adds the image of `atoms` under `change` on the right of `whole`.
fn append(whole: &mut Atoms, atoms: &Atoms, change: &Substitution) {
    let shift = whole.ports.len();
    for (atom, reach) in &atoms.ports {
        let reach = reach.as_ref().map(|it| it.start + shift..it.end + shift);
        whole.ports.push((change.formula(atom), reach));
    }
    (whole.facts).extend(atoms.facts.iter().map(|fact| change.formula(fact)));
}

fn side_by_side([left, right]: [&Atoms; 2]) -> Atoms {
    let mut both = left.clone();
    let vars = variables(port_atoms(right).chain(&right.facts));
    let hidden: VarSet = vars.into_iter().filter(is_hidden).collect();
    let apart = (hidden.into_iter()).map(|var| (var.clone(), both.hide(var.sort)));
    let apart = apart.collect();
    append(&mut both, right, &apart);
    both
}

/// The atoms of `part`, whose one child has `atoms`.
fn inside(part: &Part, atoms: &Atoms) -> Atoms {
    let mut whole = Atoms {
        hidden: atoms.hidden,
        ..Atoms::default()
    };
    let change = match part {
        Part::Exists(vars, _) => {
            (vars.iter().map(|it| (it.clone(), whole.hide(it.sort)))).collect()
        }
        Part::Call(passed, _) => passed.iter().cloned().collect(),
        Part::Atom(..) | Part::Both(..) | Part::Either(_) | Part::Closure(_) => {
            Substitution::default()
        }
    };
    append(&mut whole, atoms, &change);
    if let Part::Closure(_) = part {
        whole.close(0);
    }
    whole
}

/// The normal form of `atoms` and its outline, unless they have no model.
fn normalized(atoms: &Atoms) -> Option<(Atoms, Outline)> {
    let classes = solve(&atoms.facts)?;
    let (of_ports, of_facts) = (variables(port_atoms(atoms)), variables(atoms.facts.iter()));
    let mut normal = Atoms::default();
    // What stands for each class: `nil`, its first visible variable, or else a new hidden one.
    let mut leaders = TreeMap::from([(Term::Nil, Term::Nil)]);
    let vars = of_ports.iter().chain(&of_facts);
    let visible: VarSet = vars.filter(|it| !is_hidden(it)).cloned().collect();
    let mut equalities = Vec::new();
    for var in visible.iter().map(Var::term) {
        let leader = leaders.entry(classes.find(&var)).or_insert(var.clone());
        equalities.extend((*leader != var).then(|| Formula::equal(var, leader.clone())));
    }
    // The surroundings reach a hidden node only as the host of a visible component.
    let host = |fact: &Formula| match fact.kind() {
        Kind::Deployed(guest, Term::Var(host)) => Some((
            leaders.get(&classes.find(&guest.term()))?.clone(),
            host.clone(),
        )),
        _ => None,
    };
    let hosts: TreeMap<Term, Var> = atoms.facts.iter().filter_map(host).collect();
    let mut change = Substitution::default();
    for var in (of_ports.iter().chain(hosts.values())).chain(&of_facts) {
        let leader = leaders.entry(classes.find(&var.term()));
        change.insert(
            var.clone(),
            leader.or_insert_with(|| normal.hide(var.sort)).clone(),
        );
    }
    append(&mut normal, atoms, &change);
    let mut owners = TreeSet::new();
    let mut has_own_port = |(atom, _): &(Formula, _)| matches!(atom.kind(), Kind::Port(_, owner, _) if owners.insert(owner.clone()));
    normal.ports.iter().all(&mut has_own_port).then_some(())?;

    let images = |vars: &mut dyn Iterator<Item = &Var>| -> TreeSet<Term> {
        vars.map(|var| change.term(&var.term())).collect()
    };
    let (hosts, with_ports) = (images(&mut hosts.values()), images(&mut of_ports.iter()));
    let is_exposed = |term: &Term| !term.variable().is_some_and(is_hidden) || hosts.contains(term);
    let is_aloof = |var: &Var| is_hidden(var) && !with_ports.contains(&var.term());
    // The outline omits such a component, so this is the last chance to see that it starts in two states.
    let mut starts = TreeMap::new();
    let told = normal.facts.iter().filter_map(Formula::as_state);
    for (state, var) in told.filter(|(_, var)| is_aloof(var)) {
        (*starts.entry(var).or_insert(state.clone()) == state).then_some(())?;
    }
    let mut seen = FxHashSet::default();
    normal.facts.retain(|fact| {
        let says_something = match fact.as_distinct() {
            Some((one, two)) => is_exposed(one) && is_exposed(two),
            None => !matches!(fact.kind(), Kind::Equal(..) | Kind::Emp(_) | Kind::True),
        };
        says_something && seen.insert(fact.clone())
    });
    normal.facts.extend(equalities);
    let mark = |fact: &Formula| match (fact.kind(), fact.as_distinct(), fact.as_state()) {
        (Kind::Equal(one, two), ..) => Some(Mark::Equal(one.clone(), two.clone())),
        (Kind::Cell(node, _), ..) => is_exposed(node).then(|| Mark::Allocated(node.clone())),
        (Kind::Deployed(guest, host), ..) => {
            (!is_hidden(guest)).then(|| Mark::Deployed(guest.clone(), host.clone()))
        }
        (_, Some((one, two)), _) => Some(Mark::Apart(one.clone(), two.clone())),
        (_, _, Some((state, var))) => (!is_aloof(var)).then(|| Mark::Starts(var.clone(), state)),
        _ => None,
    };
    let outline = (
        normal.ports.clone(),
        normal.facts.iter().filter_map(mark).collect(),
    );
    Some((normal, outline))
}
