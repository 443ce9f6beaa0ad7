//! The local axioms of the actions on the map, the store and the deployment. Each has an empty
//! architecture on both sides, so the frame carries all of it.

use super::refusal::{Refusal, require};
use crate::logic::{
    Access, Action, Effect, Formula, Guests, Kind, Layers, Sort, Term, Triple, Var,
};

/// `node |-> links && emp_a`
pub fn bare_cell(node: &Term, links: &[Term]) -> Formula {
    Formula::cell(node.clone(), links.to_vec()).with_empty(Layers::ARCHITECTURE)
}

/// Something before an action, for which its axiom needs terms.
#[derive(Clone, Copy)]
pub enum OldValue<'a> {
    /// The value of this term.
    Of(&'a Term),
    /// The address of the cell at this node.
    Address(&'a Term),
    /// The links of that cell.
    Links(&'a Term),
    /// Any number of the components on this node.
    Guests(&'a Term),
}

/// The axiom of `action`, where `old` lists the terms for its old values in order.
pub fn axiom(action: &Action, old: &[Term], links: usize) -> Result<Triple, Refusal> {
    for target in action.targets() {
        require(
            old.iter().all(|term| term.variable() != Some(&target)),
            format_args!("the action assigns `{target}`, so an old value needs another name"),
        )?;
    }
    let mut rest = old.iter().cloned();
    let triple = local_triple(action, links, &mut |wanted| {
        let count = match wanted {
            OldValue::Of(_) | OldValue::Address(_) => 1,
            OldValue::Links(_) => links,
            OldValue::Guests(_) => {
                let guests = rest.clone().take_while(|it| it.sort() == Sort::Component);
                guests.count()
            }
        };
        rest.by_ref().take(count).collect()
    });
    triple.filter(|_| rest.next().is_none()).ok_or_else(|| {
        Refusal::new(format_args!(
            "`{action}` has no axiom with these old values"
        ))
    })
}

/// The triples of the effects of `action`, one after another. Here `emp` is `emp_m && emp_a`, and
/// `old` gives the terms a, u and v, in which no assigned variable may be.
///
/// ```text
///                        {emp}  Pick x       {emp}
///               {emp && t = v}  Copy x, t    {emp && x = v}
///                        {emp}  Assume C     {emp && C}
///                   {emp && C}  Check C      {emp && C}
///                        {emp}  Allocate n   {n |-> (nil, ..., nil)}
///  {a |-> (u1, ..., uk) && m = a}  Cell m, Read l, x   {a |-> (u1, ..., uk) && x = ul}
///         {n |-> (u1, ..., uk)}  Cell n, Write l, t  {n |-> (u1, ..., t, ..., uk)}
///         {n |-> (u1, ..., uk)}  Cell n, Remove      {emp}
///                        {emp}  Move i, t    {emp && i ~> t}
///              {emp && u ~> n}  Move all on n, t     {emp && u ~> t}      for any number of u
/// ```
///
/// What the earlier effects gave is a frame for an effect, and what it asks for is a frame for them.
pub fn local_triple(
    action: &Action,
    links: usize,
    old: &mut dyn FnMut(OldValue<'_>) -> Vec<Term>,
) -> Option<Triple> {
    let Action::Atomic(atomic) = action else {
        return None;
    };
    let effects = atomic.effects();
    let (mut before, mut after) = (Footprint::default(), Footprint::default());
    for (place, &effect) in effects.iter().enumerate() {
        after.is_frame_for(effect).then_some(())?;
        let mut asked = Footprint::default();
        match effect {
            Effect::Pick(_) => {}
            Effect::Copy(target, term) => {
                let value = old(OldValue::Of(term)).pop()?;
                asked
                    .facts
                    .push(Formula::equal(term.clone(), value.clone()));
                after.facts.push(Formula::equal(target.term(), value));
            }
            // A condition that looks would see only the footprint.
            Effect::Assume(test) | Effect::Check(test) if !test.is_pure() => return None,
            Effect::Assume(test) => after.facts.push(test.clone()),
            Effect::Check(test) => {
                asked.facts.push(test.clone());
                after.facts.push(test.clone());
            }
            Effect::Allocate(node) => after.cells.push((node.term(), vec![Term::Nil; links])),
            Effect::Cell(node, access) => {
                let known = after.cells.iter().position(|(own, _)| own == node);
                let (address, mut contents) = match known {
                    Some(place) => after.cells.remove(place),
                    None => asked.ask_for(node, access, old)?,
                };
                match access {
                    Access::Read(link, target) => {
                        let value = contents.get(link)?.clone();
                        after.facts.push(Formula::equal(target.term(), value));
                    }
                    Access::Write(link, value) => contents.get_mut(link)?.clone_from(value),
                    Access::Remove => {}
                }
                let stays = !matches!(access, Access::Remove);
                after.cells.extend(stays.then_some((address, contents)));
            }
            Effect::Move(Guests::One(component), node) => after.facts.push(on(component, node)),
            Effect::Move(Guests::AllOn(from), to) => {
                for guest in old(OldValue::Guests(from))
                    .iter()
                    .filter_map(Term::variable)
                {
                    asked.facts.push(on(guest, from));
                    after.facts.push(on(guest, to));
                }
            }
            Effect::Wire(_) => return None,
        }
        (effects[..place].iter().all(|it| asked.is_frame_for(*it))).then_some(())?;
        before.cells.append(&mut asked.cells);
        before.facts.append(&mut asked.facts);
    }
    Some(Triple::new(
        before.formula(),
        action.clone().into(),
        after.formula(),
    ))
}

fn on(component: &Var, node: &Term) -> Formula {
    Kind::Deployed(component.clone(), node.clone()).into()
}

/// Cells side by side, and facts.
#[derive(Default)]
struct Footprint {
    cells: Vec<(Term, Vec<Term>)>,
    facts: Vec<Formula>,
}

impl Footprint {
    fn formula(&self) -> Formula {
        let cells = self
            .cells
            .iter()
            .map(|(node, links)| bare_cell(node, links));
        Formula::and(
            [Formula::star(cells)]
                .into_iter()
                .chain(self.facts.iter().cloned()),
        )
    }

    fn is_frame_for(&self, effect: Effect<'_>) -> bool {
        let is_read = |var: &Var| self.formula().mentions(|it| it == var);
        self.cells.is_empty() && self.facts.is_empty()
            || !effect.targets().iter().any(is_read)
                && (effect.reach().is_none() || !self.facts.iter().any(Formula::reads_deployment))
    }

    /// Adds the cell at `node`. A read may assign that variable, so its address gets another name.
    fn ask_for(
        &mut self,
        node: &Term,
        access: Access<'_>,
        old: &mut dyn FnMut(OldValue<'_>) -> Vec<Term>,
    ) -> Option<(Term, Vec<Term>)> {
        let mut address = node.clone();
        if let Access::Read(..) = access {
            address = old(OldValue::Address(node)).pop()?;
            self.facts
                .push(Formula::equal(node.clone(), address.clone()));
        }
        self.cells.push((address, old(OldValue::Links(node))));
        self.cells.last().cloned()
    }
}
