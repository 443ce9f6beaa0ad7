//! Completes the invariants of loops: finds those that are missing, and adds to a written one what
//! its loop leaves alone. docs/loops.md describes the method.
//!
//! All of this is guesswork. The completed triple is proved like any other.

mod abduction;
mod analysis;
mod disjunction;
mod folding;
mod frames;
mod interpreter;
mod shapes;
mod specification;
mod summaries;
mod whole;
mod widening;

pub use specification::{Specification, with_footprint, with_postcondition};
pub use summaries::with_summaries;
pub use widening::widened;

use analysis::{Analysed, Analysis};
use folding::{Kept, Precision, Preference, Vocabulary};
use shapes::Shapes;

use super::auto::completed;
use super::preserves::{find_breach, owned_part};
use crate::derive::facts::is_about_whole;
use crate::derive::predicates::absurdity;
use crate::derive::{Attempt, Context, Counterexample, Failure, control, members, refute};
use crate::logic::{Action, Formula, Judgement, Layer, Program, Sort, Term, Triple, Var};

/// The ways of abstracting, in the order in which they are tried. The first gives the shortest
/// invariants, and the last has the fewest false alarms.
const PRECISIONS: [Precision; 8] = {
    const fn precision(preference: Preference, kept: Kept) -> Precision {
        Precision { kept, preference }
    }
    [
        precision(Preference::Goal, Kept::Nothing),
        precision(Preference::Goal, Kept::Links),
        precision(Preference::Scope, Kept::Nothing),
        precision(Preference::Goal, Kept::Cells),
        precision(Preference::Segment, Kept::Links),
        precision(Preference::Scope, Kept::Cells),
        precision(Preference::Segment, Kept::Cells),
        precision(Preference::Goal, Kept::Facts),
    ]
};

/// The part of the remaining steps that one run of the analysis may take.
const ANALYSIS_SHARE: u64 = 8;

/// The part that the search for a run that breaks the claim may take.
const REFUTATION_SHARE: u64 = 4;

/// How many guesses are put to the prover.
const MAX_CHECKS: usize = 3;

/// What proves a judgement whose loops all have their invariants.
pub type Check<'a> = &'a dyn Fn(&Judgement) -> Attempt;

/// Whether some loop of `program` has no invariant.
fn lacks_invariant(program: &Program) -> bool {
    program.contains(|action| matches!(action, Action::While(..)) && action.invariant().is_none())
}

/// The invariants that the loops of `program` have, in the order of the text.
fn written_in(program: &Program) -> Vec<&Formula> {
    let mut invariants = Vec::new();
    program.each_action(&mut |action| invariants.extend(action.invariant()));
    invariants
}

/// `goal` with no jump, and only recursive calls.
fn flattened(context: Context<'_>, goal: &Triple) -> Attempt<Triple> {
    let program = (goal.program).flattened(&mut goal.fresh(), context.budget())?;
    Ok(Triple::new(goal.pre.clone(), program, goal.post.clone()))
}

/// An invariant for the first loop of `goal` outside any `if`, in place of one that is missing or
/// that leaves out a part of the state. It seems to hold, but may not give the postcondition.
pub fn for_first_loop(context: Context<'_>, goal: &Triple) -> Attempt<Option<Formula>> {
    let Some(place) = control::first_loop(goal) else {
        return Ok(None);
    };
    let of_first = |program: &Program| program.actions()[place].invariant().cloned();
    let mut guesser = Guesser::new(context, goal);
    if let Some(written) = of_first(&goal.program) {
        let entry = Triple::new(goal.pre.clone(), goal.program.split_at(place).0, written);
        let outcome = refute::at_a_glance(context, &entry)
            .and_then(|_| guesser.analyse(PRECISIONS[0], false).ok());
        let framed = outcome.filter(|outcome| outcome.has_resource_frame);
        return Ok(framed.and_then(|outcome| of_first(&outcome.program)));
    }
    let failure = match context.with_share(2, || completed(context, &goal.clone().into())) {
        Ok(theorem) => return Ok(theorem.judgement().program().and_then(of_first)),
        Err(failure) => failure,
    };
    let guess = PRECISIONS
        .into_iter()
        .find_map(|precision| guesser.guess(precision).ok());
    Ok(of_first(&guess.ok_or(failure)?))
}

