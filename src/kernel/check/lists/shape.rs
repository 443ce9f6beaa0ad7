//! Recognises acyclic list segments by their definition.

use rustc_hash::FxHashMap;

use crate::kernel::Unknown;
use crate::logic::{Formula, Fresh, Kind, Layers, Predicate, SymbolicHeap, Term, Var, VarSet};
use crate::order::OrderBy;

/// The segments of one query.
#[derive(Debug, Default)]
pub struct Segments {
    /// The link that they all follow, if there are any.
    pub link: Option<usize>,
    shapes: FxHashMap<Predicate, Option<ListDefinition>>,
}

impl Segments {
    /// Where a call starts and ends, if it is one more such segment.
    pub fn ends<'t>(
        &mut self,
        predicate: &Predicate,
        arguments: &'t [Term],
    ) -> Result<[&'t Term; 2], Unknown> {
        let known = self.shapes.entry(predicate.clone());
        let reason = match *known.or_insert_with(|| ListDefinition::of(predicate)) {
            Some(ListDefinition { start, link }) if *self.link.get_or_insert(link) == link => {
                return Ok([start, 1 - start].map(|at| arguments.get(at).unwrap_or(&Term::Nil)));
            }
            Some(_) => "its list segments follow different links".into(),
            None => format!("`{predicate}` is not an acyclic list segment"),
        };
        Err(Unknown::Outside(reason))
    }
}

/// How a predicate is the segment `P(a, b) <- a = b <- exists u. a |-> u * a != b * P(u, b)`.
/// With one parameter, `b` is `nil`, and `a != b` may go without saying.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ListDefinition {
    /// Which of the parameters is `a`.
    pub start: usize,
    /// The link that leads on. The others are arbitrary.
    pub link: usize,
}

impl ListDefinition {
    /// The shape of `predicate`, if it is a segment up to the order of its parameters, cases and conjuncts.
    pub fn of(predicate: &Predicate) -> Option<ListDefinition> {
        let ends = match predicate.parameters() {
            [only] => [only.term(), Term::Nil],
            [first, second] => [first.term(), second.term()],
            _ => return None,
        };
        if predicate.layers() != Layers::MAP || !predicate.is_recursive() {
            return None;
        }
        let mut fresh = Fresh::avoiding([&predicate.formal_call()]);
        let mut cases = SymbolicHeap::cases(&Formula::or(predicate.cases()), &mut fresh);
        cases.order_by(|case| case.chunks.len());
        let [base, step] = &cases[..] else {
            return None;
        };
        let has_form = |case: &SymbolicHeap, sign: bool| {
            case.open == Layers::ARCHITECTURE
                && case.global.is_empty()
                && (compares_only(&case.pure, &ends, sign)
                    || !sign && ends[1] == Term::Nil && case.pure.is_empty())
        };
        if !(base.chunks.is_empty() && has_form(base, true) && has_form(step, false)) {
            return None;
        }
        let [one, two] = &step.chunks[..] else {
            return None;
        };
        ListDefinition::of_step(predicate, one, two, &step.bound)
            .or_else(|| ListDefinition::of_step(predicate, two, one, &step.bound))
    }

    fn of_step(
        predicate: &Predicate,
        cell: &Formula,
        call: &Formula,
        bound: &[Var],
    ) -> Option<ListDefinition> {
        let (Kind::Cell(address, links), Kind::Call(callee, arguments)) =
            (cell.kind(), call.kind())
        else {
            return None;
        };
        let parameters = predicate.parameters();
        let start = parameters.iter().position(|var| var.term() == *address)?;
        let link = links
            .iter()
            .position(|link| Some(link) == arguments.get(start))?;
        let own: VarSet = links
            .iter()
            .filter_map(Term::variable)
            .filter(|var| bound.contains(var))
            .cloned()
            .collect();
        let is_segment = callee == predicate
            && own.len() == links.len()
            && arguments.get(1 - start).cloned() == parameters.get(1 - start).map(Var::term);
        is_segment.then_some(ListDefinition { start, link })
    }
}

/// Whether `facts` say that the ends are equal (or distinct, if `sign` is false) and nothing more.
fn compares_only(facts: &[Formula], [first, second]: &[Term; 2], sign: bool) -> bool {
    let is_about_ends = |fact: &Formula| {
        let fact = if sign { fact.clone() } else { fact.negated() };
        matches!(fact.kind(), Kind::Equal(one, two) if (one, two) == (first, second) || (two, one) == (first, second))
    };
    !facts.is_empty() && facts.iter().all(is_about_ends)
}
