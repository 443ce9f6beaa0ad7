//! The measures that are worth a try, and the set that a measure stands for under an invariant.

use crate::decide::matching::{Known, Unifier, root};
use crate::derive::hiding::chunk_to_unfold;
use crate::derive::predicates::absurdity;
use crate::derive::specification::footprints;
use crate::derive::{Context, members};
use crate::kernel::Gauge;
use crate::logic::{
    Absence, Action, Atomic, Counted, Formula, Fresh, Guard, Kind, Layer, Link, Measure, Path,
    Paths, Program, Sort, Substitution, SymbolicHeap, Term, Var, VarSet,
};
use crate::order::OrderBy;

/// How many parts are also tried two at a time.
const MAX_PAIRED: usize = 5;

/// The most measures that are guessed for one station.
const MAX_GUESSES: usize = 64;

/// An invariant, case by case.
pub struct Layout<'a> {
    context: Context<'a>,
    /// Its possible cases, whose structures are split at the nodes that are said to be in them.
    pub cases: Vec<SymbolicHeap>,
    /// Avoids their variables, and those of the program.
    fresh: Fresh,
}

impl<'a> Layout<'a> {
    /// That of `invariant`, at a station of `program`.
    pub fn new(context: Context<'a>, invariant: &Formula, program: &Program) -> Layout<'a> {
        let mut fresh = Fresh::avoiding([invariant]);
        program.each_var(&mut |var| fresh.avoid(var));
        let split = members::split(invariant, &|_| true);
        let heaps = |it: &Formula| SymbolicHeap::cases(it, &mut fresh.clone());
        let mut cases = Vec::from_iter(split.disjuncts().iter().flat_map(heaps));
        cases.retain(|it| !Known::of(it).is_impossible());
        (cases.iter().flat_map(|it| &it.bound)).for_each(|var| fresh.avoid(var));
        Layout {
            context,
            cases,
            fresh,
        }
    }

    /// The same with just the cases at `places`.
    pub fn among(&self, places: &[usize]) -> Layout<'a> {
        Layout {
            cases: places.iter().map(|it| self.cases[*it].clone()).collect(),
            fresh: self.fresh.clone(),
            ..*self
        }
    }

    /// The disjunction of the cases.
    pub fn formula(&self) -> Formula {
        Formula::or(self.cases.iter().map(SymbolicHeap::formula))
    }

    /// The set that `measure` counts, unless it is a part that no case has.
    pub fn gauge(&self, measure: &Measure) -> Option<Gauge> {
        let subject = measure.subject.condition()?;
        let only = match &measure.counted {
            Counted::Values => return Some(Gauge::Values(subject.clone())),
            Counted::Within(only) => Some(only.clone()),
            Counted::Part | Counted::Owners(_) => None,
        };
        let mut fresh = self.fresh.clone();
        fresh.avoid_formula(subject);
        let mut cases = Vec::from_iter(
            self.cases
                .iter()
                .map(|it| (it.clone(), Some(subject.clone()))),
        );
        if let Guard::Reading(paths, _) = &measure.subject {
            for path in &paths.0 {
                let read = |(case, part): (SymbolicHeap, Option<Formula>)| {
                    let ends = self
                        .read(case, &path.root, &path.links, &mut fresh)
                        .into_iter();
                    ends.map(move |(case, end)| {
                        (
                            case,
                            part.as_ref()
                                .zip(end)
                                .map(|(it, end)| it.replace(&path.var, end)),
                        )
                    })
                };
                cases = cases.into_iter().flat_map(read).collect();
            }
        }
        let (mut pieces, mut count, mut has_cells) = (Vec::new(), 0, false);
        for (case, part) in &cases {
            let chosen = part
                .iter()
                .flat_map(|part| self.chunks_of(case, part, fresh.clone()));
            let mut wanted = Vec::new();
            for chunk in chosen {
                chunk.map_pieces(&mut |piece| {
                    wanted.extend(
                        (root(piece).is_some() || matches!(piece.kind(), Kind::Call(..)))
                            .then(|| piece.clone()),
                    );
                    piece.clone()
                });
            }
            has_cells |= wanted.iter().any(|it| it.reads().has(Layer::Map));
            case.formula().map_pieces(&mut |piece| {
                pieces.extend(wanted.contains(piece).then_some(count));
                count += 1;
                piece.clone()
            });
        }
        (!pieces.is_empty()).then(|| Gauge::Part {
            shape: Formula::or(cases.iter().map(|it| it.0.formula())),
            pieces,
            absence: match &measure.counted {
                Counted::Owners(function) => Absence::Owners(function.clone()),
                _ => Absence::of(if has_cells {
                    Sort::Node
                } else {
                    Sort::Component
                }),
            },
            only,
        })
    }