/// The theorem that is `goal`, which is about `triple`, with its invariants completed.
pub fn prove(context: Context<'_>, goal: &Judgement, triple: &Triple, check: Check<'_>) -> Attempt {
    let attempt = if lacks_invariant(&triple.program) {
        let local = local_triple(triple);
        let mut guesser = Guesser::new(context, local.as_ref().unwrap_or(triple));
        refute::at_a_glance(context, triple).map_or_else(|| guesser.inferred(goal, check), Err)
    } else {
        Guesser::new(context, triple).with_frames(goal, check)
    };
    attempt.map_err(|failure| match failure.about(context, goal) {
        refuted @ Failure::Refuted(_) => refuted,
        // The search for a run that breaks a rule has been made by the time that one is blamed.
        failure if failure.blames_rule() => failure,
        failure => refutation(context, goal, triple, failure.counterexample()).unwrap_or(failure),
    })
}

/// What the invariants of a claim about rules in any larger system have to describe: the part that
/// the program owns, with the names that it has at the start.
fn local_triple(triple: &Triple) -> Option<Triple> {
    let owned = owned_part(triple)?;
    let names = Formula::and(owned.free_vars().iter().map(Formula::naming));
    Some(Triple::new(owned, triple.program.clone(), names))
}

/// A run that breaks `goal`, which an invariant or a specification that fails may be the sign of. The
/// counterexample of a loop's stage may be a `lead` to it.
pub fn refutation(
    context: Context<'_>,
    goal: &Judgement,
    triple: &Triple,
    lead: Option<&Counterexample>,
) -> Option<Failure> {
    let by_runs = |share| context.with_share(share, || refute::by_deepening(context, triple));
    let of_rules = || match goal {
        Judgement::Preserves(_, rules) => find_breach(context, &triple.preservation(rules)),
        _ if is_about_whole(triple) => find_breach(context, triple),
        _ => None,
    };
    let refuted = by_runs(16 * REFUTATION_SHARE).or_else(of_rules);
    let steered = || context.with_share(REFUTATION_SHARE, || refute::near(context, triple, lead));
    let refuted = refuted
        .or_else(steered)
        .or_else(|| by_runs(REFUTATION_SHARE))?;
    Some(refuted.about(context, goal))
}

/// The variables of the precondition of `goal` whose nodes are outside the map in all its runs, such
/// as the end of a segment.
fn always_absent(context: Context<'_>, goal: &Triple) -> Vec<Term> {
    let constants = &goal.pre.free_vars() - &goal.program.modified();
    let may_come = goal.program.drift().grows.has(Layer::Map);
    let is_absent = |var: &&Var| {
        let inside = Formula::and([goal.pre.clone(), Formula::allocated(var)]);
        let is_absurd = || absurdity(context, &members::split(&inside, &members::nodes)).is_some();
        var.sort == Sort::Node && !may_come && is_absurd()
    };
    constants.iter().filter(is_absent).map(Var::term).collect()
}

/// A way to guess invariants.
#[derive(Clone, Copy)]
enum Way {
    /// By the shapes that reach each loop.
    Shapes(Precision),
    /// By those, where they know which nodes are outside the map.
    Absences,
    /// By a whole shape, and the variables in it.
    Whole,
}

/// The guesses about one triple.
struct Guesser<'a> {
    triple: &'a Triple,
    shapes: Shapes<'a>,
    vocabulary: Vocabulary,
    /// The nodes that the shapes know to be outside the map.
    absent: Vec<Term>,
}

