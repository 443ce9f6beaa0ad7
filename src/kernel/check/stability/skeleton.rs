//! A formula and its predicates as cases, each cut into its skeleton and what it says of states.

use rustc_hash::FxHashMap;
use smol_str::format_smolstr;

use crate::budget::Budget;
use crate::kernel::Unknown;
use crate::logic::{
    Formula, Fresh, Kind, Layer, Layers, Name, PortExpr, PortMode, Predicate, Sort, Substitution,
    SymbolicHeap, Term, Types, Var,
};
use crate::order::TreeMap;

/// Steps charged for each subformula that is read or copied.
const STEPS_PER_PART: u64 = 8;

/// A variable of a case. The parameters come first.
pub type Slot = usize;

/// A port by its name, with the slot of its component unless it is a constant.
pub type Plug = (Name, Option<Slot>);

/// The states that a component may be in, as bits. The lowest stands for having none of the type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Choices(pub u128);

impl Choices {
    /// Just this state, or just to have none.
    pub fn only(state: Option<usize>) -> Choices {
        Choices(1 << state.map_or(0, |it| it + 1))
    }

    /// Whether each of `other` is among these.
    pub fn covers(self, other: Choices) -> bool {
        other.0 & !self.0 == 0
    }
}

/// The choices for some components, each known by the position of a type and a slot.
pub type Cube = TreeMap<(usize, Option<Slot>), Choices>;

/// An atom on a port.
pub struct Atom {
    pub port: Plug,
    /// If each of its interactions is known to be one of some sets, those.
    pub sets: Option<Vec<Vec<Plug>>>,
    /// Whether each of those that has no other inside it is one.
    pub is_exact: bool,
    /// A term that each of its interactions satisfies, if it has one with no variable for a port.
    pub demand: Option<PortExpr>,
}

/// One way for a formula or a predicate to hold.
pub struct Case {
    /// All but its facts on states. The bound variables are slots too.
    pub heap: SymbolicHeap,
    /// The variable of each slot.
    pub vars: Vec<Var>,
    /// Its facts on states.
    pub cube: Cube,
    /// Each call of a recursive predicate: its place among the chunks, and its entry.
    pub calls: Vec<(usize, usize)>,
    /// Two cases have the same number just if they differ only in their cubes and in what they call.
    pub skeleton: usize,
    pub(super) arguments: Vec<Vec<Option<Slot>>>,
    pub(super) atoms: Vec<Atom>,
    /// Components that are equal, or that differ.
    pub(super) comparisons: Vec<(Slot, Slot, bool)>,
}

/// What tells skeletons apart: the sorts of the slots, the open layers, the chunks, the other parts, and the calls.
type Outline = (Vec<Sort>, Layers, [Vec<usize>; 2], Vec<(Layers, Vec<Term>)>);

/// Some formulas, and the predicates that they reach.
pub struct Skeletons<'a> {
    /// The cases of each entry. The formulas are the first entries.
    pub entries: Vec<Vec<Case>>,
    /// The types that fire.
    pub types: &'a Types,
    pub(super) budget: &'a Budget,
    /// Whether no state has a port beside those of the atoms.
    pub(super) owns_all: bool,
    /// The entry of each predicate, for arguments of each form.
    instances: FxHashMap<(Predicate, Vec<Term>), usize>,
    pending: Vec<(usize, Formula, Vec<Var>)>,
    parts: FxHashMap<Formula, usize>,
    outlines: FxHashMap<Outline, usize>,
}

fn outside(part: &Formula) -> Unknown {
    Unknown::Outside(format!(
        "`{part}` reads states, and is no fact on named components nor a definition of atoms"
    ))
}

fn slot_var(slot: Slot, sort: Sort) -> Var {
    Var::new(format_smolstr!("#{slot}"), sort)
}