    /// The chunks of `case` that make up `part`. Of `true`, those are all.
    fn chunks_of(&self, case: &SymbolicHeap, part: &Formula, mut fresh: Fresh) -> Vec<Formula> {
        if *part.kind() == Kind::True {
            return case.chunks.clone();
        }
        let (known, pattern) = (Known::of(case), SymbolicHeap::of(part, &mut fresh));
        let unifier = Unifier::new(&known, &pattern.bound);
        let found = footprints(self.context, case, &pattern, &pattern.bound, unifier).next();
        (found.into_iter().flat_map(|it| it.1))
            .map(|place| case.chunks[place].clone())
            .collect()
    }

    /// The cases of `case`, unfolded along `links` from `node`, each with the node at their end if it has one.
    fn read(
        &self,
        case: SymbolicHeap,
        node: &Term,
        links: &[Link],
        fresh: &mut Fresh,
    ) -> Vec<(SymbolicHeap, Option<Term>)> {
        let [link, rest @ ..] = links else {
            return vec![(case, Some(node.clone()))];
        };
        let cases = match cell_at(&case, node) {
            Some(_) => vec![case],
            None => self.unfolded(case, node, fresh),
        };
        let further = |case: SymbolicHeap| match cell_at(&case, node)
            .and_then(|it| it.get(link.index).cloned())
        {
            Some(next) => self.read(case, &next, rest, fresh),
            None => vec![(case, None)],
        };
        cases.into_iter().flat_map(further).collect()
    }

    /// The possible cases of `case`, with the chunk that may hide the cell at `node` unfolded.
    fn unfolded(&self, case: SymbolicHeap, node: &Term, fresh: &mut Fresh) -> Vec<SymbolicHeap> {
        let call = chunk_to_unfold(&case, node);
        let Some((call, Kind::Call(predicate, arguments))) =
            call.as_ref().map(|it| (it, it.kind()))
        else {
            return vec![case];
        };
        let mut rest = case.clone();
        rest.chunks.retain(|it| it != call);
        let inner = SymbolicHeap::cases(&Formula::or(predicate.cases_at(arguments)), fresh);
        let whole = |mut inner: SymbolicHeap| {
            inner.open = inner.open & call.reads();
            let global = std::mem::take(&mut rest.global);
            let mut whole = rest.clone().star(inner);
            whole.global.clone_from(&global);
            rest.global = global;
            whole
        };
        let cases = inner.into_iter().map(whole);
        cases
            .filter(|it| absurdity(self.context, &it.body()).is_none())
            .collect()
    }

    /// The measures to try for a station whose `program` changes the variables `moving`, the likeliest first.
    pub fn guesses(&self, program: &Program, moving: &VarSet) -> Vec<Measure> {
        let part = |formula: Formula| Measure::new(Counted::Part, formula);
        let mut tested = VarSet::new();
        program.each_action(&mut |it| tested.extend(it.conditions().flat_map(Formula::free_vars)));
        let (mut parts, mut tails) = (Vec::new(), Vec::new());
        let mut alone = Vec::new();
        for case in &self.cases {
            for chunk in &case.chunks {
                let reached = reached_from(case, chunk, true);
                alone.extend(
                    chunk
                        .has_recursion()
                        .then(|| part(reached_from(case, chunk, false))),
                );
                if reached.has_recursion()
                    && !parts.iter().any(|it: &Formula| it.alpha_eq(&reached))
                {
                    parts.push(reached);
                }
            }
            for var in moving.iter().filter(|it| it.sort == Sort::Node) {
                tails.extend(self.tails(case, var));
            }
        }
        parts.order_by(|it| {
            let first = first_var(
                it.children()
                    .next()
                    .filter(|_| !it.binders().is_empty())
                    .unwrap_or(it),
            );
            let leads = |vars: &VarSet| !first.as_ref().is_some_and(|it| vars.contains(it));
            (
                !it.mentions(|var| moving.contains(var)),
                leads(moving),
                leads(&tested),
                it.size(),
            )
        });
        let mut all = sets_in(program);
        all.splice(..0, parts.iter().cloned().map(part));
        let paired = &parts[..parts.len().min(MAX_PAIRED)];
        for (place, one) in paired.iter().enumerate() {
            let with = |two: &Formula| part(Formula::padded_star(vec![one.clone(), two.clone()]));
            all.extend(paired[place + 1..].iter().map(with));
        }
        for var in self.elements() {
            let there = Formula::allocated(&var);
            if program.changes().covers(there.reads()) {
                // An inner loop needs no new invariant to show that it makes nothing.
                let is_simplest =
                    program.has_loop() && !program.drift().grows.covers(there.reads());
                let place = if is_simplest { 0 } else { all.len() };
                all.insert(
                    place,
                    Measure::new(Counted::Values, Formula::exists(vec![var], there)),
                );
            }
        }
        all.push(part(Formula::constant(true)));
        all.append(&mut tails);
        all.append(&mut alone);
        for whole in &parts {
            whole.reaches(&mut |inner| {
                if let Kind::Call(only, _) = inner.kind()
                    && only.is_recursive()
                    && !whole
                        .contains(&mut |it| matches!(it.kind(), Kind::Call(own, _) if own == only))
                {
                    all.push(Measure::new(Counted::Within(only.clone()), whole.clone()));
                }
                false
            });
        }
        all.extend(self.switches(program, moving));
        let mut unique: Vec<Measure> = Vec::new();
        for measure in all.into_iter().flat_map(by_ports) {
            unique.extend(
                (unique.len() < MAX_GUESSES && !unique.contains(&measure)).then_some(measure),
            );
        }
        unique
    }

