//! Splitting on equalities and deployments, only as far as they matter.
//!
//! Some assumed atoms have a most general store and deployment, in which no other atom holds that
//! does not have to. That case is tried first. Each other one assumes one more of the atoms that
//! were looked at, and denies those before it.

use rustc_hash::FxHashSet;

use super::ground::{FIRST_VARIABLE_PORT, Problem};
use super::prepare::Prepared;
use super::reader::{Case, Reader, is_true};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::logic::Equalities;
use crate::logic::{Component, Node, Port, Value};
use crate::logic::{Formula, Kind, Name, Sort, Term, Var, VarSet};
use crate::order::{OrderBy, TreeMap, TreeSet};

/// Looks for a countermodel in one case, given its store and deployment.
pub type Find<'a, T, E> = dyn FnMut(&Problem, &Case) -> Result<Option<T>, E> + 'a;

/// The first thing that `find` gives in any case. If it gives nothing, it has seen a problem that
/// stands for each store and deployment. `share` says, of so many open atoms, which part of the
/// remaining steps their cases get.
pub fn find_in_each<T, E: From<Unknown> + From<Stop>>(
    prepared: &Prepared,
    budget: &Budget,
    share: fn(usize) -> u64,
    find: &mut Find<'_, T, E>,
) -> Result<Option<T>, E> {
    let mut vars = prepared.free.clone();
    vars.extend(
        prepared
            .left
            .free_vars()
            .into_iter()
            .chain(prepared.right.free_vars()),
    );
    let mut splitter = Splitter {
        prepared,
        vars,
        owned: owned_ports(&prepared.left),
        assumed: Vec::new(),
        denied: Vec::new(),
        budget,
        share,
        find,
    };
    splitter.take_facts(&prepared.left);
    splitter.split()
}

/// Ports that are all different in each model of `formula`.
fn owned_ports(formula: &Formula) -> Vec<Term> {
    use Kind::*;
    match formula.kind() {
        Port(_, port, _) => vec![port.clone()],
        Star(_) | Closure(_) => formula.children().flat_map(owned_ports).collect(),
        And(parts) => parts
            .iter()
            .map(owned_ports)
            .max_by_key(Vec::len)
            .unwrap_or_default(),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Call(..) | Not(_) | Or(_) | Implies(..) | Wand(..)
        | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => Vec::new(),
    }
}

struct Splitter<'a, 'f, T, E> {
    prepared: &'a Prepared,
    vars: VarSet,
    owned: Vec<Term>,
    assumed: Vec<Formula>,
    denied: Vec<Formula>,
    budget: &'a Budget,
    share: fn(usize) -> u64,
    find: &'a mut Find<'f, T, E>,
}

impl<T, E: From<Unknown> + From<Stop>> Splitter<'_, '_, T, E> {
    /// Assumes or denies the atoms that each model of `formula` settles.
    fn take_facts(&mut self, formula: &Formula) {
        use Kind::*;
        let is_fact = |atom: &Formula| {
            matches!(atom.kind(), Kind::Equal(..) | Kind::Deployed(..)) && !self.is_about_new(atom)
        };
        match formula.kind() {
            And(_) | Star(_) | Closure(_) => {
                formula.children().for_each(|part| self.take_facts(part))
            }
            Not(atom) if is_fact(atom) => self.denied.push(atom.clone()),
            _ if is_fact(formula) => self.assumed.push(formula.clone()),
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Not(_) | Or(_)
            | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
            | AtLeast(..) => {}
        }
    }

    fn is_about_new(&self, atom: &Formula) -> bool {
        atom.mentions(|var| self.prepared.new.contains(var))
    }

    fn split(&mut self) -> Result<Option<T>, E> {
        self.budget
            .spend(8 * (self.vars.len() + self.assumed.len() + self.denied.len()) as u64)?;
        let Some(state) = self.most_general_state() else {
            return Ok(None);
        };
        let owned: TreeSet<Port> = self
            .owned
            .iter()
            .filter_map(|term| state.value(term)?.port())
            .collect();
        if owned.len() < self.owned.len() {
            return Ok(None);
        }
        let mut reader = Reader::new(&state);
        let problem = reader.problem(self.prepared);
        self.budget.spend(reader.steps)?;
        if let Some(problem) = &problem
            && let Some(found) = (self.find)(problem, &state)?
        {
            return Ok(Some(found));
        }
        let mut open = std::mem::take(&mut reader.false_atoms);
        if problem.is_some() {
            open.extend(self.aliasings(&reader, &owned)?);
        }
        let mut seen: FxHashSet<_> = self
            .denied
            .iter()
            .map(|atom| atom_key(atom, &state))
            .collect();
        open.retain(|atom| !self.is_about_new(atom) && seen.insert(atom_key(atom, &state)));
        let steps = self.budget.left() / (self.share)(open.len());
        self.budget.at_most(steps, || self.split_on(open))
    }

