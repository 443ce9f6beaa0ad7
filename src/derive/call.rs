//! Goes over a call by a theorem about its procedure, or else puts the body in its place.
//!
//! A *specification* is a theorem or an induction hypothesis whose program is one call.

use super::apply::confined;
use super::chaining::Next;
use super::failure::listed;
use super::footprint::chunk_at;
use super::hidden_cell::exposing;
use super::instance::guess;
use super::local::{Before, triple_of};
use super::side_conditions::establish;
use super::{Attempt, Context, Failure, predicates};
use crate::decide::matching::{Known, Unifier};
use crate::kernel::{Rewording, Rule, Theorem, reworded};
use crate::logic::{
    Action, Formula, Fresh, Judgement, Layers, Name, Proc, Program, Sort, Substitution,
    SymbolicHeap, Term, Triple, Var,
};

/// How often the state is unfolded in search of what a specification needs.
const MAX_UNFOLDINGS: usize = 2;

/// How many guesses at the footprint of one specification are put to the prover.
const MAX_GUESSES: usize = 3;

/// Some chunks of a state that may make up an instance of a pattern.
pub struct Footprint {
    /// Their places.
    pub places: Vec<usize>,
    /// The value of each bound variable of the pattern that has one.
    pub values: Vec<Option<Term>>,
}

/// The procedure, if the program of `claim` is one call with no path.
pub fn subject(claim: &Judgement) -> Option<&Proc> {
    match claim.program()?.actions() {
        [Action::Call(_, callee, _)] => Some(callee),
        _ => None,
    }
}

/// Whether some specification of `callee` says what it does to the part that it owns.
pub fn is_specified(context: Context<'_>, callee: &Proc) -> bool {
    let assumed = context.hypotheses.iter().map(|it| &it.claim);
    let proved = context.lemmas.about(callee).map(Theorem::judgement);
    (assumed.chain(proved))
        .any(|claim| subject(claim) == Some(callee) && !claim.conclusion().is_of_rules())
}

/// The specifications of `callee` as plain triples, the latest first.
fn specifications(context: Context<'_>, callee: &Proc) -> Attempt<Vec<Theorem>> {
    let mut all = Vec::new();
    for hypothesis in context.hypotheses.iter().rev() {
        if subject(&hypothesis.claim) == Some(callee) {
            all.push(context.infer(Rule::Assume(hypothesis.claim.clone()), [])?);
        }
    }
    all.extend(context.lemmas.about(callee).cloned());
    let parts = all.into_iter().map(|it| plain_parts(context, it));
    Ok(parts.collect::<Attempt<Vec<_>>>()?.concat())
}

fn plain_parts(context: Context<'_>, theorem: Theorem) -> Attempt<Vec<Theorem>> {
    let Judgement::Preserves(..) = theorem.judgement() else {
        return Ok(vec![theorem]);
    };
    let part = |rule| Ok(context.infer(rule, [theorem.clone()])?);
    [Rule::LocalPart, Rule::PreservedPart]
        .into_iter()
        .map(part)
        .collect()
}

/// `goal`, from the one that `rewording` makes of it.
pub fn by_rewording(
    context: Context<'_>,
    goal: &Judgement,
    rewording: Rewording,
    next: Next<'_>,
) -> Attempt {
    let proved = match reworded(goal, &rewording, context.budget())? {
        Judgement::Triple(premise) => context.remaining(premise, next)?,
        premise => next(premise)?,
    };
    Ok(context.infer(Rule::Reword(goal.clone(), rewording), [proved])?)
}

/// `goal`, from the one with the body of `callee` in the place of its first call.
pub fn unfold(context: Context<'_>, goal: &Judgement, callee: &Proc, next: Next<'_>) -> Attempt {
    let places = goal.program().map(|it| it.places_of(|own| own == callee));
    let rewording = match places.as_deref() {
        _ if subject(goal) == Some(callee) => Rewording::Enter,
        Some([first, ..]) => Rewording::Inline(vec![*first]),
        _ => {
            return Err(Failure::inapplicable(format_args!(
                "the goal has no call of `{callee}`"
            )));
        }
    };
    by_rewording(context, goal, rewording, next)
}