    /// For each test of `moving` variables, sets that have all the nodes or components while it has one outcome, and else none.
    fn switches(&self, program: &Program, moving: &VarSet) -> Vec<Measure> {
        let mut found = Vec::new();
        program.each_action(&mut |action| {
            if let Action::If(Guard::Test(test), ..) = action
                && test.is_pure()
                && test.mentions(|var| moving.contains(var))
            {
                for var in self.elements() {
                    let set = |outcome| {
                        Formula::exists(
                            vec![var.clone()],
                            Formula::and([Formula::allocated(&var), test.signed(outcome)]),
                        )
                    };
                    found.extend([true, false].map(|it| Measure::new(Counted::Values, set(it))));
                }
            }
        });
        found
    }

    /// New variables for a node and for a component.
    fn elements(&self) -> [Var; 2] {
        [(Sort::Node, "n"), (Sort::Component, "x")]
            .map(|(sort, name)| self.fresh.clone().var(&Var::new(name, sort)))
    }

    /// The structures that start at a link of `var`, each with a path for that link.
    fn tails(&self, case: &SymbolicHeap, var: &Var) -> Vec<Measure> {
        let (mut fresh, mut found) = (self.fresh.clone(), Vec::new());
        for index in 0..self.context.kernel.links {
            let links = vec![Link { index, name: None }];
            for (case, end) in self.read(case.clone(), &var.term(), &links, &mut fresh) {
                let Some(Term::Var(end)) =
                    end.filter(|it| it.as_var().is_some_and(|it| case.bound.contains(it)))
                else {
                    continue;
                };
                for chunk in case
                    .chunks
                    .iter()
                    .filter(|it| it.has_recursion() && first_var(it).as_ref() == Some(&end))
                {
                    let others = case
                        .bound
                        .iter()
                        .filter(|it| **it != end && chunk.mentions(|own| own == *it));
                    let paths = Paths(vec![Path {
                        var: end.clone(),
                        root: var.term(),
                        links: links.clone(),
                    }]);
                    // The substitution gives the variable of the path its proper name.
                    let (paths, naming) =
                        paths.substituted(&Substitution::default(), &chunk.free_vars());
                    if others.count() == 0 {
                        found.push(Measure {
                            counted: Counted::Part,
                            subject: Guard::Reading(paths, naming.formula(chunk)),
                        });
                    }
                }
            }
        }
        found
    }
}

/// `measure`, or for a part with no cell one for each of its port functions. A port is in just one operand
/// of `*`, as a cell is, and a component need not be.
fn by_ports(measure: Measure) -> Vec<Measure> {
    let part = (measure.subject.condition()).filter(|it| {
        measure.counted == Counted::Part
            && !it.reaches(&mut |it| matches!(it.kind(), Kind::Cell(..)))
    });
    let owners = |absence| match absence {
        Absence::Owners(function) => Some(Measure {
            counted: Counted::Owners(function),
            ..measure.clone()
        }),
        _ => None,
    };
    let all = Vec::from_iter(
        part.into_iter()
            .flat_map(Absence::of_ports)
            .filter_map(owners),
    );
    if all.is_empty() { vec![measure] } else { all }
}