impl<'a> Skeletons<'a> {
    /// Those of `formulas`, unless one has a part that feels firings and is not taken apart.
    pub fn of(
        formulas: &[&Formula],
        types: &'a Types,
        budget: &'a Budget,
    ) -> Result<Skeletons<'a>, Unknown> {
        if types
            .iter()
            .any(|kind| kind.states.len() >= u128::BITS as usize - 1)
        {
            return Err(Unknown::Outside(
                "a component type has too many states".into(),
            ));
        }
        let free = Vec::from_iter(Formula::and(formulas.iter().copied().cloned()).free_vars());
        let roots = formulas.iter().enumerate().rev();
        let mut skeletons = Skeletons {
            entries: formulas.iter().map(|_| Vec::new()).collect(),
            types,
            budget,
            owns_all: true,
            instances: FxHashMap::default(),
            pending: roots
                .map(|(entry, it)| (entry, (*it).clone(), free.clone()))
                .collect(),
            parts: FxHashMap::default(),
            outlines: FxHashMap::default(),
        };
        skeletons.complete()?;
        Ok(skeletons)
    }

    /// The entry of `predicate` for arguments like these. Its cases are there after [`Skeletons::complete`].
    pub fn entry(&mut self, predicate: &Predicate, arguments: &[Term]) -> usize {
        let (mut parameters, mut forms) = (Vec::new(), Vec::new());
        for (slot, (parameter, argument)) in
            predicate.parameters().iter().zip(arguments).enumerate()
        {
            let form = argument.form(parameter, &mut |var| slot_var(slot, var.sort));
            parameters.push(
                form.variable()
                    .cloned()
                    .unwrap_or_else(|| slot_var(slot, Sort::Node)),
            );
            forms.push(form);
        }
        let key = self.instances.entry((predicate.clone(), forms));
        *key.or_insert_with_key(|(_, forms)| {
            self.pending.push((
                self.entries.len(),
                Formula::or(predicate.cases_at(forms)),
                parameters,
            ));
            self.entries.push(Vec::new());
            self.entries.len() - 1
        })
    }

    /// Gives each entry its cases.
    pub fn complete(&mut self) -> Result<(), Unknown> {
        while let Some((entry, formula, parameters)) = self.pending.pop() {
            let mut fresh = Fresh::avoiding([&formula]);
            parameters.iter().for_each(|var| fresh.avoid(var));
            let formula = self.written_out(&formula)?;
            for disjunct in formula.disjuncts() {
                for mut heap in SymbolicHeap::cases(disjunct, &mut fresh.clone()) {
                    let facts = Vec::from_iter(heap.pure.extract_if(.., |it| it.reads_states()));
                    for literals in self.choices(&Formula::and(facts), true)? {
                        let case = self.case(heap.clone(), literals, &parameters)?;
                        self.entries[entry].extend(case);
                    }
                }
            }
        }
        Ok(())
    }

    /// `formula` with the cases of each predicate that has no recursion in its place, where they tell something.
    fn written_out(&self, formula: &Formula) -> Result<Formula, Unknown> {
        self.budget.spend(STEPS_PER_PART)?;
        let tells = formula.reads_states() || formula.reads().has(Layer::Architecture);
        if !formula.has_call() || !tells || formula.is_rule() && !formula.feels_firings() {
            Ok(formula.clone())
        } else if let Kind::Call(predicate, arguments) = formula.kind()
            && !predicate.is_recursive()
        {
            self.written_out(&Formula::or(predicate.cases_at(arguments)))
        } else {
            formula.try_map_children(|child| self.written_out(child))
        }
    }

    /// The ways for the pure `fact` to have the value `sign`. Each is a list of atoms on states, or
    /// of facts that are not taken apart, with their values.
    fn choices(&self, fact: &Formula, sign: bool) -> Result<Vec<Vec<(Formula, bool)>>, Unknown> {
        let is_all = matches!(fact.kind(), Kind::And(_) | Kind::Star(_));
        let parts = if *fact.kind() == Kind::True && sign {
            return Ok(vec![Vec::new()]);
        } else if !fact.reads_states() || fact.about_one_copy().is_some() {
            return Ok(vec![vec![(fact.clone(), sign)]]);
        } else if let Kind::Not(inner) = fact.kind() {
            return self.choices(inner, !sign);
        } else if let Kind::Implies(premise, conclusion) = fact.kind() {
            vec![premise.negated(), conclusion.clone()]
        } else if is_all || matches!(fact.kind(), Kind::Or(_)) {
            fact.children().cloned().collect()
        } else if fact.feels_firings() {
            return Err(outside(fact));
        } else {
            return Ok(vec![vec![(fact.clone(), sign)]]);
        };
        let mut ways = Vec::from_iter((is_all == sign).then(Vec::new));
        for part in &parts {
            let own = self.choices(part, sign)?;
            if is_all == sign {
                self.budget
                    .spend(STEPS_PER_PART * (ways.len() * own.len() * parts.len()) as u64)?;
                let longer =
                    |way: &Vec<_>| Vec::from_iter(own.iter().map(|more| [&way[..], more].concat()));
                ways = ways.iter().flat_map(longer).collect();
            } else {
                ways.extend(own);
            }
        }
        Ok(ways)
    }

    /// The case of `heap` with these `literals`, unless they contradict each other.
    fn case(
        &mut self,
        mut heap: SymbolicHeap,
        literals: Vec<(Formula, bool)>,
        parameters: &[Var],
    ) -> Result<Option<Case>, Unknown> {
        let (on_states, others): (Vec<_>, Vec<_>) = literals
            .into_iter()
            .partition(|(it, _)| it.about_one_copy().is_some());
        heap.pure
            .extend(others.iter().map(|(fact, sign)| fact.signed(*sign)));
        let mut vars = parameters.to_vec();
        let facts = on_states.iter().map(|(fact, _)| fact);
        for part in heap
            .chunks
            .iter()
            .chain(&heap.pure)
            .chain(&heap.global)
            .chain(facts)
        {
            self.budget
                .spend(STEPS_PER_PART * part.size() + vars.len() as u64)?;
            part.each_free_term(&mut |term| {
                let new = term.variable().filter(|var| !vars.contains(var));
                vars.extend(new.cloned());
            });
        }
        let slot = |var: &Var| vars.iter().position(|it| it == var);
        let mut cube = Cube::new();
        for (fact, sign) in &on_states {
            let (status, component) = fact.about_one_copy().ok_or_else(|| outside(fact))?;
            let kind = self
                .types
                .iter()
                .position(|it| *it == status.kind)
                .ok_or_else(|| outside(fact))?;
            let states = status.kind.states_or_none();
            let admitted = states
                .filter(|it| fact.holds_in(*it) == *sign)
                .map(Choices::only);
            let admitted = admitted.fold(0, |all, it| all | it.0);
            cube.entry((kind, component.and_then(slot)))
                .or_insert(Choices(admitted))
                .0 &= admitted;
        }
        if cube.values().any(|it| it.0 == 0) {
            return Ok(None);
        }

        let numbered = vars
            .iter()
            .enumerate()
            .map(|(slot, var)| (var.clone(), slot_var(slot, var.sort).term()));
        let numbered: Substitution = numbered.collect();
        let (mut calls, mut arguments, mut atoms) = (Vec::new(), Vec::new(), Vec::new());
        let (mut parts, mut outlined_calls) = ([Vec::new(), Vec::new()], Vec::new());
        self.owns_all &= !heap.open.has(Layer::Architecture);
        for (place, part) in heap
            .chunks
            .iter()
            .chain(&heap.pure)
            .chain(&heap.global)
            .enumerate()
        {
            let is_chunk = place < heap.chunks.len();
            if let Kind::Call(predicate, given) = part.kind()
                && is_chunk
                && predicate.is_recursive()
                && (part.reads_states() || is_wiring(part))
            {
                calls.push((place, self.entry(predicate, given)));
                arguments.push(given.iter().map(|it| slot(it.variable()?)).collect());
                outlined_calls.push((
                    part.reads(),
                    given.iter().map(|it| numbered.term(it)).collect(),
                ));
                continue;
            } else if part.feels_firings() {
                return Err(outside(part));
            }
            let own = atom(part, &slot).filter(|_| is_chunk);
            self.owns_all &= !is_chunk || !is_wiring(part) || own.is_some();
            atoms.extend(own);
            let count = self.parts.len();
            parts[usize::from(is_chunk)]
                .push(*self.parts.entry(numbered.formula(part)).or_insert(count));
        }
        parts.iter_mut().for_each(|it| it.sort_unstable());
        let outline = (
            vars.iter().map(|it| it.sort).collect(),
            heap.open,
            parts,
            outlined_calls,
        );
        let count = self.outlines.len();
        let compared = |fact: &Formula| {
            let (sign, equality) = (
                fact.as_distinct().is_none(),
                fact.signed(fact.as_distinct().is_none()),
            );
            let Kind::Equal(Term::Var(one), Term::Var(two)) = equality.kind() else {
                return None;
            };
            (one.sort == Sort::Component).then_some((slot(one)?, slot(two)?, sign))
        };
        Ok(Some(Case {
            skeleton: *self.outlines.entry(outline).or_insert(count),
            comparisons: heap.pure.iter().filter_map(compared).collect(),
            heap,
            vars,
            cube,
            calls,
            arguments,
            atoms,
        }))
    }
}

fn is_wiring(part: &Formula) -> bool {
    part.reads().has(Layer::Architecture)
}

/// `chunk`, if it is an atom on a port that is no variable.
fn atom(chunk: &Formula, slot: &dyn Fn(&Var) -> Option<Slot>) -> Option<Atom> {
    let Kind::Port(mode, port, expr) = chunk.kind() else {
        return None;
    };
    let plug = |term: &Term| match term {
        Term::Port(name) => Some((name.clone(), None)),
        Term::PortOf(name, owner) => Some((name.clone(), Some(slot(owner)?))),
        Term::Nil | Term::Var(_) => None,
    };
    let mut is_named = true;
    expr.each_port(&mut |it| is_named &= plug(it).is_some());
    let is_tight = matches!(mode, PortMode::Exact | PortMode::EveryMinimal) && is_named;
    let plugs = |set: Vec<Term>| Vec::from_iter(set.iter().chain([port]).filter_map(plug));
    Some(Atom {
        port: plug(port)?,
        is_exact: *mode == PortMode::Exact,
        sets: (expr.products(port).filter(|_| is_tight))
            .map(|sets| sets.into_iter().map(plugs).collect()),
        demand: (is_named && !mode.is_existential()).then(|| expr.clone()),
    })
}
