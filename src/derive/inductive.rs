//! Lemmas `P(x) && fact |= G` that follow the definition of P, so that their proofs need no search.

use rustc_hash::FxHashMap;

use super::predicates::{places, unfold_hypothesis};
use super::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, Term, Var};

/// Makes a fact about a variable.
pub type About<'a> = &'a dyn Fn(&Var) -> Formula;

/// A family of such lemmas, one for each predicate.
#[derive(Clone, Copy)]
pub struct Family {
    /// The right side, given the call and the fact.
    pub image: fn(&Formula, &Formula) -> Option<Formula>,
    /// The proof of one case of the definition, given the fact. It may ask for the lemmas of its calls.
    pub case: fn(&mut Lemmata<'_>, &Judgement, &Formula) -> Attempt,
}

/// The lemmas of one family, each proved once.
pub struct Lemmata<'a> {
    /// The surroundings.
    pub context: Context<'a>,
    family: Family,
    /// By their left sides. One whose proof is under way is an induction hypothesis.
    known: FxHashMap<Formula, Theorem>,
}

impl<'a> Lemmata<'a> {
    /// None is proved yet.
    pub fn new(context: Context<'a>, family: Family) -> Self {
        Lemmata {
            context: context.with_hypotheses(&[]),
            family,
            known: FxHashMap::default(),
        }
    }

    /// The lemma about `call` and a fact about one term, which is given with what makes that fact of a
    /// variable. With no such term the fact is `true`.
    pub fn instance(&mut self, call: &Formula, subject: Option<(&Term, About<'_>)>) -> Attempt {
        let Kind::Call(predicate, arguments) = call.kind() else {
            return Err(no_lemma());
        };
        // The induction needs every argument to be a variable of its own.
        let mut fresh = Fresh::default();
        let forms = predicate.forms(arguments, &mut |var| fresh.var(var));
        let subject =
            subject.map(|(term, about)| (fresh.var(&Var::new("c", term.sort())), term, about));
        let pair = |(form, argument): (&Term, &Term)| match (form, argument) {
            (Term::PortOf(_, own), Term::PortOf(_, given)) => Some((own.clone(), given.term())),
            _ => Some((form.as_var()?.clone(), argument.clone())),
        };
        let pairs = forms.iter().zip(arguments).filter_map(pair);
        let pairs = pairs
            .chain(
                subject
                    .iter()
                    .map(|(var, term, _)| (var.clone(), Term::clone(term))),
            )
            .collect();
        let fact = Formula::and(subject.map(|(var, _, about)| about(&var)));
        let general = self.general(&predicate.call(forms), &fact)?;
        self.context.renaming(pairs, general)
    }

    fn general(&mut self, call: &Formula, fact: &Formula) -> Attempt {
        let (context, left) = (self.context, Formula::all([call.clone(), fact.clone()]));
        if let Some(known) = self.known.get(&left) {
            return Ok(known.clone());
        }
        let right = (self.family.image)(call, fact).ok_or_else(no_lemma)?;
        let goal = Judgement::from(Entailment::new(left.clone(), right));
        self.known
            .insert(left.clone(), context.infer(Rule::Assume(goal.clone()), [])?);
        let cases = unfold_hypothesis(context, &goal, 0, &mut |case| {
            (self.family.case)(self, &case, fact)
        });
        self.known.remove(&left);
        let lemma = context.infer(Rule::Induct, [cases?])?;
        if lemma.assumptions().is_empty() {
            self.known.insert(left, lemma.clone());
        }
        Ok(lemma)
    }
}

/// `goal`, whose left side matches a disjunct of its right side once the first call there is unfolded, or at once.
pub fn by_one_fold(context: Context<'_>, goal: &Judgement) -> Attempt {
    let Entailment { left, right } = goal.sides();
    let by_way_of = |disjunct: &Formula| {
        let first = Vec::from_iter(places(disjunct, &|_| true).first().copied());
        let folded = || {
            context.starting_at(
                &left,
                context.infer(Rule::Fold(disjunct.clone(), first), [])?,
            )
        };
        let reached = context.matched(&left, disjunct).or_else(|_| folded())?;
        context.chain(reached, context.among(disjunct, &right)?)
    };
    let found = right.disjuncts().iter().find_map(|it| by_way_of(it).ok());
    found.ok_or_else(no_lemma)
}

fn no_lemma() -> Failure {
    Failure::outside("the definition has a case that cannot be followed")
}
