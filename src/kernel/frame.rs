//! The frame rule and its side conditions.

use rustc_hash::FxHashSet;

use super::refusal::{Refusal, require};
use crate::logic::{
    Entailment, Formula, Judgement, Kind, Layer, Layers, PortExpr, PortMode, Predicate, Term, Var,
    Watched, joined,
};

/// ```text
///  F => G    S assigns no free variable of H    H does not depend on where S deploys
/// -----------------------------------------------------------------------------------
///                                  F * H => G * H
/// ```
///
/// The last condition is one further premise for each list that [`frame_conditions`] returns.
pub fn frame(
    frame: &Formula,
    premise: &Judgement,
    proved: &[&Judgement],
) -> Result<Judgement, Refusal> {
    let conditions = frame_conditions(frame, premise)?;
    for (place, choices) in conditions.iter().enumerate() {
        let is_proved = matches!(proved.get(place), Some(Judgement::Entails(found)) if choices.iter().any(|choice| choice.alpha_eq(found)));
        require(
            is_proved,
            format_args!(
                "the frame reads the deployment, so the rule needs `{}`",
                joined(choices, "` or `")
            ),
        )?;
    }
    require(
        proved.len() == conditions.len(),
        "the frame rule has a premise too many",
    )?;
    let framed = |side: &Formula| Formula::star([side.clone(), frame.clone()]);
    Ok(premise.between(framed(premise.hypothesis()), framed(premise.conclusion())))
}

/// ```text
///  F => G    H reads neither the map, nor a variable that S assigns, nor the deployment if S deploys
/// ---------------------------------------------------------------------------------------------------
///                                        F && H => G && H
/// ```
///
/// An entailment may take any H.
pub fn constancy(kept: &Formula, premise: &Judgement) -> Result<Judgement, Refusal> {
    require(
        premise.program().is_none() || !kept.reads().has(Layer::Map),
        "the program may change the map, which the conjunct reads",
    )?;
    require(
        frame_conditions(kept, premise)?.is_empty(),
        "the program changes the deployment, which the conjunct reads",
    )?;
    let with_kept = |side: &Formula| Formula::and([side.clone(), kept.clone()]);
    Ok(premise.between(
        with_kept(premise.hypothesis()),
        with_kept(premise.conclusion()),
    ))
}

/// What has to be proved to put `frame` around `premise`: one entailment of each list.
///
/// For each `deploy(i, _)`, a component `j` whose place the frame reads has to differ from `i`.
/// For a free `j` that is `F * H |= j != i`. An existential `j` differs from `i` if the frame owns
/// a port `f(j)`, and either the footprint owns `f(i)` or nothing does.
pub fn frame_conditions(
    frame: &Formula,
    premise: &Judgement,
) -> Result<Vec<Vec<Entailment>>, Refusal> {
    let Some(program) = premise.program() else {
        return Ok(Vec::new());
    };
    let modified = program.modified();
    if !modified.is_empty() && frame.mentions(|var| modified.contains(var)) {
        return Err(Refusal::new(format_args!(
            "the frame mentions `{}`, which the program assigns",
            joined(&frame.free_vars() & &modified, "`, `")
        )));
    }
    let deployed = program.deployed();
    let mut conditions = Vec::new();
    if deployed.is_empty() || !frame.reads_deployment() {
        return Ok(conditions);
    }
    let watched = Watched::by(frame);
    let whole = Formula::star([premise.hypothesis().clone(), frame.clone()]);
    for moved in &deployed {
        require(
            !watched.any,
            format_args!(
                "the frame reads the place of a quantified component, which may be `{moved}`"
            ),
        )?;
        require(
            !modified.contains(moved),
            format_args!(
                "the frame reads the deployment, and the program both assigns and deploys `{moved}`"
            ),
        )?;
        if !watched.named.is_empty() {
            let differs = watched
                .named
                .iter()
                .map(|other| Formula::distinct(other.term(), moved.term()));
            conditions.push(vec![Entailment::new(whole.clone(), Formula::and(differs))]);
        }
        for functions in &watched.owned {
            let mut choices = vec![Entailment::new(
                whole.clone(),
                Formula::from(Kind::AllocComponent(moved.clone())).negated(),
            )];
            choices.extend(functions.iter().map(|function| {
                Entailment::new(premise.hypothesis().clone(), has_port(function, moved))
            }));
            conditions.push(choices);
        }
    }
    Ok(conditions)
}

/// `f(i) -o f(i) * true`
fn has_port(function: &str, component: &Var) -> Formula {
    let port = Term::PortOf(function.into(), component.clone());
    let atom = Formula::from(Kind::Port(
        PortMode::Every,
        port.clone(),
        PortExpr::Port(port),
    ));
    Formula::star([atom.with_empty(Layers::MAP), Formula::constant(true)])
}

/// Whether every state of `formula` plainly has a cell or a port, so that it is a frame that makes progress.
pub fn owns_something(formula: &Formula) -> bool {
    // Each round takes the predicates that it is inside to own something, which is induction on
    // their definitions. It counts only if none of them turned out otherwise.
    let mut ownership = Ownership::default();
    loop {
        let doubted = ownership.doubted.len();
        ownership.entered.clear();
        let owns = ownership.owns(formula);
        if ownership.doubted.len() == doubted {
            return owns;
        }
    }
}

#[derive(Default)]
struct Ownership {
    entered: FxHashSet<Predicate>,
    /// The predicates that have a case which may own nothing.
    doubted: FxHashSet<Predicate>,
}

impl Ownership {
    fn owns(&mut self, formula: &Formula) -> bool {
        match formula.kind() {
            Kind::Cell(..)
            | Kind::Port(..)
            | Kind::AllocNode(_)
            | Kind::AllocComponent(_)
            | Kind::False => true,
            Kind::Not(inner) => matches!(inner.kind(), Kind::Emp(_)),
            Kind::And(_) | Kind::Star(_) | Kind::Exists(..) | Kind::Closure(_) => {
                formula.children().any(|child| self.owns(child))
            }
            Kind::Or(parts) => parts.iter().all(|part| self.owns(part)),
            Kind::Call(predicate, _) => {
                if !self.doubted.contains(predicate)
                    && self.entered.insert(predicate.clone())
                    && !predicate.cases().iter().all(|case| self.owns(case))
                {
                    self.doubted.insert(predicate.clone());
                }
                !self.doubted.contains(predicate)
            }
            _ => false,
        }
    }
}