/// `goal`, whose program is one call, from its body. `next` may assume `goal` there.
pub fn by_recursion(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    let proved = by_rewording(context, goal, Rewording::Enter, next)?;
    Ok(context.infer(Rule::Recurse, [proved.clone(), proved])?)
}

/// `goal` from what is left after its first action, a call of `callee` with no path.
pub fn step(context: Context<'_>, goal: &Triple, callee: &Proc, next: Next<'_>) -> Attempt {
    let mut all = specifications(context, callee)?;
    all.retain(|it| !it.judgement().conclusion().is_of_rules());
    Caller {
        context,
        given: &[],
    }
    .over(&goal.clone().into(), &all, MAX_UNFOLDINGS, next)
}

/// `goal`, which starts with a call that has no path, by the specification `lemma`. `given` fixes
/// some of its variables. Under `preserves` the call has to be the whole program.
pub fn apply(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
    next: Next<'_>,
) -> Attempt {
    let (caller, parts) = (
        Caller { context, given },
        plain_parts(context, lemma.clone())?,
    );
    let Judgement::Preserves(triple, rules) = goal else {
        return match parts
            .last()
            .filter(|_| goal.conclusion().is_of_rules() && subject(goal).is_some())
        {
            Some(kept) if kept.judgement().conclusion().is_of_rules() => {
                caller.with_rules(goal, kept)
            }
            _ => caller.over(goal, &parts[..1], MAX_UNFOLDINGS, next),
        };
    };
    let ([local, kept], Some(_)) = (&parts[..], subject(goal)) else {
        return Err(Failure::inapplicable(
            "the goal has `preserves` and is no instance of the theorem: `split` it first",
        ));
    };
    let kept = caller.with_rules(&triple.preservation(rules).into(), kept)?;
    let local = std::slice::from_ref(local);
    let local = caller.over(&triple.clone().into(), local, MAX_UNFOLDINGS, next)?;
    Ok(context.infer(Rule::Preserve(rules.clone()), [local, kept])?)
}

/// `{start} call {rule}`, if a specification with `preserves` gives it.
pub fn keeping(
    context: Context<'_>,
    start: &Formula,
    call: &Program,
    rule: &Formula,
) -> Option<Theorem> {
    let goal = Judgement::from(Triple::new(start.clone(), call.clone(), rule.clone()));
    let all = specifications(context, subject(&goal)?).ok()?;
    let keeps = |it: &&Theorem| {
        let post = it.judgement().conclusion();
        post.is_of_rules() && post.conjuncts().contains(rule)
    };
    let caller = Caller {
        context,
        given: &[],
    };
    all.iter()
        .filter(keeps)
        .find_map(|kept| caller.with_rules(&goal, kept).ok())
}

/// The use of specifications at one call.
#[derive(Clone, Copy)]
struct Caller<'a> {
    context: Context<'a>,
    /// Values for some variables of the specification.
    given: &'a [(Name, Term)],
}

/// An instance of a specification, and what it leaves of a state.
struct Fit {
    /// It starts from some chunks and the facts of the state. Its targets are new variables.
    theorem: Theorem,
    frame: SymbolicHeap,
}

