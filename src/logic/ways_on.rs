//! The assertions that say that each step of a program has a way on.

use rustc_hash::FxHashMap;

use super::{
    Action, Atomic, Formula, Fresh, Guard, Kind, Layers, Path, PortExpr, PortMode, Proc, Program,
    Term, Var,
};
use crate::budget::{Budget, Stop};

/// Steps charged for each action, beside the size of what is asserted of it.
const STEPS_PER_ACTION: u64 = 8;

impl Program {
    /// This program with an assertion before each step that may have no way on, also inside its calls.
    /// If no run of that faults, no run of this one is left with no way on. Nodes have this many `links`.
    /// If it `is_closed`, it asserts more: that each `partner` is in the domain. A frame cannot undo that.
    pub fn insisting(
        &self,
        links: usize,
        is_closed: bool,
        budget: &Budget,
    ) -> Result<Program, Stop> {
        let mut insister = Insister {
            links,
            is_closed,
            budget,
            copies: FxHashMap::default(),
        };
        for group in self.groups_called() {
            let bodies = Vec::from_iter(group.iter().filter_map(Proc::body));
            let waits = |it: &Action| {
                it.may_block() || (it.callee()).is_some_and(|it| insister.copies.contains_key(it))
            };
            if !bodies.iter().any(|body| body.contains(waits)) {
                continue;
            }
            let bare = Vec::from_iter(group.iter().map(Proc::declared));
            (insister.copies).extend(group.iter().cloned().zip(bare.clone()));
            let bodies = bodies
                .iter()
                .map(|body| insister.block(body.actions(), false));
            let members = bare.into_iter().zip(bodies.collect::<Result<Vec<_>, _>>()?);
            // They are as well formed as their originals. Otherwise they would stay bare, and nothing is proved of that.
            let defined = Proc::define(members.collect()).unwrap_or_default();
            insister.copies.extend(group.into_iter().zip(defined));
        }
        insister.block(self.actions(), false)
    }
}

struct Insister<'a> {
    links: usize,
    is_closed: bool,
    budget: &'a Budget,
    /// The procedures that may wait, each with its copy that does not.
    copies: FxHashMap<Proc, Proc>,
}

