//! Conflicts that come from the numbers of nodes and components, which no search would see in time.

use super::Setting;
use crate::decide::{Procedure, Query, Verdict};
use crate::logic::{Formula, Layers, VarSet, joined};
use crate::model::State;
use crate::order::TreeSet;
use crate::syntax::{Scope, parse_formula};

/// The largest number of components on one node that is counted.
const MAX_LOAD: usize = 4;
/// The most steps for one question about the rules.
const STEPS_PER_QUESTION: u64 = 1_000_000;

/// What counting shows of the room that some rules leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Room {
    /// Nothing speaks against a node for each component.
    ForAll,
    /// Some component has to stay off the map.
    ForSome,
    /// No deployment meets the rules.
    Impossible,
}

/// The room that `rules` leave for the components of `state` on its map.
pub fn room(setting: Setting<'_>, state: &State, rules: &Formula) -> Room {
    let owners = state.architecture.owners();
    let (components, nodes) = (owners.collect::<TreeSet<_>>().len(), state.map.len());
    let Some(average) = components.checked_div(nodes) else {
        return Room::ForAll;
    };
    let follows = |text: &str| implies(setting, rules, text);
    // Some node has at most the average, and if all are deployed some node has at least that.
    let (unreachable, unavoidable) = (average + 1, components.div_ceil(nodes));
    if unreachable <= MAX_LOAD && follows(&format!("forall_m n. {}", hosts(unreachable))) {
        Room::Impossible
    } else if components == 0
        || !follows(&format!(
            "!(exists_m n. {})",
            hosts(unavoidable.min(MAX_LOAD))
        ))
    {
        Room::ForAll
    } else if follows("forall_a x. exists_m n. x ~> n") {
        Room::Impossible
    } else {
        Room::ForSome
    }
}

/// That `n` hosts at least `count` components.
fn hosts(count: usize) -> String {
    let names = joined((0..count).map(|one| format!("x{one}")), ", ");
    let facts = (0..count).flat_map(|one| {
        let differences = (0..one).map(move |other| format!("x{one} != x{other}"));
        differences.chain([format!("x{one} ~> n")])
    });
    format!("exists_a {names}. {}", joined(facts, " && "))
}

fn implies(setting: Setting<'_>, rules: &Formula, text: &str) -> bool {
    let read = |tree| Scope::default().elaborate_formula(&tree, &VarSet::new(), Layers::NONE);
    parse_formula(text).and_then(read).is_ok_and(|right| {
        let query = Query {
            left: rules,
            right: &right,
            links: setting.links,
            budget: setting.budget,
        };
        let verdict =
            (setting.budget).at_most(STEPS_PER_QUESTION, || Procedure::FirstOrder.decide(query));
        verdict == Verdict::Valid
    })
}