impl Caller<'_> {
    /// `goal` by the first of `specifications` that fits its state and with which the rest follows.
    fn over(
        self,
        goal: &Judgement,
        specifications: &[Theorem],
        unfoldings: usize,
        next: Next<'_>,
    ) -> Attempt {
        let context = self.context;
        context.by_heaps(goal, &mut |case| {
            let triple = triple_of(&case)?;
            let call = triple.program.split_at(1).0;
            let [action @ Action::Call(targets, callee, arguments)] = call.actions() else {
                return Err(Failure::inapplicable(
                    "the program does not start with a call",
                ));
            };
            if let Some(closed) = predicates::if_impossible(context, &case) {
                return closed;
            }
            let heap = SymbolicHeap::of(&triple.pre, &mut triple.fresh());
            let (mut misfit, mut later) = (None, None);
            for specification in specifications {
                let mut fresh = triple.fresh();
                let mut before = Before::new(&heap, &call, &mut fresh);
                let given = self
                    .given
                    .iter()
                    .map(|(name, it)| (name.clone(), before.old.term(it)));
                let caller = Caller {
                    context,
                    given: &given.collect::<Vec<_>>(),
                };
                let values: Vec<Term> = arguments.iter().map(|it| before.old.term(it)).collect();
                let framed =
                    (caller.fit(&before.heap, &values, specification, fresh)).and_then(|fit| {
                        let rule = Rule::Call(targets.clone(), arguments.clone());
                        let small = context.infer(rule, [fit.theorem])?;
                        let global = std::mem::replace(&mut before.heap, fit.frame).global;
                        let big = before.surround(context, small)?;
                        before.heap.global = global;
                        Ok(big)
                    });
                match framed.map(|big| before.advance(context, triple, big, &[], next)) {
                    Ok(Ok(proved)) => return Ok(proved),
                    Ok(Err(failure)) => later.get_or_insert(failure),
                    Err(failure) => misfit.get_or_insert(failure),
                };
                context.budget().spend(0)?;
            }
            let known = Known::of(&heap);
            let is_hidden =
                |it: &&Term| it.sort() == Sort::Node && chunk_at(&heap, &known, it).is_none();
            let may_unfold = unfoldings > 0 && misfit.is_some() && later.is_none();
            let mut deeper = |nearer| self.over(&nearer, specifications, unfoldings - 1, next);
            let unfolded = (arguments.iter().filter(|_| may_unfold).filter(is_hidden))
                .find_map(|node| exposing(context, &case, &heap, node, &mut deeper)?.ok());
            unfolded.ok_or_else(|| match (later, misfit) {
                (Some(failure), _) => failure,
                (_, Some(misfit)) => Failure::inapplicable(format_args!("at `{action}`, {misfit}")),
                _ => unspecified(callee),
            })
        })
    }

    /// `goal`, which says that rules hold after one call, by a specification that says the same.
    fn with_rules(self, goal: &Judgement, kept: &Theorem) -> Attempt {
        let context = self.context;
        context.by_heaps(goal, &mut |case| {
            let Some([Action::Call(targets, _, arguments)]) = case.program().map(Program::actions)
            else {
                return Err(Failure::inapplicable("the program is not one call"));
            };
            let mut fresh = case.fresh();
            let heap = SymbolicHeap::of(case.hypothesis(), &mut fresh);
            let fit = self.fit(&heap, arguments, kept, fresh)?;
            let own = context.infer(
                Rule::Call(targets.clone(), arguments.clone()),
                [fit.theorem],
            )?;
            context.fitted(own, &case).map_err(|_| {
                Failure::inapplicable(format_args!(
                    "the theorem preserves `{}`, and the goal needs `{}`",
                    kept.judgement().conclusion(),
                    case.conclusion()
                ))
            })
        })
    }

    /// `specification` for these `arguments`, on a part of `heap`.
    fn fit(
        self,
        heap: &SymbolicHeap,
        arguments: &[Term],
        specification: &Theorem,
        mut fresh: Fresh,
    ) -> Attempt<Fit> {
        let (context, claim) = (self.context, specification.judgement());
        let Some([Action::Call(targets, _, formal)]) = claim.program().map(Program::actions) else {
            return Err(Failure::inapplicable("the theorem is not about one call"));
        };
        let vars = claim.free_vars();
        if let Some((name, _)) =
            (self.given.iter()).find(|(name, _)| vars.iter().all(|var| var.name != *name))
        {
            return Err(Failure::inapplicable(format_args!(
                "the theorem has no variable `{name}`"
            )));
        }
        let given = self.given.iter().filter_map(|(_, term)| term.variable());
        vars.iter().chain(given).for_each(|var| fresh.avoid(var));
        // With new targets the call assigns none of the variables, so each may stand for anything.
        let results: Vec<Var> = targets.iter().map(|var| fresh.var(var)).collect();
        let general = context.infer(
            Rule::Call(results.clone(), formal.clone()),
            [specification.clone()],
        )?;
        let mut unknowns = Vec::new();
        let mut value = |var: &Var| match self.given.iter().find(|(name, _)| *name == var.name) {
            Some((_, term)) => term.clone(),
            None => {
                unknowns.push(fresh.var(var));
                unknowns[unknowns.len() - 1].term()
            }
        };
        let apart: Vec<(Var, Term)> = vars.iter().map(|var| (var.clone(), value(var))).collect();
        let renaming: Substitution = apart.iter().cloned().collect();
        let (known, mut complaint) = (Known::of(heap), None);
        for pattern in SymbolicHeap::cases(&renaming.formula(claim.hypothesis()), &mut fresh) {
            let unknowns = [&unknowns[..], &pattern.bound].concat();
            let mut unifier = Unifier::new(&known, &unknowns);
            for (formal, actual) in formal.iter().zip(arguments) {
                unifier.unify_terms(&renaming.term(formal), actual);
            }
            unifier.solve_equalities(&pattern.pure);
            let search = Search {
                context,
                heap,
                pattern: &pattern,
                unknowns: &unknowns,
            };
            for (mut unifier, places) in search.candidates(unifier) {
                unifier.solve_equalities(&pattern.pure);
                guess(&mut unifier, &pattern.pure, &Vec::from_iter(&heap.pure));
                let solved = |(var, name): &(Var, Term)| {
                    (var.clone(), unifier.value(name).unwrap_or(name.clone()))
                };
                let instance = context.infer(
                    Rule::Substitute(apart.iter().map(solved).collect()),
                    [general.clone()],
                )?;
                let instance =
                    context.infer(Rule::Call(results.clone(), arguments.to_vec()), [instance])?;
                match on_part(context, heap, &places, instance, !pattern.global.is_empty()) {
                    Ok(fit) => return Ok(fit),
                    Err(failure) => complaint.get_or_insert(failure),
                };
            }
        }
        context.budget().spend(0)?;
        Err(Failure::inapplicable(match complaint {
            Some(complaint) => format!("the procedure {complaint}"),
            None => {
                let passed = formal.iter().zip(arguments).filter_map(|pair| match pair {
                    (Term::Var(var), actual) => Some((var.clone(), known.find(actual))),
                    _ => None,
                });
                let needed = passed.collect::<Substitution>().formula(claim.hypothesis());
                let owned = match &Vec::from_iter(&heap.chunks)[..] {
                    [] => "nothing".into(),
                    chunks => format!("only {}", listed(chunks)),
                };
                format!("the procedure needs {needed}; the state owns {owned}")
            }
        }))
    }
}

