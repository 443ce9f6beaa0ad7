//! Fits a specification to a call and a state.
//!
//! A *specification* is a theorem or an induction hypothesis whose program is one call.

use super::failure::only;
use super::instance::{Match, Unknowns, check_given, guess};
use super::operands::{absentee, flattened, has_conjuncts, without_flat};
use super::side_conditions::{confined, establish};
use super::{Attempt, Context, Failure, Footprint, footprint, subject};
use crate::decide::matching::{Known, Unifier};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Action, Formula, Fresh, Judgement, Layers, Name, Proc, Program, Substitution, SymbolicHeap,
    Term, Triple, Types, Var,
};

/// How many guesses at the footprint of one specification are put to the prover.
const MAX_GUESSES: usize = 3;

/// The specifications of `callee` as plain triples, the latest first. They are `live` as asked.
pub fn specifications(
    context: Context<'_>,
    callee: &Proc,
    live: Option<&Types>,
) -> Attempt<Vec<Theorem>> {
    let all = with_throughout(context, callee, live)?.into_iter();
    all.map(|it| Ok(context.during(it, None)?)).collect()
}

/// The same, each with the `throughout` that it has.
pub fn with_throughout(
    context: Context<'_>,
    callee: &Proc,
    live: Option<&Types>,
) -> Attempt<Vec<Theorem>> {
    let mut all = Vec::new();
    for hypothesis in context.hypotheses.iter().rev() {
        if subject(&hypothesis.claim) == Some(callee) {
            all.push(context.assumed(&hypothesis.claim)?);
        }
    }
    all.extend(context.lemmas.about(callee).cloned());
    let fitting =
        (all.into_iter()).filter_map(|it| context.amid(context.partial(it).ok()?, live).ok());
    let parts = fitting.map(|it| plain_parts(context, it));
    Ok(parts.collect::<Attempt<Vec<_>>>()?.concat())
}

/// The one or two triples that `theorem` is the conjunction of.
pub fn plain_parts(context: Context<'_>, theorem: Theorem) -> Attempt<Vec<Theorem>> {
    let Judgement::Preserves(..) = theorem.judgement() else {
        return Ok(vec![theorem]);
    };
    let part = |rule| context.infer(rule, [theorem.clone()]);
    Ok(vec![part(Rule::LocalPart)?, part(Rule::PreservedPart)?])
}

/// `{start} call {rule}`, if a specification with `preserves` gives it.
pub fn keeping(
    context: Context<'_>,
    start: &Formula,
    call: &Program,
    rule: &Formula,
) -> Option<Theorem> {
    let goal = Judgement::from(Triple::new(start.clone(), call.clone(), rule.clone()));
    let all = specifications(context, subject(&goal)?, None).ok()?;
    let keeps = |it: &&Theorem| {
        let post = it.judgement().conclusion();
        post.is_of_rules() && post.conjuncts().contains(rule)
    };
    let caller = Caller::new(context);
    all.iter()
        .filter(keeps)
        .find_map(|kept| caller.with_rules(&goal, kept).ok())
}

/// The use of specifications at one call.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    /// The surroundings.
    pub context: Context<'a>,
    /// Values for some variables of the specification.
    pub given: &'a [(Name, Term)],
}

/// An instance of a specification, and what it leaves of a state.
pub struct Fit {
    /// It starts from some chunks and the facts of the state. Its targets are new variables.
    pub theorem: Theorem,
    /// What it leaves.
    pub frame: SymbolicHeap,
}

