//! Weakest preconditions of programs without loops.

use super::Kernel;
use super::axioms::bare_cell;
use super::refusal::{Refusal, require};
use crate::logic::{
    Action, Entailment, Formula, Fresh, Judgement, Kind, Program, Sort, Term, Triple, Var,
    before_placements, rewriting_steps,
};

/// Steps charged for each subformula that an action passes over.
const STEPS_PER_SUBFORMULA: u64 = 8;

/// ```text
/// --------------------
///  {wp(S, G)} S {G}
/// ```
pub fn backward(
    program: &Program,
    post: &Formula,
    kernel: Kernel<'_>,
) -> Result<Judgement, Refusal> {
    Ok(Triple::new(
        weakest_precondition(program, post, kernel)?,
        program.clone(),
        post.clone(),
    )
    .into())
}

/// ```text
///    {F} S {G}
/// ---------------
///  F |= wp(S, G)
/// ```
pub fn weakest(triple: &Triple, kernel: Kernel<'_>) -> Result<Judgement, Refusal> {
    Ok(Entailment::new(
        triple.pre.clone(),
        weakest_precondition(&triple.program, &triple.post, kernel)?,
    )
    .into())
}

/// The states from which no run of `program` faults and all end in `post`. Each cell has `emp_a`.
///
/// ```text
///  n := new       forall v. v |-> (nil, ..., nil) -* G[v/n]
///  free(n)        (exists u. n |-> u) * G
///  n.l := t       exists u. n |-> u * (n |-> u[t/ul] -* G)
///  n := m.l       exists u. (m |-> u * true) && G[ul/n]
///  x := t         G[t/x]
///  deploy(i, t)   G with j = i && s = t || j != i && j ~> s for each j ~> s
///  if C ...       (C -> wp(S, G)) && (!C -> wp(T, G))
/// ```
pub fn weakest_precondition(
    program: &Program,
    post: &Formula,
    kernel: Kernel<'_>,
) -> Result<Formula, Refusal> {
    require(
        program.fits(kernel.links),
        "the program mixes sorts, or uses a link that nodes lack",
    )?;
    let mut fresh = Fresh::avoiding([post]);
    program.each_var(&mut |var| fresh.avoid(var));
    before_program(program, post.clone(), &mut fresh, kernel)
}

fn before_program(
    program: &Program,
    post: Formula,
    fresh: &mut Fresh,
    kernel: Kernel<'_>,
) -> Result<Formula, Refusal> {
    program
        .actions()
        .iter()
        .rev()
        .try_fold(post, |post, action| {
            before_action(action, post, fresh, kernel)
        })
}

fn before_action(
    action: &Action,
    post: Formula,
    fresh: &mut Fresh,
    kernel: Kernel<'_>,
) -> Result<Formula, Refusal> {
    post.contains(&mut |_| kernel.budget.spend(STEPS_PER_SUBFORMULA).is_err());
    kernel.budget.spend(1)?;
    let read_links = if action.accessed().is_some() {
        kernel.links
    } else {
        0
    };
    let bound: Vec<Var> = (0..read_links)
        .map(|_| fresh.var(&Var::new("u", Sort::Node)))
        .collect();
    let old: Vec<Term> = bound.iter().map(Var::term).collect();
    Ok(match action {
        Action::Skip => post,
        Action::New(var) => {
            let node = fresh.var(var);
            let extended = Kind::Wand(
                bare_cell(&node.term(), &vec![Term::Nil; kernel.links]),
                post.replace(var, node.term()),
            );
            Formula::forall(vec![node], extended.into())
        }
        Action::Free(node) => Formula::star([Formula::exists(bound, bare_cell(node, &old)), post]),
        Action::Store(node, link, value) => {
            let mut new = old.clone();
            new[link.index] = value.clone();
            Formula::exists(
                bound,
                Formula::star([
                    bare_cell(node, &old),
                    Kind::Wand(bare_cell(node, &new), post).into(),
                ]),
            )
        }
        Action::Load(var, node, link) => {
            let has_cell = Formula::star([bare_cell(node, &old), Formula::constant(true)]);
            Formula::exists(
                bound,
                Formula::and([has_cell, post.replace(var, old[link.index].clone())]),
            )
        }
        Action::Assign(var, value) => post.replace(var, value.clone()),
        Action::Deploy(component, node) => before_deploy(component, node, &post, kernel)?,
        Action::If(guard, then, otherwise) => {
            let then = before_program(then, post.clone(), fresh, kernel)?;
            Formula::and([
                guard.clone().implies(then),
                guard
                    .negated()
                    .implies(before_program(otherwise, post, fresh, kernel)?),
            ])
        }
        Action::While(..) => {
            return Err(Refusal::new(
                "a loop has no weakest precondition to write down",
            ));
        }
    })
}

fn before_deploy(
    component: &Var,
    node: &Term,
    post: &Formula,
    kernel: Kernel<'_>,
) -> Result<Formula, Refusal> {
    let placements = [(component.clone(), Some(node.clone()))];
    kernel.budget.spend(rewriting_steps(post, &placements))?;
    before_placements(post, &placements).map_err(|predicate| {
        Refusal::new(format_args!(
            "the recursive predicate `{predicate}` reads the deployment, so \
             `deploy({component}, {node})` has no weakest precondition to write down"
        ))
    })
}