/// The complaint that nothing is known of the recursive `callee`.
pub fn unspecified(callee: &Proc) -> Failure {
    Failure::inapplicable(format_args!(
        "`{callee}` is recursive, and no theorem is about a call of it: prove one first, by `auto` or `induction`"
    ))
}

/// `instance`, started from the chunks of `heap` at `places`. One that speaks of the whole state gets it all.
fn on_part(
    context: Context<'_>,
    heap: &SymbolicHeap,
    places: &[usize],
    instance: Theorem,
    is_global: bool,
) -> Attempt<Fit> {
    let (mut part, mut frame) = (heap.clone(), heap.clone());
    if is_global {
        frame = SymbolicHeap {
            pure: frame.pure,
            ..SymbolicHeap::default()
        };
    } else {
        part.chunks = places
            .iter()
            .map(|place| heap.chunks[*place].clone())
            .collect();
        (part.open, part.global) = (Layers::NONE, Vec::new());
        let mut counter = 0..;
        frame
            .chunks
            .retain(|_| counter.next().is_some_and(|it| !places.contains(&it)));
    }
    let instance = if is_global {
        instance
    } else {
        confined(context, instance)?
    };
    // The rules of the state would only get in the way of folding.
    let (state, bare) = (
        part.body(),
        SymbolicHeap {
            global: Vec::new(),
            ..part
        }
        .body(),
    );
    let needed = instance.judgement().hypothesis();
    let conjunct = |wanted: &Formula| -> Attempt {
        if wanted.is_rule() || bare == state {
            return establish(context, &state, wanted);
        }
        let folded = || Ok(context.starting_at(&state, establish(context, &bare, wanted)?)?);
        context.matched(&state, wanted).or_else(|_| folded())
    };
    let shown = match is_global {
        true => context.joined(
            Rule::Conjunction,
            needed
                .conjuncts()
                .iter()
                .map(conjunct)
                .collect::<Attempt<_>>()?,
        )?,
        false => establish(context, &state, needed)?,
    };
    Ok(Fit {
        theorem: context.chain(shown, instance)?,
        frame,
    })
}

