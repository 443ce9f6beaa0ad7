//! Rules that follow from inductive predicates, by the least-fixed-point rule.
//!
//! Each predicate gets the largest set of candidate facts that its cases keep, and the goal is then
//! a first-order question about predicates that carry their facts.

use super::unfolding::counterexample_at_depth;
use super::{candidates, outsiders};
use crate::decide::first_order::{expanded, is_opaque, sees_interactions, walks_in};
use crate::decide::{Procedure, Unknown, countermodel};
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem, fixed_point_premises, unfolded};
use crate::logic::{Entailment, Formula, Judgement, Kind, Predicate, Role};

/// How deeply predicates are unfolded in the search for a countermodel.
const MAX_DEPTH: usize = 3;
/// Steps charged for each subformula that gets its facts.
const STEPS_PER_PART: u64 = 100;
/// The steps for a look at whether a guess is plainly false.
const STEPS_PER_LOOK: u64 = 8_000;

/// Proves or refutes `goal`, whose left side has inductive predicates and whose right side is like a rule.
pub fn by_induction(context: Context<'_>, goal: &Entailment) -> Attempt {
    let is_like_a_rule = || is_universal(&goal.right, true) || goal.right.has_recursion();
    if !is_opaque(&goal.left) || is_opaque(&goal.right) || !is_like_a_rule() {
        let reason = "it does not derive a rule from an inductive predicate";
        return Err(Failure::outside(reason));
    }
    let claim = Judgement::from(goal.clone());
    let refute = |depth| {
        context.with_share(8, || {
            counterexample_at_depth(context, &claim, &goal.right, depth)
        })
    };
    if let Some(found) = (1..=MAX_DEPTH).find_map(refute) {
        return Err(found.into());
    }
    with_induction(context, goal, &|known| {
        conclude(context, known, &goal.right)
    })
}

/// What `finish` makes of `F |= G`, where F is the left side of `goal` and G has facts beside its
/// predicates. The facts are guessed from the right side, more of them each time that `finish` fails.
pub fn with_induction(
    context: Context<'_>,
    goal: &Entailment,
    finish: &dyn Fn(Theorem) -> Attempt,
) -> Attempt {
    let attempt = |reach| {
        let mut search = Induction {
            context,
            goal,
            reach,
            lemmas: Vec::new(),
        };
        finish(search.annotated(&goal.left, &[])?)
    };
    // Two parts talk to each other only by way of what holds at their ends.
    if sees_interactions(&expanded(&goal.right, 0, context.budget())?) {
        return (context.with_share(4, || attempt(Reach::Boundary)))
            .or_else(|_| context.with_share(2, || attempt(Reach::Closed)))
            .or_else(|_| attempt(Reach::All));
    }
    (context.with_share(4, || attempt(Reach::Goal)))
        .or_else(|_| context.with_share(2, || attempt(Reach::Structure)))
        .or_else(|_| context.with_share(2, || attempt(Reach::Boundary)))
        .or_else(|_| context.with_share(2, || attempt(Reach::Ends)))
        .or_else(|_| attempt(Reach::Closed))
}

/// How many guesses an attempt makes. Each takes in those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    /// What the goal says.
    Goal,
    /// The declared rules, and the usual facts about links and deployments.
    Structure,
    /// Facts about the components that the parameters name.
    Boundary,
    /// What holds of a segment except at its ends, interactions apart.
    Ends,
    /// What holds of a segment whose end lies outside it, and of an empty one.
    Closed,
    /// What holds of its interactions except at its ends, which is dear to refute.
    All,
}

/// Whether `formula`, or its negation if not `sign`, says something of all nodes or components.
fn is_universal(formula: &Formula, sign: bool) -> bool {
    match formula.kind() {
        Kind::Forall(..) if sign => true,
        Kind::Exists(..) | Kind::AllocNode(_) | Kind::AllocComponent(_) if !sign => true,
        Kind::Call(predicate, _) => {
            predicate.role() == Role::Rule
                || formula.reaches(&mut |part| matches!(part.kind(), Kind::Forall(..)))
        }
        Kind::Not(inner) => is_universal(inner, !sign),
        Kind::Implies(one, two) => is_universal(one, !sign) || is_universal(two, sign),
        _ => formula.children().any(|part| is_universal(part, sign)),
    }
}

