//! Carries a rule over an action, which the frame rule cannot do, as a rule speaks of the whole state.

use super::footprint::{links_at, says_what_is_there};
use super::predicates::calls;
use super::{Context, specification};
use crate::decide::first_order::is_opaque;
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Access, Action, Atomic, Effect, Formula, Fresh, Guests, Kind, Layers, Placement, Program, Sort,
    SymbolicHeap, Term, Triple, Var, before_placements,
};

/// The steps that go into showing that one formula holds after the action.
const STEPS_PER_TRY: u64 = 400_000;

/// The largest formula that is kept in the place of a rule that does not hold.
const MAX_STAND_IN_SIZE: u64 = 600;

/// Whether `formula` has a rule in it, says something of all nodes or components, or says what is there.
fn is_like_a_rule(formula: &Formula) -> bool {
    formula.contains(&mut |part| part.is_rule() || matches!(part.kind(), Kind::Forall(..)))
        || says_what_is_there(formula)
}

/// The way from a state over a piece of program.
#[derive(Clone, Copy)]
pub struct Passage<'a> {
    /// The surroundings.
    pub context: Context<'a>,
    /// The state.
    pub start: &'a Formula,
    /// The piece.
    pub piece: &'a Program,
    /// Some triple from the state over the piece.
    pub local: &'a Theorem,
}

impl Passage<'_> {
    /// Theorems `{start} piece {K}` for the rules that the frame has `before` and lacks `after`.
    pub fn surviving(self, before: &SymbolicHeap, after: &SymbolicHeap) -> Vec<Theorem> {
        let rules = (before.pure.iter().chain(&before.global)).filter(|part| is_like_a_rule(part));
        let lost = rules.filter(|rule| after.parts().all(|part| part != *rule));
        lost.flat_map(|rule| self.remains_of(rule)).collect()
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
                return context.by_runs(&goal, None).ok();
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
