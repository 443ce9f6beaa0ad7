//! The order in which relations are summarized, and goals are joined.

use crate::decide::clauses::{Clause, Clauses, Goal, RelationId};

/// The most goals of one clause that are put in order, which takes quadratic time.
const MAX_ORDERED_GOALS: usize = 256;

/// The relations, by how they stand to recursion.
#[derive(Debug)]
pub struct Strata {
    /// Those that use no recursion, each after those that it uses.
    pub finite: Vec<RelationId>,
    /// Those that use a cycle and are used by one. They are saturated together.
    pub cyclic: Vec<RelationId>,
}

impl Strata {
    /// The strata of `clauses`. A relation that is in neither only wraps cyclic ones.
    pub fn of(clauses: &Clauses) -> Strata {
        let count = clauses.relations.len();
        let calls: Vec<(RelationId, RelationId)> = (clauses.relations.iter().enumerate())
            .flat_map(|(caller, relation)| {
                let goals = relation.clauses.iter().flat_map(|clause| &clause.goals);
                goals.map(move |goal| (caller, goal.relation))
            })
            .collect();
        let finite = peeled(
            count,
            calls.iter().map(|(caller, callee)| (*callee, *caller)),
        );
        let outer = peeled(count, calls.iter().copied());
        let mut is_cyclic = vec![true; count];
        finite
            .iter()
            .chain(&outer)
            .for_each(|id| is_cyclic[*id] = false);
        Strata {
            finite,
            cyclic: (0..count).filter(|id| is_cyclic[*id]).collect(),
        }
    }
}

/// The vertices that no cycle leads to, in topological order.
fn peeled(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let (mut successors, mut waiting) = (vec![Vec::new(); count], vec![0_usize; count]);
    for (from, to) in edges {
        successors[from].push(to);
        waiting[to] += 1;
    }
    let mut order: Vec<usize> = (0..count).filter(|vertex| waiting[*vertex] == 0).collect();
    let mut done = 0;
    while let Some(&vertex) = order.get(done) {
        for &next in &successors[vertex] {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                order.push(next);
            }
        }
        done += 1;
    }
    order
}

/// The goals of `clause` from `first` on, each next one having the fewest arguments not met before.
pub fn join_order<'a>(clause: &'a Clause, arity: usize, first: Option<&'a Goal>) -> Vec<&'a Goal> {
    let mut order: Vec<&Goal> = first
        .into_iter()
        .chain(clause.goals.iter().filter(|goal| Some(*goal) != first))
        .collect();
    if order.len() > MAX_ORDERED_GOALS {
        return order;
    }
    let mut is_met = vec![false; 1 + arity + clause.locals.len()];
    is_met[0] = true;
    for position in 0..order.len() {
        let unmet = |at: &usize| {
            order[*at]
                .arguments
                .iter()
                .filter(|slot| !is_met[**slot as usize])
                .count()
        };
        if (position > 0 || first.is_none())
            && let Some(best) = (position..order.len()).min_by_key(unmet)
        {
            order[position..=best].rotate_right(1);
        }
        order[position]
            .arguments
            .iter()
            .for_each(|slot| is_met[*slot as usize] = true);
    }
    order
}