impl Insister<'_> {
    /// `actions`, with their assertions. Inside an `atomic` block one way through is enough, so there
    /// the choices and tests that stand together have one assertion between them.
    fn block(&self, mut actions: &[Action], is_inside: bool) -> Result<Program, Stop> {
        let mut image = Vec::new();
        while let [first, rest @ ..] = actions {
            let is_opening = Program::from(first.clone()).contains(Action::may_block);
            let (way_on, count) = match is_inside && is_opening {
                true => self.opening(actions, &mut image)?,
                false => (Formula::constant(true), 0),
            };
            if count == 0 {
                self.action(first, is_inside, &mut image)?;
                actions = rest;
            } else {
                image.insert(image.len() - count, Action::assert(way_on));
                actions = &actions[count..];
            }
        }
        Ok(image.into_iter().collect())
    }

    fn action(
        &self,
        action: &Action,
        is_inside: bool,
        image: &mut Vec<Action>,
    ) -> Result<(), Stop> {
        self.budget.spend(STEPS_PER_ACTION)?;
        let with_paths = |inner: Action| match action {
            Action::Reading(paths, _) => Action::Reading(paths.clone(), inner.into()),
            Action::Atomic(_)
            | Action::Call(..)
            | Action::Break
            | Action::Return
            | Action::If(..)
            | Action::While(..)
            | Action::AtomicBlock(_) => inner,
        };
        if let Action::Call(targets, callee, arguments) = action.bare() {
            let copy = self.copies.get(callee).unwrap_or(callee).clone();
            image.push(with_paths(Action::Call(
                targets.clone(),
                copy,
                arguments.clone(),
            )));
        } else if let Action::Atomic(Atomic::Choose(vars, test)) = action.bare()
            && vars.is_empty()
        {
            image.push(with_paths(Action::assert(test.clone())));
        } else if action.may_block() {
            let way_on = self.way_on(action, Formula::constant(true))?;
            image.extend([Action::assert(way_on), action.clone()]);
        } else {
            let is_inside = is_inside || matches!(action, Action::AtomicBlock(_));
            image.push(action.try_map_blocks(&mut |it| self.block(it.actions(), is_inside))?);
        }
        Ok(())
    }

    /// That some run gets through the choices, assignments and tests with which `actions` start, and how
    /// many those are. They are added to `image`. Of a conditional only the openings of the branches count.
    fn opening(
        &self,
        actions: &[Action],
        image: &mut Vec<Action>,
    ) -> Result<(Formula, usize), Stop> {
        let is_plain = |it: &&Action| {
            matches!(it.bare(), Action::Atomic(Atomic::Choose(..)))
                || matches!(it, Action::Atomic(Atomic::Assign(..) | Atomic::Skip))
        };
        let plain = &actions[..actions.iter().take_while(is_plain).count()];
        image.extend_from_slice(plain);
        let (mut way_on, mut count) = (Formula::constant(true), plain.len());
        if let Some(Action::If(guard @ (Guard::Test(_) | Guard::Free), then, otherwise)) =
            actions.get(count)
        {
            let mut ways = Vec::new();
            let mut branch = |passes: bool, body: &Program| -> Result<Program, Stop> {
                let mut start = Vec::new();
                let (way_on, count) = self.opening(body.actions(), &mut start)?;
                let test = guard.condition().map(|it| it.signed(passes));
                ways.push(Formula::all(test.into_iter().chain([way_on])));
                Ok(Program::from_iter(start).then(&self.block(&body.actions()[count..], true)?))
            };
            image.push(Action::If(
                guard.clone(),
                branch(true, then)?,
                branch(false, otherwise)?,
            ));
            (way_on, count) = (Formula::any(ways), count + 1);
        }
        let way_on = (plain.iter()).try_rfold(way_on, |later, it| self.way_on(it, later))?;
        Ok((way_on, count))
    }

    /// That `action`, a `choose`, a `partner` or an assignment, has a way on into `later`, unless it faults.
    fn way_on(&self, action: &Action, later: Formula) -> Result<Formula, Stop> {
        self.budget.spend(STEPS_PER_ACTION + later.size())?;
        let mut fresh = Fresh::avoiding([&later]);
        action.vars().iter().for_each(|var| fresh.avoid(var));
        if let Action::Reading(paths, inner) = action {
            // A path that cannot be read has any value, as it matters only where the action faults.
            let (paths, renaming) = paths.renamed(&Default::default(), &inner.vars(), &mut fresh);
            let mut parts = Vec::from_iter(paths.0.iter().map(|it| self.value(it, &mut fresh)));
            parts.extend(inner.conditions().map(|test| renaming.formula(test)));
            let vars = paths.0.into_iter().map(|path| path.var).collect();
            let test = Formula::exists(vars, Formula::and(parts));
            return Ok(Formula::exists(
                action.targets(),
                Formula::all([test, later]),
            ));
        }
        Ok(if let Action::Atomic(Atomic::Choose(vars, test)) = action {
            Formula::exists(vars.clone(), Formula::all([test.clone(), later]))
        } else if let Action::Atomic(Atomic::Assign(var, value)) = action {
            later.replace(var, value.clone())
        } else if let Action::Atomic(Atomic::Partner(var, port, function)) = action {
            let other = fresh.var(var);
            let end = Term::PortOf(function.clone(), other.clone());
            let closed = Kind::Wired(vec![port.clone(), end.clone()]).into();
            let wire = Kind::Port(
                PortMode::SomeMinimal,
                port.clone(),
                PortExpr::Port(end.clone()),
            );
            let wire = Formula::from(wire).with_empty(Layers::MAP);
            let wire = Formula::star([wire, Formula::constant(true)]);
            let open = Formula::and([wire, Formula::from(Kind::Has(end)).negated()]);
            Formula::exists(
                vec![other],
                Formula::or(std::iter::once(closed).chain((!self.is_closed).then_some(open))),
            )
        } else {
            later
        })
    }

    /// That the variable of `path` is the node at its end, if it can be read.
    fn value(&self, path: &Path, fresh: &mut Fresh) -> Formula {
        let (mut node, mut steps) = (path.root.clone(), Vec::new());
        for link in &path.links {
            let name = |_| fresh.var(&Var::new("u", path.var.sort));
            let vars = Vec::from_iter((0..self.links).map(name));
            let next = vars.get(link.index).map_or(Term::Nil, Var::term);
            steps.push((std::mem::replace(&mut node, next), vars));
        }
        let end = Formula::equal(path.var.term(), node);
        steps.into_iter().rfold(end, |later, (node, vars)| {
            let cell = Formula::cell(node.clone(), vars.iter().map(Var::term).collect());
            let read = Formula::exists(vars, Formula::and([cell.somewhere(), later]));
            Formula::or([Formula::from(Kind::AllocNode(node)).negated(), read])
        })
    }
}
