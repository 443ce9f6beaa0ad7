//! Carries a rule or another fact about the whole state over an action, which the frame rule cannot do.

use super::footprint::{links_at, says_what_is_there};
use super::operands::{absentee, member};
use super::predicates::calls;
use super::{Context, specification};
use crate::decide::first_order::is_opaque;
use crate::decide::matching::Known;
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Access, Action, Atomic, Effect, Formula, Fresh, Guests, Kind, Layers, Placement, Program, Sort,
    SymbolicHeap, Term, Triple, Var, Wiring, before_placements,
};

/// The steps that go into showing that one formula holds after the action.
const STEPS_PER_TRY: u64 = 400_000;

/// The most nodes or components that a fact which is kept may have to differ from.
const MAX_PROVISOS: usize = 8;

/// The largest formula that is kept in the place of a rule that does not hold.
const MAX_STAND_IN_SIZE: u64 = 600;

/// Whether `formula` has a rule in it, says something of all nodes or components, or says what is there.
pub fn is_like_a_rule(formula: &Formula) -> bool {
    formula.contains(&mut |part| part.is_rule() || matches!(part.kind(), Kind::Forall(..)))
        || says_what_is_there(formula)
}

/// Whether the rest of `goal` may ask about `subject`, or about what equals it in `heap`.
pub fn is_asked_about(goal: &Triple, heap: &SymbolicHeap, subject: &Term) -> bool {
    let known = Known::of(heap);
    let compares = |formula: &Formula| {
        formula.contains(&mut |part| {
            let is_atom = matches!(
                part.kind(),
                Kind::Equal(..) | Kind::Call(..) | Kind::Deployed(..) | Kind::Has(_)
            );
            (is_atom || member(part).is_some())
                && part.mentions(|var| known.are_equal(&var.term(), subject))
        })
    };
    goal.owed().any(compares) || (goal.program).contains(|action| action.conditions().any(compares))
}

/// The pure conditions under which `fact` claims something, and that claim.
fn provisos(fact: &Formula) -> (&[Formula], &Formula) {
    match fact.kind() {
        Kind::Implies(given, claim) if given.is_pure() => (given.conjuncts(), claim),
        _ => (&[], fact),
    }
}

/// The way from a state over a piece of program.
#[derive(Clone, Copy)]
pub struct Passage<'a> {
    /// The surroundings.
    pub context: Context<'a>,
    /// The goal, whose program starts with the piece.
    pub goal: &'a Triple,
    /// The state.
    pub start: &'a Formula,
    /// The piece.
    pub piece: &'a Program,
    /// Some triple from the state over the piece.
    pub local: &'a Theorem,
}