impl<'a> Caller<'a> {
    /// One that is given no values.
    pub fn new(context: Context<'a>) -> Caller<'a> {
        let given = &[];
        Caller { context, given }
    }

    /// `goal`, which says that rules hold after one call, by a specification that says the same.
    pub fn with_rules(self, goal: &Judgement, kept: &Theorem) -> Attempt {
        let context = self.context;
        context.by_heaps(goal, &mut |case| {
            let Some([Action::Call(targets, _, arguments)]) = case.program().map(Program::actions)
            else {
                return Err(Failure::inapplicable("the program is not one call"));
            };
            let mut fresh = case.fresh();
            let heap = SymbolicHeap::of(case.hypothesis(), &mut fresh);
            let fit = self.fit(&heap, arguments, kept, fresh)?;
            let rule = Rule::Call(targets.clone(), arguments.clone());
            let own = context.infer(rule, [fit.theorem])?;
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
    pub fn fit(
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
        check_given(&vars, self.given)
            .map_err(|why| Failure::inapplicable(format_args!("the theorem {why}")))?;
        let given = self.given.iter().filter_map(|(_, term)| term.variable());
        vars.iter().chain(given).for_each(|var| fresh.avoid(var));
        // With new targets the call assigns none of the variables, so each may stand for anything.
        let results: Vec<Var> = targets.iter().map(|var| fresh.var(var)).collect();
        let rule = Rule::Call(results.clone(), formal.clone());
        let general = context.infer(rule, [specification.clone()])?;
        let Unknowns { apart, names } = Unknowns::of(&vars, self.given, &mut fresh);
        let (known, mut complaint) = (Known::of(heap), None);
        for pattern in SymbolicHeap::cases(&apart.formula(claim.hypothesis()), &mut fresh) {
            let unknowns = [&names[..], &pattern.bound].concat();
            let mut unifier = Unifier::new(&known, &unknowns);
            for (formal, actual) in formal.iter().zip(arguments) {
                unifier.unify_terms(&apart.term(formal), actual);
            }
            unifier.solve_equalities(&pattern.pure);
            // Failing all else, the precondition is one operand of the state, with its conjuncts inside.
            let (flat, flat_pattern) = (flattened(heap).0, flattened(&pattern).0);
            let may_be_operand =
                (flat != *heap || has_conjuncts(&pattern)) && !claim.conclusion().is_of_rules();
            let plain = footprints(context, heap, &pattern, &unknowns, unifier.clone())
                .map(|it| (false, it));
            let inner = may_be_operand
                .then(|| footprints(context, &flat, &flat_pattern, &unknowns, unifier));
            for (is_operand, (mut unifier, places)) in
                plain.chain(inner.into_iter().flatten().map(|it| (true, it)))
            {
                unifier.solve_equalities(&pattern.pure);
                guess(&mut unifier, &pattern.pure, &Vec::from_iter(&heap.pure));
                guess(
                    &mut unifier,
                    &flat_pattern.global,
                    &Vec::from_iter(&flat.global),
                );
                let solved = |var: &Var| {
                    let name = apart.term(&var.term());
                    (var.clone(), unifier.value(&name).unwrap_or(name))
                };
                let rule = Rule::Substitute(vars.iter().map(solved).collect());
                let instance = context.infer(rule, [general.clone()])?;
                let instance =
                    context.infer(Rule::Call(results.clone(), arguments.to_vec()), [instance])?;
                let fit = match is_operand {
                    true => on_operand(context, heap, &places, instance),
                    false => on_part(context, heap, &places, instance, !pattern.global.is_empty()),
                };
                match fit {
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
                let owned = only(&heap.chunks, "nothing");
                format!("the procedure needs {needed}; the state owns {owned}")
            }
        }))
    }
}

/// `instance`, started from the chunks of `heap` at `places`. One that speaks of the whole state gets it all.
fn on_part(
    context: Context<'_>,
    heap: &SymbolicHeap,
    places: &[usize],
    instance: Theorem,
    is_global: bool,
) -> Attempt<Fit> {
    let mut part = heap.clone();
    let (frame, instance) = if is_global {
        let mut facts = SymbolicHeap::default();
        facts.pure.clone_from(&heap.pure);
        (facts, instance)
    } else {
        part.chunks = places
            .iter()
            .map(|place| heap.chunks[*place].clone())
            .collect();
        (part.open, part.global) = (Layers::NONE, Vec::new());
        (
            footprint::without(heap, places),
            confined(context, instance)?,
        )
    };
    // The rules of the state would only get in the way of folding.
    let state = part.body();
    part.global.clear();
    let bare = part.body();
    let needed = instance.judgement().hypothesis();
    let mut conjunct = |wanted: &Formula| -> Attempt {
        if wanted.is_rule() || bare == state {
            return establish(context, &state, wanted);
        }
        let folded = || Ok(context.starting_at(&state, establish(context, &bare, wanted)?)?);
        context.matched(&state, wanted).or_else(|_| folded())
    };
    let shown = match is_global {
        true => context.by_conjuncts(needed, &mut conjunct)?,
        false => establish(context, &state, needed).or_else(|failure| {
            // What is absent from the whole is absent from the part.
            let absent = Vec::from_iter(
                heap.global
                    .iter()
                    .filter(|it| absentee(it).is_some())
                    .cloned(),
            );
            match absent.is_empty() {
                true => Err(failure),
                false => establish(
                    context,
                    &Formula::and([vec![state.clone()], absent].concat()),
                    needed,
                ),
            }
        })?,
    };
    let theorem = context.chain(shown, instance)?;
    Ok(Fit { theorem, frame })
}

/// `instance`, whose precondition holds of the chunks at `places` of the [`flattened`] `heap`.
fn on_operand(
    context: Context<'_>,
    heap: &SymbolicHeap,
    places: &[usize],
    instance: Theorem,
) -> Attempt<Fit> {
    let (mut frame, theorem) = (without_flat(heap, places).0, confined(context, instance)?);
    frame.global.clear();
    let both = Formula::star([theorem.judgement().hypothesis().clone(), frame.body()]);
    establish(context, &heap.body(), &both)?;
    Ok(Fit { theorem, frame })
}

/// The search for the chunks of a state that one case of a precondition speaks of.
struct FootprintSearch<'a> {
    context: Context<'a>,
    heap: &'a SymbolicHeap,
    pattern: &'a SymbolicHeap,
    unknowns: &'a [Var],
}

/// Values for the `unknowns` of `pattern`, and the places of the chunks of `heap` that may then make it:
/// those of a match chunk by chunk, and then those that small models suggest.
pub fn footprints<'a, 'u: 'a>(
    context: Context<'a>,
    heap: &'a SymbolicHeap,
    pattern: &'a SymbolicHeap,
    unknowns: &'a [Var],
    unifier: Unifier<'u>,
) -> impl Iterator<Item = Match<'u>> + 'a {
    let search = FootprintSearch {
        context,
        heap,
        pattern,
        unknowns,
    };
    let matched = search.matched(unifier.clone());
    let guessed = std::iter::once_with(move || search.guessed(&unifier)).flatten();
    matched.into_iter().chain(guessed)
}

impl FootprintSearch<'_> {
    fn matched<'u>(&self, mut unifier: Unifier<'u>) -> Option<Match<'u>> {
        let (mut wanted, mut places) = (self.pattern.chunks.clone(), Vec::new());
        while let Some(next) = (0..wanted.len())
            .rev()
            .max_by_key(|it| unifier.solved_terms(&wanted[*it]))
        {
            let (chunk, chunks) = (wanted.remove(next), &self.heap.chunks);
            let steps = unifier.size() * chunks.len() as u64;
            self.context.budget().spend(steps).ok()?;
            places.push(unifier.place_of(&chunk, chunks, &places)?);
        }
        Some((unifier, places))
    }

    fn guessed<'u>(&self, unifier: &Unifier<'u>) -> Vec<Match<'u>> {
        let is_open = |var: &&Var| unifier.value(&var.term()).is_none();
        let chunks = self.pattern.chunks.iter().map(|it| unifier.apply(it));
        let pattern = SymbolicHeap {
            bound: self.unknowns.iter().filter(is_open).cloned().collect(),
            chunks: chunks.collect(),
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