    fn split_on(&mut self, open: Vec<Formula>) -> Result<Option<T>, E> {
        let mark = self.denied.len();
        for atom in open {
            self.assumed.push(atom);
            if let Some(found) = self.split()? {
                return Ok(Some(found));
            }
            self.denied.extend(self.assumed.pop());
        }
        self.denied.truncate(mark);
        Ok(None)
    }

    /// `None` if the assumed and the denied atoms contradict each other.
    fn most_general_state(&self) -> Option<Case> {
        let mut equalities = Equalities::of(&self.assumed);
        equalities.merge_hosts(&self.assumed);
        let mut state = Case::default();
        for (var, number) in self
            .vars
            .iter()
            .zip(1..)
            .filter(|(var, _)| equalities.find(&var.term()) == var.term())
        {
            let value = match var.sort {
                Sort::Node => Value::Node(Node(number)),
                Sort::Component => Value::Component(Component(number)),
                Sort::Port => Value::Port(Port::Unnamed(FIRST_VARIABLE_PORT + number)),
            };
            state.store.insert(var.clone(), value);
        }
        for var in &self.vars {
            let value = state.value(&equalities.find(&var.term()))?;
            state.store.insert(var.clone(), value);
        }
        for atom in &self.assumed {
            if let Kind::Deployed(index, host) = atom.kind() {
                let (index, host) = (state.store.get(index)?, state.value(host)?);
                state.deployment.insert(index.component()?, host.node()?);
            }
        }
        (!equalities.is_contradictory() && !self.denied.iter().any(|atom| is_true(atom, &state)))
            .then_some(state)
    }

    /// The equalities that would make two of the ports that were read into one.
    fn aliasings(
        &self,
        reader: &Reader<'_>,
        owned: &TreeSet<Port>,
    ) -> Result<Vec<Formula>, Unknown> {
        let state = reader.state;
        let (mut by_function, mut owned_functions) = (
            TreeMap::<&Name, Vec<&Var>>::new(),
            TreeMap::<Component, TreeSet<&Name>>::new(),
        );
        let mut atoms = Vec::new();
        for (port, term) in &reader.ports {
            match port {
                Port::Of(function, _) => by_function
                    .entry(function)
                    .or_default()
                    .extend(reader.index_of(port)),
                Port::Unnamed(_) if !reader.allocated.is_empty() => {
                    return Err(Unknown::Outside(
                        "SIL does not relate a port variable to `alloc_a`".into(),
                    ));
                }
                Port::Unnamed(_) => {
                    self.budget.spend(4 * reader.ports.len() as u64)?;
                    let others = reader.ports.iter().filter(|(other, _)| {
                        *other != port && !(owned.contains(port) && owned.contains(other))
                    });
                    atoms.extend(
                        others.map(|(_, other)| Formula::equal(term.clone(), other.clone())),
                    );
                }
                Port::Constant(_) => {}
            }
        }
        for port in owned {
            if let Port::Of(function, component) = port {
                owned_functions
                    .entry(*component)
                    .or_default()
                    .insert(function);
            }
        }
        let functions = |index: &Var| owned_functions.get(&state.store.get(index)?.component()?);
        let mut pair_up = |ones: &[&Var], twos: &[&Var]| {
            self.budget.spend((ones.len() * twos.len()) as u64)?;
            let twos: Vec<_> = twos.iter().map(|two| (two, functions(two))).collect();
            for one in ones {
                let own = functions(one);
                let may_alias = |(two, other): &&(&&Var, Option<&TreeSet<&Name>>)| {
                    *two != one
                        && own
                            .zip(*other)
                            .is_none_or(|(own, other)| own.is_disjoint(other))
                };
                atoms.extend(
                    twos.iter()
                        .filter(may_alias)
                        .map(|(two, _)| Formula::equal(one.term(), two.term())),
                );
            }
            Ok::<(), Unknown>(())
        };
        for (function, indices) in &by_function {
            let loose: Vec<&Var> = indices
                .iter()
                .copied()
                .filter(|index| functions(index).is_none_or(|own| !own.contains(function)))
                .collect();
            pair_up(&loose, indices)?;
        }
        let allocated: Vec<&Var> = reader.allocated.iter().collect();
        let indices: TreeSet<&Var> = by_function
            .into_values()
            .flatten()
            .chain(&reader.allocated)
            .collect();
        pair_up(&allocated, &Vec::from_iter(indices))?;
        atoms.retain(|atom| !is_true(atom, state));
        Ok(atoms)
    }
}

/// The same for two atoms only if they say the same in this case.
fn atom_key(atom: &Formula, state: &Case) -> Vec<Option<Value>> {
    let mut values = Vec::new();
    atom.each_term(&mut |term| values.push(state.value(term)));
    values.order_by(Clone::clone);
    values
}