/// The search for the chunks of a state that one case of a precondition speaks of.
struct Search<'a> {
    context: Context<'a>,
    heap: &'a SymbolicHeap,
    pattern: &'a SymbolicHeap,
    unknowns: &'a [Var],
}

impl Search<'_> {
    /// Values and places: those of a match chunk by chunk, and then those that small models suggest.
    fn candidates<'u>(
        &self,
        unifier: Unifier<'u>,
    ) -> impl Iterator<Item = (Unifier<'u>, Vec<usize>)> {
        let matched = self.matched(unifier.clone());
        let guessed = std::iter::once_with(move || self.guessed(&unifier)).flatten();
        matched.into_iter().chain(guessed)
    }

    fn matched<'u>(&self, mut unifier: Unifier<'u>) -> Option<(Unifier<'u>, Vec<usize>)> {
        let (mut wanted, mut places) = (self.pattern.chunks.clone(), Vec::new());
        while let Some(next) = (0..wanted.len())
            .rev()
            .max_by_key(|it| unifier.solved_terms(&wanted[*it]))
        {
            let (chunk, chunks) = (wanted.remove(next), &self.heap.chunks);
            self.context
                .budget()
                .spend(unifier.size() * chunks.len() as u64)
                .ok()?;
            let mut unused = (0..chunks.len()).filter(|place| !places.contains(place));
            let (place, extended) =
                unused.find_map(|it| Some((it, unifier.extended(&chunk, &chunks[it])?)))?;
            places.push(place);
            unifier = extended;
        }
        Some((unifier, places))
    }

    fn guessed<'u>(&self, unifier: &Unifier<'u>) -> Vec<(Unifier<'u>, Vec<usize>)> {
        let is_open = |var: &&Var| unifier.value(&var.term()).is_none();
        let pattern = SymbolicHeap {
            bound: self.unknowns.iter().filter(is_open).cloned().collect(),
            chunks: self
                .pattern
                .chunks
                .iter()
                .map(|it| unifier.apply(it))
                .collect(),
            ..SymbolicHeap::default()
        };
        let candidate = |Footprint { places, values }| {
            let mut unifier = unifier.clone();
            for (var, value) in pattern.bound.iter().zip(values) {
                if let Some(value) = value {
                    unifier.unify_terms(&var.term(), &value);
                }
            }
            (unifier, places)
        };
        let found = (self.context.locator)(self.context, self.heap, &pattern);
        found.into_iter().take(MAX_GUESSES).map(candidate).collect()
    }
}