/// The links of the cell of `case` at `node`.
fn cell_at(case: &SymbolicHeap, node: &Term) -> Option<Vec<Term>> {
    let known = Known::of(case);
    case.chunks.iter().find_map(|chunk| match chunk.kind() {
        Kind::Cell(own, links) if known.are_equal(own, node) => Some(links.clone()),
        _ => None,
    })
}

fn first_var(formula: &Formula) -> Option<Var> {
    let mut first = None;
    formula.each_free_term(&mut |term| first = first.take().or(term.variable().cloned()));
    first
}

/// `chunk`, and if it `goes_on` the chunks of `case` that it leads to by way of values with no name.
fn reached_from(case: &SymbolicHeap, chunk: &Formula, goes_on: bool) -> Formula {
    let mut part = SymbolicHeap {
        chunks: vec![chunk.clone()],
        ..SymbolicHeap::default()
    };
    loop {
        let is_met = |var: &&Var| part.chunks.iter().any(|it| it.mentions(|own| own == *var));
        part.bound = case.bound.iter().filter(is_met).cloned().collect();
        let is_next = |it: &&Formula| {
            goes_on
                && !part.chunks.contains(it)
                && first_var(it).is_some_and(|var| part.bound.contains(&var))
        };
        match case.chunks.iter().find(is_next) {
            Some(next) => part.chunks.push(next.clone()),
            None => {
                part.open = !part.owned();
                return part.formula();
            }
        }
    }
}

/// The sets of which `program` asks for or picks an element.
fn sets_in(program: &Program) -> Vec<Measure> {
    let (mut found, modified) = (Vec::new(), program.modified());
    let mut note = |vars: &[Var], test: Formula| {
        let mut parts = Vec::from(test.conjuncts());
        // What is said of a variable that each turn picks anew is no part of the set.
        parts.retain(|it| !it.mentions(|var| modified.contains(var) && !vars.contains(var)));
        // The cases of a disjunction may go down one after another.
        let mut cases = Vec::new();
        for (place, either) in parts
            .iter()
            .enumerate()
            .filter(|it| it.1.disjuncts().len() > 1)
        {
            let with = |case: &Formula| {
                Formula::and(
                    [
                        &parts[..place],
                        std::slice::from_ref(case),
                        &parts[place + 1..],
                    ]
                    .concat(),
                )
            };
            cases.extend(either.disjuncts().iter().take(MAX_GUESSES).map(with));
        }
        for test in [test, Formula::and(parts)].into_iter().chain(cases) {
            let is_bounded = |var: &&Var| test.conjuncts().contains(&Formula::allocated(var));
            let bounds = vars
                .iter()
                .filter(|it| !is_bounded(it))
                .map(Formula::allocated);
            let within = Formula::all(bounds.chain(test.conjuncts().iter().cloned()));
            let sets = [test.clone(), within].map(|it| Formula::exists(vars.to_vec(), it));
            found.extend(sets.map(|it| Measure::new(Counted::Values, it)));
        }
    };
    program.each_action(&mut |action| {
        let is_plain =
            matches!(action, Action::Atomic(_)) || matches!(action.guard(), Some(Guard::Test(_)));
        for test in action.conditions().filter(|_| is_plain) {
            if let Action::Atomic(Atomic::Choose(vars, _)) = action
                && !vars.is_empty()
            {
                note(vars, test.clone());
            }
            quantified(test, &mut note);
        }
    });
    found
}

/// Calls `note` on the variables of each outermost quantifier of `test`, and on what makes one of their values count.
fn quantified(test: &Formula, note: &mut dyn FnMut(&[Var], Formula)) {
    let body = match test.kind() {
        Kind::Exists(_, body) | Kind::AtLeast(_, _, body) => body.clone(),
        Kind::Forall(_, body) => match body.kind() {
            Kind::Implies(given, outcome) => Formula::and([given.clone(), outcome.negated()]),
            _ => body.negated(),
        },
        _ => return test.children().for_each(|it| quantified(it, note)),
    };
    note(test.binders(), body.clone());
    // `exists_a x. exists_a y. C` is about pairs.
    let (inner, others): (Vec<_>, Vec<_>) = body
        .conjuncts()
        .iter()
        .cloned()
        .partition(|it| matches!(it.kind(), Kind::Exists(..)));
    if let [inner] = &inner[..] {
        let (more, rest) = inner.opened(&mut Fresh::avoiding([&body]));
        note(
            &[test.binders(), &more].concat(),
            Formula::and(others.into_iter().chain([rest])),
        );
    }
}
