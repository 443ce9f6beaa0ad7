//! Reads the derivation of a step back as the inferences that a person would write.

use rustc_hash::FxHashSet;

use crate::kernel::check::Evidence;
use crate::kernel::{Rule, Theorem};
use crate::logic::{Action, Entailment, Formula, Judgement, Name, SymbolicHeap};
use crate::order::TreeSet;
use crate::tactic::Step;

/// What a small judgement rests on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// It is the axiom of this action.
    Axiom(Action),
    /// It is an instance of this theorem.
    Lemma(Name),
    /// It is an instance of an induction hypothesis.
    Hypothesis,
    /// It is a goal that the step left open.
    Subgoal,
}

/// One use of the frame rule.
#[derive(Clone, Debug)]
pub struct Framing {
    /// Where the small judgement comes from.
    pub source: Source,
    /// The small judgement. Its hypothesis is the footprint.
    pub small: Judgement,
    /// What was set aside.
    pub frame: Formula,
    /// The side conditions on the deployment.
    pub conditions: Vec<Closed>,
}

/// An entailment, and what closed it.
#[derive(Clone, Debug)]
pub struct Closed {
    /// The entailment.
    pub condition: Entailment,
    /// The names of the procedures, lemmas and kinds of rule.
    pub by: TreeSet<String>,
}

impl Step {
    /// The axioms, lemmas and subgoals that the step put under a frame, in the order of the program.
    pub fn framings(&self) -> Vec<Framing> {
        let mut found = Vec::new();
        walk(
            &self.derivation,
            &mut |theorem| match self.framing(theorem) {
                Some(framing) => {
                    found.push(framing);
                    false
                }
                None => true,
            },
        );
        found
    }

    /// The entailments that the step closed by a procedure or a search. Mere rearranging is left out.
    pub fn closed_by(&self) -> Vec<Closed> {
        let mut found = Vec::new();
        if self.subgoals.is_empty()
            && matches!(self.goal.judgement(), Judgement::Entails(_))
            && !self.derivation.is_admitted()
        {
            return closed(&self.derivation).into_iter().collect();
        }
        walk(&self.derivation, &mut |theorem| {
            let conditions = match theorem.rule() {
                Rule::Frame(_) => &theorem.premises()[1..],
                Rule::Execute(..) => theorem.premises(),
                Rule::Check(_, evidence) if !matches!(**evidence, Evidence::Matching(_)) => {
                    std::slice::from_ref(theorem)
                }
                _ => return true,
            };
            found.extend(conditions.iter().filter_map(closed));
            conditions
                .iter()
                .all(|condition| condition.judgement().program().is_some())
                && !conditions.is_empty()
        });
        found
    }

    /// The assertions that the step showed to be stable, in the order of the program.
    pub fn stable_assertions(&self) -> Vec<Formula> {
        let mut found = Vec::new();
        walk(&self.derivation, &mut |theorem| {
            let reached = theorem.judgement().conclusion();
            if matches!(theorem.rule(), Rule::Stable(_)) && !found.contains(reached) {
                found.push(reached.clone());
            }
            true
        });
        found
    }

    /// Whether the step ran a program by symbolic execution, and so shows no single axiom.
    pub fn is_executed(&self) -> bool {
        let mut found = false;
        walk(&self.derivation, &mut |theorem| {
            found |= matches!(theorem.rule(), Rule::Execute(..));
            !found
        });
        found
    }

    fn framing(&self, theorem: &Theorem) -> Option<Framing> {
        let (mut frames, mut conditions, mut small) = (Vec::new(), Vec::new(), theorem);
        while let (Rule::Frame(_) | Rule::Constancy(_), [inner, proofs @ ..]) =
            (small.rule(), small.premises())
        {
            if let Rule::Frame(frame) = small.rule() {
                frames.insert(0, frame.clone());
            }
            conditions.extend(proofs.iter().filter_map(closed));
            small = inner;
        }
        let mut origin = small;
        while let (
            Rule::Substitute(_)
            | Rule::Amid(_)
            | Rule::Conclude(_)
            | Rule::LocalPart
            | Rule::PreservedPart,
            [inner],
        ) = (origin.rule(), origin.premises())
        {
            origin = inner;
        }
        // The state is folded to fit a specification, and that is confined to its layers.
        while matches!(small.rule(), Rule::Call(..))
            && let (
                Rule::Consequence
                | Rule::Constancy(_)
                | Rule::Call(..)
                | Rule::Conclude(_)
                | Rule::Substitute(_)
                | Rule::LocalPart,
                [.., inner],
            ) = (origin.rule(), origin.premises())
        {
            origin = inner;
        }
        let source = match origin.rule() {
            Rule::Axiom(action, _) | Rule::Rewire(action, ..) => Source::Axiom(action.clone()),
            Rule::Name(name) => Source::Lemma(name.clone()),
            Rule::Assume(_) => Source::Hypothesis,
            Rule::Admit(_)
                if let Some((name, _)) =
                    (self.goal.lemmas.iter()).find(|it| it.1.identity() == origin.identity()) =>
            {
                Source::Lemma(name.clone())
            }
            Rule::Admit(_) if !frames.is_empty() => Source::Subgoal,
            _ => return None,
        };
        let frame = Formula::star(frames);
        let frame = SymbolicHeap::of(&frame, &mut theorem.judgement().fresh()).formula();
        Some(Framing {
            source,
            small: small.judgement().clone(),
            frame,
            conditions,
        })
    }
}

/// Shows `visit` each step of a derivation once, outside lemmas, and goes on below it if `visit` says so.
fn walk(root: &Theorem, visit: &mut dyn FnMut(&Theorem) -> bool) {
    let (mut pending, mut seen) = (vec![root], FxHashSet::default());
    while let Some(theorem) = pending.pop() {
        if seen.insert(theorem.identity())
            && visit(theorem)
            && !matches!(theorem.rule(), Rule::Name(_))
        {
            pending.extend(theorem.premises().iter().rev());
        }
    }
}

fn closed(proof: &Theorem) -> Option<Closed> {
    let Judgement::Entails(condition) = proof.judgement() else {
        return None;
    };
    let mut by = TreeSet::new();
    walk(proof, &mut |theorem| {
        by.extend(match theorem.rule() {
            Rule::Check(_, evidence) if matches!(**evidence, Evidence::Matching(_)) => None,
            Rule::Name(name) => Some(format!("lemma {name}")),
            Rule::Assume(_) | Rule::FixedPoint(..) => Some("induction".into()),
            Rule::Unfold(..) | Rule::Fold(..) => Some("unfolding".into()),
            _ => theorem.procedure().map(String::from),
        });
        true
    });
    if by.is_empty() {
        by.insert("matching".into());
    }
    let plain = |side| SymbolicHeap::of(side, &mut condition.fresh()).formula();
    Some(Closed {
        condition: Entailment::new(plain(&condition.left), plain(&condition.right)),
        by,
    })
}