impl<'a> Guesser<'a> {
    fn new(context: Context<'a>, triple: &'a Triple) -> Guesser<'a> {
        let formulas = [
            vec![&triple.post, &triple.pre],
            Vec::from_iter(&triple.throughout),
            written_in(&triple.program),
        ]
        .concat();
        Guesser {
            triple,
            shapes: Shapes::new(context, triple),
            vocabulary: Vocabulary::new(context, formulas),
            absent: Vec::new(),
        }
    }

    fn analyse(&mut self, precision: Precision, is_strict: bool) -> Attempt<Analysed> {
        let context = self.shapes.context;
        // A sampler that ran out of steps has left its tables unfinished.
        self.shapes = Shapes::new(context, self.triple);
        self.shapes.sampler.absent.clone_from(&self.absent);
        let (shapes, vocabulary, goal) = (&mut self.shapes, &self.vocabulary, self.triple);
        let results = goal.owed().flat_map(Formula::free_vars).collect();
        context.with_share(ANALYSIS_SHARE, || {
            let outcome = Analysis::of(shapes, vocabulary, precision, goal, &results, is_strict)?;
            context.budget().spend(1)?;
            Ok(outcome)
        })
    }

    /// The program with invariants that seem to give the postcondition.
    fn guess(&mut self, precision: Precision) -> Attempt<Program> {
        let outcome = self.analyse(precision, true)?;
        self.shapes.check_ends(&outcome.ends, &self.triple.post)?;
        Ok(outcome.program)
    }

    /// The same in this `way`, unless it has nothing to offer.
    fn guess_by(&mut self, way: Way) -> Option<Attempt<Program>> {
        let context = self.shapes.context;
        match way {
            Way::Shapes(it) => self.vocabulary.has(it.preference).then(|| self.guess(it)),
            Way::Whole => whole::with_whole_shapes(context, self.triple).map(Ok),
            Way::Absences => {
                self.absent = always_absent(context, self.triple);
                let guess = (!self.absent.is_empty()).then(|| self.guess(PRECISIONS[0]));
                self.absent.clear();
                guess?.ok().map(Ok)
            }
        }
    }

    /// `goal` with the first guess that `check` bears out.
    fn inferred(&mut self, goal: &Judgement, check: Check<'_>) -> Attempt {
        let context = self.shapes.context;
        let (mut tried, mut unproved, mut obstacle) = (Vec::new(), None, String::new());
        let mut ways = Vec::from(PRECISIONS.map(Way::Shapes));
        ways.extend([Way::Absences, Way::Whole]);
        // A segment has a case for each port that it may hang from, so such shapes are many.
        if self.vocabulary.passes_ports() {
            ways.rotate_right(1);
        }
        for way in ways {
            context.budget().spend(1)?;
            let Some(guess) = (tried.len() < MAX_CHECKS || !matches!(way, Way::Shapes(_)))
                .then(|| self.guess_by(way))
                .flatten()
            else {
                continue;
            };
            match guess {
                Ok(program) if tried.contains(&program) => {}
                Ok(program) => {
                    match context.with_share(2, || check(&goal.with_program(program.clone()))) {
                        settled @ (Ok(_) | Err(Failure::Refuted(_))) => return settled,
                        // That guess is made on few grounds, so its failure says little.
                        Err(_) if matches!(way, Way::Whole) => continue,
                        Err(failure) => {
                            unproved.get_or_insert(failure);
                        }
                    }
                    tried.push(program);
                }
                Err(failure) => obstacle = failure.to_string(),
            }
        }
        context.budget().spend(1)?;
        let message = match (unproved, tried.first()) {
            (Some(failure), _) if failure.blames_rule() => return Err(failure),
            (Some(failure), Some(program)) => {
                let invariants = crate::logic::joined(written_in(program), "` and `");
                format!("with the inferred `{invariants}`, {failure}")
            }
            _ => format!("no loop invariant was found: {obstacle}"),
        };
        Err(Failure::inconclusive(message))
    }

    /// `goal` with its invariants as they are written, or else with their frames.
    fn with_frames(&mut self, goal: &Judgement, check: Check<'_>) -> Attempt {
        let as_written = match check(goal) {
            Err(failure @ Failure::Invariant(..)) => failure,
            settled => return settled,
        };
        match self.analyse(PRECISIONS[0], false) {
            Ok(outcome) if outcome.program != self.triple.program => {
                check(&goal.with_program(outcome.program)).map_err(|failure| {
                    let is_news = outcome.has_resource_frame
                        || failure.blames_rule() && !as_written.blames_rule()
                        || matches!(failure, Failure::Refuted(_));
                    if is_news { failure } else { as_written }
                })
            }
            _ => Err(as_written),
        }
    }
}