struct Induction<'a> {
    context: Context<'a>,
    goal: &'a Entailment,
    reach: Reach,
    /// `P(x) |= I(x)` for each predicate so far.
    lemmas: Vec<(Predicate, Theorem)>,
}

impl Induction<'_> {
    /// `formula |= G`, where G has the facts of each asserted call beside it, but for those of `except`.
    fn annotated(&mut self, formula: &Formula, except: &[Predicate]) -> Attempt {
        let context = self.context;
        context.budget().spend(STEPS_PER_PART)?;
        let project = |part: &Formula| {
            let goal = Entailment::new(formula.clone(), part.clone());
            context.infer(Rule::Project(goal), [])
        };
        let mut is_wanted = |part: &Formula| matches!(part.kind(), Kind::Call(callee, _) if !except.contains(callee) && is_opaque(part));
        if !formula.contains(&mut is_wanted) {
            return Ok(project(formula)?);
        }
        Ok(match formula.kind() {
            Kind::Call(predicate, arguments) if predicate.is_recursive() => {
                let parameters = predicate.parameters().iter().cloned();
                let binding = Rule::Substitute(parameters.zip(arguments.iter().cloned()).collect());
                let facts = context.infer(binding, [self.lemma(predicate)?])?;
                context.infer(Rule::Conjunction, [project(formula)?, facts])?
            }
            Kind::Call(..) => {
                let unfolded = context.infer(Rule::Unfold(formula.clone(), vec![0]), [])?;
                let inner = self.annotated(conclusion(&unfolded), except)?;
                context.chain(unfolded, inner)?
            }
            Kind::And(parts) => {
                let mut each = Vec::new();
                for part in parts {
                    each.push(context.chain(project(part)?, self.annotated(part, except)?)?);
                }
                context.infer(Rule::Conjunction, each)?
            }
            Kind::Or(parts) => {
                let each = parts.iter().map(|part| self.annotated(part, except));
                context.case_by_case(each.collect::<Attempt<_>>()?)?
            }
            Kind::Star(parts) => self.annotated_operands(project(formula)?, parts, except)?,
            Kind::Exists(vars, body) => {
                let inner = self.annotated(body, except)?;
                let closed = Formula::exists(vars.clone(), conclusion(&inner).clone());
                let terms = vars.iter().map(|var| var.term()).collect();
                let witness = context.infer(Rule::Witness(closed, terms), [])?;
                let open = context.chain(inner, witness)?;
                context.infer(Rule::Existential(vars.clone()), [open])?
            }
            _ => project(formula)?,
        })
    }

    /// Extends `so_far`, which ends in the `*` of `parts`, by one framed step for each operand that changes.
    fn annotated_operands(
        &mut self,
        mut so_far: Theorem,
        parts: &[Formula],
        except: &[Predicate],
    ) -> Attempt {
        let mut operands = parts.to_vec();
        for (position, part) in parts.iter().enumerate().filter(|(_, it)| it.has_call()) {
            let step = self.annotated(part, except)?;
            if conclusion(&step) != part {
                operands.remove(position);
                let frame = Rule::Frame(Formula::star(operands.clone()));
                operands.insert(position, conclusion(&step).clone());
                so_far = (self.context).chain(so_far, self.context.infer(frame, [step])?)?;
            }
        }
        Ok(so_far)
    }

    /// `predicate(x) |= I(x)`, where I is all that the search can keep.
    fn lemma(&mut self, predicate: &Predicate) -> Attempt {
        if let Some((_, lemma)) = self.lemmas.iter().find(|(known, _)| known == predicate) {
            return Ok(lemma.clone());
        }
        let group = predicate.group();
        let mut facts: Vec<Vec<Formula>> = group.iter().map(|it| self.candidates(it)).collect();
        let (invariants, premises) = loop {
            let invariants: Vec<Formula> = facts.iter().cloned().map(Formula::and).collect();
            if let Some(premises) = self.steps(&group, &invariants, &mut facts)? {
                break (invariants, premises);
            }
        };
        for member in group {
            let rule = Rule::FixedPoint(member.clone(), invariants.clone());
            let lemma = self.context.infer(rule, premises.clone())?;
            self.lemmas.push((member, lemma));
        }
        self.lemma(predicate)
    }

    /// The guesses about `predicate` that a look at its small states does not refute.
    fn candidates(&self, predicate: &Predicate) -> Vec<Formula> {
        let links = self.context.kernel.links;
        let mut guesses = candidates::of_goal(predicate, self.goal);
        let mut followed = Vec::from_iter(walks_in(&self.goal.right).map(|it| it.link()));
        followed.dedup();
        guesses.extend(
            followed
                .into_iter()
                .flat_map(|link| candidates::of_paths(predicate, link, links)),
        );
        if self.reach >= Reach::Structure {
            guesses.extend(self.context.rules.iter().map(Predicate::formal_call));
            guesses.extend(candidates::of_structure(predicate, links));
        }
        if self.reach >= Reach::Boundary {
            guesses.extend(candidates::of_boundary(predicate, links));
        }
        guesses = outsiders::allowed_for(predicate, guesses);
        if self.reach >= Reach::Closed {
            guesses.extend(candidates::unless_closed(predicate, &guesses));
            guesses.push(candidates::of_empty(predicate));
        }
        if self.reach >= Reach::Ends {
            let inside = candidates::of_goal_inside(predicate, self.goal).into_iter();
            guesses.extend(inside.filter(|it| self.reach == Reach::All || !sees_interactions(it)));
            guesses.extend(candidates::of_ends(predicate, links));
        }
        let mut kept: Vec<Formula> = Vec::new();
        for guess in guesses {
            let meaning = unfolded(&guess, &[0]);
            let is_known = kept.iter().any(|it| unfolded(it, &[0]).alpha_eq(&meaning));
            let claim = Entailment::new(predicate.formal_call(), guess);
            let search = || countermodel::search(self.context.query(&claim));
            let is_refuted = || (self.context.budget().at_most(STEPS_PER_LOOK, search)).is_ok();
            if !is_known && !is_opaque(&meaning) && !is_refuted() {
                kept.push(claim.right);
            }
        }
        kept
    }

    /// The premises of the fixed-point rule for `invariants`; or none, and fewer `facts`.
    fn steps(
        &mut self,
        group: &[Predicate],
        invariants: &[Formula],
        facts: &mut [Vec<Formula>],
    ) -> Attempt<Option<Vec<Theorem>>> {
        let mut wanted = fixed_point_premises(&group[0], invariants)?.into_iter();
        let mut premises = Vec::new();
        for (member, facts) in group.iter().zip(facts) {
            for premise in wanted.by_ref().take(member.cases().len()) {
                let known = self.annotated(&premise.left, group)?;
                let count = facts.len();
                let mut each = Vec::new();
                facts.retain(|fact| {
                    let step = (self.context)
                        .with_share(4, || conclude(self.context, known.clone(), fact));
                    step.map(|step| each.push(step)).is_ok()
                });
                self.context.budget().spend(0)?;
                if facts.len() < count {
                    return Ok(None);
                }
                premises.push(if each.is_empty() {
                    self.context.infer(Rule::Project(premise), [])?
                } else {
                    self.context.joined(Rule::Conjunction, each)?
                });
            }
        }
        Ok(Some(premises))
    }
}

/// Extends `known` to `right` by first-order reasoning.
fn conclude(context: Context<'_>, known: Theorem, right: &Formula) -> Attempt {
    let rest = Entailment::new(conclusion(&known).clone(), right.clone());
    match context.ask(Procedure::FirstOrder, &rest) {
        Ok(rest) => Ok(context.chain(known, rest)?),
        Err(Failure::Unknown(Unknown::Inconclusive(_))) => Err(Failure::inconclusive(
            "induction found no facts about the predicates from which it follows",
        )),
        Err(failure) => Err(failure),
    }
}

fn conclusion(theorem: &Theorem) -> &Formula {
    theorem.judgement().conclusion()
}