impl Passage<'_> {
    /// Theorems `{start} piece {K}` for the facts that the frame has `before` and lacks `after`, and for
    /// what no chunk says of a new component.
    pub fn surviving(self, before: &SymbolicHeap, after: &SymbolicHeap) -> Vec<Theorem> {
        let facts = (before.pure.iter().filter(|it| is_like_a_rule(it))).chain(&before.global);
        let lost = facts.filter(|fact| after.parts().all(|part| part != *fact));
        let remains = |fact: &Formula| match is_like_a_rule(fact) {
            true => self.remains_of(fact),
            false => Vec::from_iter(
                self.ending_in(fact)
                    .or_else(|| self.ending_in(&self.unless_touched(fact)?)),
            ),
        };
        let known = Known::of(after);
        let apart = before.global.iter().filter_map(|fact| self.apart(fact));
        let news = (apart.filter(|it| known.truth(it).is_none()))
            .chain(self.only_ports(before))
            .chain(self.gone(before));
        lost.flat_map(remains)
            .chain(news.filter_map(|it| self.ending_in(&it)))
            .collect()
    }

    /// The one effect of the piece, if it has no other.
    fn effect(&self) -> Option<Effect<'_>> {
        match self.piece.actions() {
            [action] => action.sole_effect(),
            _ => None,
        }
    }

    /// The node or component that the piece makes or takes away, and whether it makes it.
    fn touched(self) -> Option<(Term, bool)> {
        match self.effect()? {
            Effect::Allocate(var) | Effect::Wire(Wiring::Start(var, _)) => Some((var.term(), true)),
            Effect::Wire(Wiring::Stop(var)) => Some((var.term(), false)),
            Effect::Cell(node, Access::Remove) => Some((node.clone(), false)),
            _ => None,
        }
    }

    /// That the piece does not make what `fact` says is there, or take away what it says is not.
    fn apart(self, fact: &Formula) -> Option<Formula> {
        let ((touched, is_made), (given, claim)) = (self.touched()?, provisos(fact));
        let subject = match claim.kind() {
            Kind::Has(Term::PortOf(_, owner)) if is_made => owner.term(),
            _ if is_made => member(claim)?,
            _ => absentee(claim)?,
        };
        (subject != touched && subject.sort() == touched.sort()).then_some(())?;
        let differs = Formula::distinct(subject, touched);
        Some(match given {
            [] => differs,
            _ => Formula::and(given.to_vec()).implies(differs),
        })
    }

    /// That `fact`, which says whether something is there, holds unless that is what the piece adds or takes away.
    fn unless_touched(self, fact: &Formula) -> Option<Formula> {
        let ((touched, _), (given, claim)) = (self.touched()?, provisos(fact));
        let subject = member(claim).or_else(|| absentee(claim))?;
        let differs = Formula::distinct(subject.clone(), touched.clone());
        let is_worth_it =
            subject != touched && subject.sort() == touched.sort() && given.len() < MAX_PROVISOS;
        is_worth_it.then(|| Formula::and([given, &[differs]].concat()).implies(claim.clone()))
    }

    /// That what the piece takes away is gone, where the chunks of `frame` do not show it and the goal may ask.
    fn gone(self, frame: &SymbolicHeap) -> Option<Formula> {
        let fact = match self.effect()? {
            Effect::Cell(node, Access::Remove) => Formula::from(Kind::AllocNode(node.clone())),
            Effect::Wire(Wiring::Stop(component)) => Formula::allocated(component),
            Effect::Move(Guests::AllOn(node), _)
                if self.goal.owed().any(Formula::denies_placement) =>
            {
                let guest = Fresh::avoiding([self.start]).var(&Var::new("i", Sort::Component));
                let is_there = Kind::Deployed(guest.clone(), node.clone()).into();
                return Some(Formula::exists(vec![guest], is_there).negated());
            }
            _ => return None,
        };
        let hides = |chunk: &Formula| chunk.has_call() && chunk.reads().covers(fact.reads());
        (frame.chunks.iter().any(hides) && is_asked_about(self.goal, frame, &member(&fact)?))
            .then(|| fact.negated())
    }

    /// That the component which the piece spawns has no other ports than its new ones, if a predicate
    /// among the chunks of `frame` could have others.
    fn only_ports(self, frame: &SymbolicHeap) -> Option<Formula> {
        let Effect::Wire(Wiring::Start(component, functions)) = self.effect()? else {
            return None;
        };
        let is_other = &mut |part: &Formula| match part.kind() {
            Kind::Port(_, Term::PortOf(function, _), _) => !functions.contains(function),
            Kind::Port(_, port, _) => port.as_var().is_some(),
            _ => false,
        };
        let mut hiding = frame
            .chunks
            .iter()
            .filter(|it| it.has_call() && !it.is_rule());
        hiding.any(|it| it.reaches(is_other)).then_some(())?;
        let own = functions
            .iter()
            .map(|it| Formula::lone(&Term::PortOf(it.clone(), component.clone())));
        Some(Formula::star(
            [Formula::allocated(component).negated()]
                .into_iter()
                .chain(own),
        ))
    }

    /// The rules in `conjunct`, if they hold afterwards. If not, a stand-in that says that `conjunct`
    /// held before, so that a later action can restore them.
    fn remains_of(self, conjunct: &Formula) -> Vec<Theorem> {
        let mut rules = calls(conjunct);
        rules.retain(Formula::is_rule);
        let is_named = !rules.is_empty();
        if !is_named
            && (matches!(conjunct.kind(), Kind::Forall(..)) || says_what_is_there(conjunct))
        {
            rules.push(conjunct.clone());
        }
        let each = rules.iter().map(|rule| self.ending_in(rule));
        let mut kept: Vec<Theorem> = each.collect::<Option<_>>().unwrap_or_default();
        // A rule that is written out may be a stand-in, which has to go on to tell of each freed cell.
        let frees = matches!(self.piece.actions(), [Action::Atomic(Atomic::Free(_))]);
        if kept.is_empty() || !is_named && frees {
            let stand_in = self
                .undone(conjunct)
                .filter(|it| it.size() <= MAX_STAND_IN_SIZE);
            kept.extend(stand_in.and_then(|it| self.ending_in(&it)));
        }
        kept
    }

    fn ending_in(self, after: &Formula) -> Option<Theorem> {
        let context = self.context;
        if let Ok(constant) = context.infer(Rule::Constancy(after.clone()), [self.local.clone()])
            && let Ok(kept) = context.fitted(constant, &self.local.judgement().ending_at(after))
        {
            return Some(kept);
        } else if self.piece.has_call() {
            return specification::keeping(context, self.start, self.piece, after);
        }
        let goal = Triple::new(self.start.clone(), self.piece.clone(), after.clone());
        let steps = STEPS_PER_TRY.min(context.budget().left() / 4);
        context.budget().at_most(steps, || {
            if self.piece.contains(Action::is_wiring)
                || says_what_is_there(after)
                || after.has_recursion() && !is_opaque(after)
            {
                return context.by_runs(&goal, Some(self.local.clone())).ok();
            }
            (context.by_weakest(&goal, &|it| context.by_procedures(it))).ok()
        })
    }

    /// That `conjunct` holds once the action is taken back.
    fn undone(self, conjunct: &Formula) -> Option<Formula> {
        let cell = |node: &Term, links| {
            Formula::cell(node.clone(), links).with_empty(Layers::ARCHITECTURE)
        };
        let with_old = |node, outcome| {
            let old = cell(node, self.links_of(node)?);
            Some(Formula::from(Kind::Wand(old, outcome)))
        };
        let [Action::Atomic(action)] = self.piece.actions() else {
            return None;
        };
        Some(match action.effects()[..] {
            [] | [Effect::Cell(_, Access::Read(..)) | Effect::Copy(..)] => conjunct.clone(),
            [Effect::Pick(_), Effect::Allocate(var)] => Formula::star([
                cell(&var.term(), vec![Term::Nil; self.context.kernel.links]),
                conjunct.clone(),
            ]),
            [Effect::Cell(node, Access::Remove)] => with_old(node, conjunct.negated())?.negated(),
            [Effect::Cell(node, Access::Write(link, value))] => {
                let mut links = self.links_of(node)?;
                links.get_mut(link)?.clone_from(value);
                Formula::star([cell(node, links), with_old(node, conjunct.clone())?])
            }
            [Effect::Move(Guests::One(component), node)] => {
                self.moved_back(component, node, conjunct)?
            }
            _ => return None,
        })
    }

    /// The links that the cell at `node` has at the start.
    fn links_of(self, node: &Term) -> Option<Vec<Term>> {
        let heap = SymbolicHeap::of(self.start, &mut Fresh::avoiding([self.start]));
        links_at(&heap, node).map(<[Term]>::to_vec)
    }

    /// That `conjunct` holds once `component`, which has gone to `node`, is back where it was.
    fn moved_back(self, component: &Var, node: &Term, conjunct: &Formula) -> Option<Formula> {
        let back_on = |host: Option<Term>| {
            let placement = [Placement::Put(component.clone(), host)];
            before_placements(conjunct, &placement, self.context.budget())
                .ok()?
                .ok()
        };
        let mut facts = self.start.conjuncts().iter();
        let host = facts.find_map(|fact| fact.host_of(component)).cloned();
        if host.is_some() {
            return back_on(host);
        }
        let mut fresh = Fresh::avoiding([self.start, conjunct]);
        fresh.avoid(component);
        node.variable().into_iter().for_each(|var| fresh.avoid(var));
        let host = fresh.var(&Var::new("old", Sort::Node));
        let somewhere = Formula::exists(vec![host.clone()], back_on(Some(host.term()))?);
        Some(Formula::or([back_on(None)?, somewhere]))
    }
}
