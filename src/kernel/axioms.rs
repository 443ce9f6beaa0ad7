//! The local axioms of the actions on the map, the store and the deployment. Each has an empty architecture on both sides, so the frame carries all of it.

use super::refusal::{Refusal, require};
use crate::logic::{Action, Formula, Kind, Layers, Term, Triple, Var};

/// `node |-> links && emp_a`
pub fn bare_cell(node: &Term, links: &[Term]) -> Formula {
    Formula::cell(node.clone(), links.to_vec()).with_empty(Layers::ARCHITECTURE)
}

/// The axiom of `action`. Here `emp` is `emp_m && emp_a`, and `old` lists the terms a, u and v:
///
/// ```text
///                {emp}  skip          {emp}
///                {emp}  n := new      {n |-> (nil, ..., nil)}
///  {n |-> (u1, ..., uk)}  free(n)       {emp}
///  {n |-> (u1, ..., uk)}  n.l := t      {n |-> (u1, ..., t, ..., uk)}
///  {a |-> (u1, ..., uk) && m = a}  n := m.l  {a |-> (u1, ..., uk) && n = ul}    n is not in a or u
///       {emp && t = v}  x := t        {emp && x = v}                            x is not in v
///                {emp}  deploy(i, t)  {emp && i ~> t}
///     {emp && u ~> n}  evacuate(n, t)  {emp && u ~> t}                          for any number of u
///                {emp}  choose x where C  {emp && C}
/// ```
pub fn axiom(action: &Action, old: &[Term], links: usize) -> Result<Triple, Refusal> {
    for target in action.targets() {
        require(
            old.iter().all(|term| term.variable() != Some(target)),
            format_args!("the action assigns `{target}`, so an old value needs another name"),
        )?;
    }
    let emp = Formula::empty(Layers::BOTH);
    let with = |spatial: &Formula, fact: Formula| Formula::and([spatial.clone(), fact]);
    let (pre, post) = match (action, old) {
        (Action::Skip, []) => (emp.clone(), emp),
        (Action::New(node), []) => (emp, bare_cell(&node.term(), &vec![Term::Nil; links])),
        (Action::Free(node), _) => (bare_cell(node, old), emp),
        (Action::Store(node, link, value), _) if link.index < old.len() => {
            let mut new = old.to_vec();
            new[link.index] = value.clone();
            (bare_cell(node, old), bare_cell(node, &new))
        }
        (Action::Load(target, node, link), [address, contents @ ..])
            if link.index < contents.len() =>
        {
            let cell = bare_cell(address, contents);
            (
                with(&cell, Formula::equal(node.clone(), address.clone())),
                with(
                    &cell,
                    Formula::equal(target.term(), contents[link.index].clone()),
                ),
            )
        }
        (Action::Assign(target, term), [value]) => (
            with(&emp, Formula::equal(term.clone(), value.clone())),
            with(&emp, Formula::equal(target.term(), value.clone())),
        ),
        (Action::Deploy(component, node), []) => (
            emp.clone(),
            with(&emp, Kind::Deployed(component.clone(), node.clone()).into()),
        ),
        (Action::Evacuate(from, to), _) => {
            let all_on = |node: &Term| {
                let is_on = |it: &Var| Kind::Deployed(it.clone(), node.clone()).into();
                let facts = old.iter().filter_map(Term::variable).map(is_on);
                Formula::and(std::iter::once(emp.clone()).chain(facts))
            };
            (all_on(from), all_on(to))
        }
        (Action::Choose(_, test), []) => (emp.clone(), with(&emp, test.clone())),
        _ => {
            return Err(Refusal::new(format_args!(
                "`{action}` has no axiom with these old values"
            )));
        }
    };
    Ok(Triple::new(pre, action.clone().into(), post))
}
