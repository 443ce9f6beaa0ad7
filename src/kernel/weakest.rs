//! Weakest preconditions of programs without loops.

use super::Kernel;
use super::axioms::bare_cell;
use super::refusal::{Refusal, require};
use crate::logic::{
    Action, Entailment, Formula, Fresh, Judgement, Kind, Layers, Placement, PortExpr, PortMode,
    Program, Sort, Substitution, Term, Triple, Var, before_placements,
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
///  evacuate(n, t) G with j ~> n && s = t || s != n && j ~> s for each j ~> s
///  choose x where C    forall x. C -> G
///  i := spawn(f)       forall v. !alloc_a(v) && !(exists n. v ~> n) -> (f(v) -=[] false -* G[v/i])
///  j := partner(p, f)  (p -o p * true) && forall v. {p, f(v)} is an interaction -> G[v/j]
///  if C ...       wp(assume C; S, G) && wp(assume !C; T, G)
/// ```
///
/// No formula says what a port's interactions were, so `connect`, `disconnect` and `retire` have none.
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
    kernel.budget.spend(STEPS_PER_SUBFORMULA * post.size())?;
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
        Action::Deploy(component, node) => {
            let placement = Placement::Put(component.clone(), Some(node.clone()));
            before_placement(action, placement, &post, kernel)?
        }
        Action::Evacuate(from, to) => before_placement(
            action,
            Placement::Shift(from.clone(), to.clone()),
            &post,
            kernel,
        )?,
        Action::Choose(vars, test) => {
            let chosen: Vec<Var> = vars.iter().map(|var| fresh.var(var)).collect();
            let values = chosen.iter().map(Var::term);
            let renaming: Substitution = vars.iter().cloned().zip(values).collect();
            Formula::forall(chosen, renaming.formula(&test.clone().implies(post)))
        }
        Action::Spawn(var, functions) => {
            let new = fresh.var(var);
            let ports = Formula::unconnected(&new, functions).into_iter();
            let ports = Formula::star(ports.map(|port| port.with_empty(Layers::MAP)));
            let extended = Kind::Wand(ports, post.replace(var, new.term())).into();
            Formula::forall(vec![new.clone()], Formula::unborn(&new).implies(extended))
        }
        Action::Partner(var, port, function) => {
            let found = fresh.var(var);
            let is_paired = are_paired(port, &Term::PortOf(function.clone(), found.clone()));
            let after = is_paired.implies(post.replace(var, found.term()));
            Formula::and([
                Formula::lone(port).somewhere(),
                Formula::forall(vec![found], after),
            ])
        }
        Action::Reading(paths, inner) => {
            let (program, mut vars) = paths.expansion(inner, fresh);
            let before = before_program(&program, post, fresh, kernel)?;
            vars.retain(|var| before.mentions(|used| used == var));
            Formula::forall(vars, before)
        }
        Action::If(guard, then, otherwise) => {
            let mut branch = |passes, body| {
                before_program(
                    &guard.assumed(passes).then(body),
                    post.clone(),
                    fresh,
                    kernel,
                )
            };
            Formula::and([branch(true, then)?, branch(false, otherwise)?])
        }
        Action::Connect(_)
        | Action::Disconnect(_)
        | Action::Retire(_)
        | Action::Call(..)
        | Action::Break
        | Action::Return => {
            return Err(Refusal::new(format_args!(
                "`{action}` has no weakest precondition to write down"
            )));
        }
        Action::While(..) => {
            return Err(Refusal::new(
                "a loop has no weakest precondition to write down",
            ));
        }
    })
}

/// That `{own, other}` is an interaction, if `own` is in the domain. A witness that the owner of
/// `other` lacks would be dropped, so it has to have it too.
fn are_paired(own: &Term, other: &Term) -> Formula {
    let offers = |port: &Term, to: &Term| -> Formula {
        Kind::Port(
            PortMode::SomeMinimal,
            port.clone(),
            PortExpr::Port(to.clone()),
        )
        .into()
    };
    let is_open = Formula::or([
        Formula::same(own, other),
        Formula::lone(other).somewhere().negated(),
    ]);
    Formula::or([
        Formula::star([offers(own, other), offers(other, own)]).somewhere(),
        Formula::and([offers(own, other).somewhere(), is_open]),
    ])
}

fn before_placement(
    action: &Action,
    placement: Placement,
    post: &Formula,
    kernel: Kernel<'_>,
) -> Result<Formula, Refusal> {
    before_placements(post, &[placement], kernel.budget)?.map_err(|predicate| {
        Refusal::new(format_args!(
            "the recursive predicate `{predicate}` reads the deployment, so \
             `{action}` has no weakest precondition to write down"
        ))
    })
}
