//! Weakest preconditions of programs without loops.

use super::Kernel;
use super::axioms::bare_cell;
use super::refusal::{Refusal, require};
use crate::logic::{
    Access, Action, Effect, Entailment, Formula, Fresh, Judgement, Kind, Layers, Placement,
    PortExpr, PortMode, Program, Sort, Status, Substitution, Term, Triple, Var, Wiring,
    before_placements,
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
///
/// If S spawns, F and S speak of no type that G does not, as `wp` lets `spawn` pick a component of such a type.
pub fn weakest(triple: &Triple, kernel: Kernel<'_>) -> Result<Judgement, Refusal> {
    require(
        triple.program.births().is_empty()
            || Judgement::from(triple.clone())
                .component_types()
                .is_subset(&triple.post.component_types()),
        "the precondition or a condition speaks of states that `spawn` heeds, and the postcondition does not",
    )?;
    Ok(Entailment::new(
        triple.pre.clone(),
        weakest_precondition(&triple.program, &triple.post, kernel)?,
    )
    .into())
}

/// The states from which no run of `program` faults and all end in `post`. Each cell has `emp_a`.
///
/// ```text
///  Pick x              forall v. G[v/x]
///  Copy x, t           G[t/x]
///  Assume C            C -> G
///  Check C             C && G
///  Allocate n          n |-> (nil, ..., nil) -* G
///  Cell m, Read l, x   exists u. (m |-> u * true) && G[ul/x]
///  Cell n, Write l, t  exists u. n |-> u * (n |-> u[t/ul] -* G)
///  Cell n, Remove      (exists u. n |-> u) * G
///  Move i, t           G with j = i && s = t || j != i && j ~> s for each j ~> s
///  Move all on n, t    G with j ~> n && s = t || s != n && j ~> s for each j ~> s
///  Start i, f          i has no port, node or state -> (f(i) -=[] false -* G with j = i || s(j) for each s(j) that it starts in)
///  Follow p, f, j      (p -o p * true) && forall v. {p, f(v)} is an interaction -> G[v/j]
///  atomic S end        wp(S, G)
///  if C ...            wp(assume C; S, G) && wp(assume !C; T, G)
/// ```
///
/// No formula says what a port's interactions were, so `Join`, `Part` and `Stop` have none.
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
    Ok(match action {
        Action::Atomic(atomic) => (atomic.effects().into_iter().rev())
            .try_fold(post, |post, effect| {
                before_effect(effect, action, post, fresh, kernel)
            })?,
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
        Action::AtomicBlock(body) => before_program(body, post, fresh, kernel)?,
        Action::Call(..) | Action::Break | Action::Return => return Err(unwritable(action)),
        Action::While(..) => {
            return Err(Refusal::new(
                "a loop has no weakest precondition to write down",
            ));
        }
    })
}

fn unwritable(action: &Action) -> Refusal {
    Refusal::new(format_args!(
        "`{action}` has no weakest precondition to write down"
    ))
}

fn before_effect(
    effect: Effect<'_>,
    action: &Action,
    post: Formula,
    fresh: &mut Fresh,
    kernel: Kernel<'_>,
) -> Result<Formula, Refusal> {
    Ok(match effect {
        Effect::Pick(vars) => {
            let chosen: Vec<Var> = vars.iter().map(|var| fresh.var(var)).collect();
            let values = chosen.iter().map(Var::term);
            let renaming: Substitution = vars.iter().cloned().zip(values).collect();
            Formula::forall(chosen, renaming.formula(&post))
        }
        Effect::Copy(var, value) => post.replace(var, value.clone()),
        Effect::Assume(test) => test.clone().implies(post),
        Effect::Check(test) => Formula::and([test.clone(), post]),
        Effect::Allocate(node) => Kind::Wand(
            bare_cell(&node.term(), &vec![Term::Nil; kernel.links]),
            post,
        )
        .into(),
        Effect::Cell(node, access) => {
            let name = |_| fresh.var(&Var::new("u", Sort::Node));
            let bound: Vec<Var> = (0..kernel.links).map(name).collect();
            let mut links: Vec<Term> = bound.iter().map(Var::term).collect();
            let cell = bare_cell(node, &links);
            match access {
                Access::Read(link, var) => {
                    let has_cell = Formula::star([cell, Formula::constant(true)]);
                    let after = post.replace(var, links.swap_remove(link));
                    Formula::exists(bound, Formula::and([has_cell, after]))
                }
                Access::Write(link, value) => {
                    links[link] = value.clone();
                    let rest = Kind::Wand(bare_cell(node, &links), post).into();
                    Formula::exists(bound, Formula::star([cell, rest]))
                }
                Access::Remove => Formula::star([Formula::exists(bound, cell), post]),
            }
        }
        Effect::Move(guests, node) => {
            let placement = Placement::of(guests, node, &Substitution::default());
            before_placements(&post, &[placement], kernel.budget)?.map_err(|predicate| {
                Refusal::new(format_args!(
                    "the recursive predicate `{predicate}` reads the deployment, so {}",
                    unwritable(action)
                ))
            })?
        }
        Effect::Wire(Wiring::Start(new, functions)) => {
            let ports = Formula::unconnected(new, functions).into_iter();
            let ports = Formula::star(ports.map(|port| port.with_empty(Layers::MAP)));
            let stateless = post
                .component_types()
                .into_iter()
                .map(|kind| Status::among(&[], &kind, None).of(Some(new)).negated());
            let unborn = Formula::and([Formula::unborn(new)].into_iter().chain(stateless));
            let started = |status: &Status, component: Option<&Var>, _| {
                let is_new = Formula::equal(component?.term(), new.term());
                (status.holds_at_birth(functions))
                    .then(|| Formula::or([is_new, status.of(component)]))
            };
            let post =
                (post.replacing_states(std::slice::from_ref(new), &started, kernel.budget)?)
                    .map_err(|predicate| {
                        Refusal::new(format_args!(
                            "the recursive predicate `{predicate}` reads states, so {}",
                            unwritable(action)
                        ))
                    })?;
            unborn.implies(Kind::Wand(ports, post).into())
        }
        Effect::Wire(Wiring::Follow(port, function, var)) => {
            let found = fresh.var(var);
            let is_paired = are_paired(port, &Term::PortOf(function.clone(), found.clone()));
            let after = is_paired.implies(post.replace(var, found.term()));
            Formula::and([
                Formula::lone(port).somewhere(),
                Formula::forall(vec![found], after),
            ])
        }
        Effect::Wire(Wiring::Stop(_) | Wiring::Join(_) | Wiring::Part(_)) => {
            return Err(unwritable(action));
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
