//! Finds the postcondition of a program, or both its precondition and its postcondition.

use super::abduction::{Abduction, MAX_TURNS};
use super::analysis::{Analysed, Analysis};
use super::disjunction::{Disjunction, summed_up};
use super::folding::{Kept, Precision, Vocabulary};
use super::shapes::Shapes;
use super::summaries::{Aim, Table};
use super::{ANALYSIS_SHARE, PRECISIONS, flattened, written_in};
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::Theorem;
use crate::logic::{
    Formula, Judgement, Kind, Layers, Name, Predicate, Program, Role, Segment, Sort, SymbolicHeap,
    Term, Triple, Var, VarSet,
};
use crate::order::OrderBy;
use crate::prove::auto::completed;

/// A triple that was made up and proved.
pub struct Specification {
    /// The triple, with the invariants of its loops.
    pub theorem: Theorem,
    /// The predicates that were made up for it.
    pub definitions: Vec<Predicate>,
    /// What its reader should know.
    pub caveat: Option<String>,
}

impl From<Theorem> for Specification {
    fn from(theorem: Theorem) -> Specification {
        Specification {
            theorem,
            definitions: Vec::new(),
            caveat: None,
        }
    }
}

/// `{pre} program {G}`, for the G that running the program gives.
pub fn with_postcondition(context: Context<'_>, pre: &Formula, program: &Program) -> Attempt {
    let open = Triple::new(pre.clone(), program.clone(), Formula::constant(true));
    let vocabulary = Vocabulary::new(context, [pre]);
    let mut results = &pre.free_vars() | &program.modified();
    results.extend(program.inputs(&VarSet::new()));
    let results = &results - &program.temporaries();
    let flat = flattened(context, &open)?;
    let folds = match flat.program.may_go_on() {
        true => &vocabulary,
        false => &Vocabulary::default(),
    };
    let mut failure = None;
    for precision in precisions(&flat.program, &vocabulary) {
        let ending = |shapes: &mut Shapes<'_>, outcome: Analysed| {
            summed_up(shapes, folds, precision, &outcome.ends, &results)
        };
        let post = context.with_share(ANALYSIS_SHARE, || {
            analysed(context, (&vocabulary, precision), &flat, &results, ending)
        });
        let attempt = post.and_then(|post| {
            let goal = Triple::new(pre.clone(), program.clone(), post).into();
            context.with_share(2, || completed(context, &goal))
        });
        match attempt {
            Ok(theorem) => return Ok(theorem),
            Err(reason) => failure = Some(reason),
        }
    }
    // A run that faults is the best reason that there can be.
    context.with_share(2, || completed(context, &open.into()))?;
    let reason = failure
        .map(|failure| format!(": {failure}"))
        .unwrap_or_default();
    Err(Failure::inconclusive(format!(
        "no postcondition was found{reason}"
    )))
}

/// The ways of abstracting that are worth a try. With no loop or call, nothing has to be given up.
fn precisions(program: &Program, vocabulary: &Vocabulary) -> Vec<Precision> {
    let is_apt = |precision: &Precision| match program.may_go_on() {
        false => precision.keeps_facts(),
        true => vocabulary.has(precision.preference),
    };
    PRECISIONS.into_iter().filter(is_apt).collect()
}

/// What `finish` makes of the analysis of `goal`, which is [`flattened`]. The values of `results` matter.
fn analysed<T>(
    context: Context<'_>,
    (vocabulary, precision): (&Vocabulary, Precision),
    goal: &Triple,
    results: &VarSet,
    finish: impl FnOnce(&mut Shapes<'_>, Analysed) -> Attempt<T>,
) -> Attempt<T> {
    let hypotheses = &match goal.program.has_call() {
        true => Table::of(context, vocabulary, precision, goal, Aim::Open)?.hypotheses(),
        false => Vec::new(),
    };
    let shapes = &mut Shapes::new(context.with_hypotheses(hypotheses), goal);
    let outcome = Analysis::of(shapes, vocabulary, precision, goal, results, true)?;
    finish(shapes, outcome)
}

/// `{F} program {G}`, for the footprint F and the G that follows. `links` are the names of the links.
pub fn with_footprint(
    context: Context<'_>,
    program: &Program,
    links: &[Name],
) -> Attempt<Specification> {
    let lists = lists_along(context, links);
    // A vocabulary tries the latest definitions first. A whole structure says the same more plainly
    // than a segment that ends at `nil` does.
    let mut declared = context.definitions.to_vec();
    declared.order_by(|it| std::cmp::Reverse(it.parameters().len()));
    let definitions = [&lists[..], &declared].concat();
    let context = Context {
        definitions: &definitions,
        ..context
    };
    let anything = Formula::constant(true);
    let open = Triple::new(anything.clone(), program.clone(), anything);
    let goal = flattened(context, &open)?;
    // The last call of a recursion only finds that it is at the end.
    let mut short = goal.clone();
    short.program = (goal.program).unrolled(MAX_TURNS + 1, &mut goal.fresh(), context.budget())?;
    let mut shapes = Shapes::new(context, &short);
    let footprints =
        context.with_share(4, || Abduction::footprints(&mut shapes, &short.program))?;
    let may_go_on = goal.program.may_go_on();
    let vocabulary = match may_go_on {
        false => Vocabulary::default(),
        true => Vocabulary::new(context, []),
    };
    let mut finder = Finder {
        shapes: Shapes::new(context, &short),
        vocabulary,
        program: &goal.program,
        verdicts: Vec::new(),
    };
    let (cases, is_general) = finder.best(&footprints)?;
    let cases: Vec<Formula> = cases
        .into_iter()
        .map(|case| finder.stated(case, !may_go_on))
        .collect();
    let from = |cases: &[Formula]| {
        context.with_share(2, || {
            with_postcondition(context, &Formula::or(cases.iter().cloned()), program)
        })
    };
    // Cases that are safe one by one may have no invariant together.
    let (theorem, is_whole) = match (from(&cases), cases.iter().find(|it| it.has_call())) {
        (Err(_), Some(general)) if cases.len() > 1 => (from(std::slice::from_ref(general))?, false),
        (attempt, _) => (attempt?, true),
    };
    let is_used = |list: &Predicate| mentions(theorem.judgement(), list);
    Ok(Specification {
        definitions: lists.into_iter().filter(is_used).collect(),
        caveat: match (is_whole, may_go_on && !is_general) {
            (false, _) => {
                Some("it is safe from other states too, for which no invariant was found".into())
            }
            (true, true) => Some(format!(
                "no predicate in scope sums up what the loops and calls need, so this covers only \
                 runs of up to {MAX_TURNS} turns"
            )),
            (true, false) => None,
        },
        theorem,
    })
}

/// Whether `list`, or its segment, occurs in `judgement`.
fn mentions(judgement: &Judgement, list: &Predicate) -> bool {
    let mut formulas = vec![judgement.hypothesis(), judgement.conclusion()];
    formulas.extend(judgement.program().into_iter().flat_map(written_in));
    let segments = Segment::all_of(list);
    let is_own =
        |callee: &Predicate| callee == list || segments.iter().any(|it| it.predicate == *callee);
    let is_call =
        &mut |part: &Formula| matches!(part.kind(), Kind::Call(callee, _) if is_own(callee));
    formulas.iter().any(|formula| formula.contains(is_call))
}

/// The search for the best precondition among the generalisations of some footprints.
struct Finder<'p, 'a> {
    shapes: Shapes<'a>,
    vocabulary: Vocabulary,
    program: &'p Program,
    /// Whether each case that has been tried is safe.
    verdicts: Vec<(SymbolicHeap, bool)>,
}

impl Finder<'_, '_> {
    /// Safe cases that cover as many of `footprints` as can be, and whether they also cover longer runs.
    fn best(&mut self, footprints: &[SymbolicHeap]) -> Attempt<(Vec<SymbolicHeap>, bool)> {
        let mut best: Option<((usize, bool), Vec<SymbolicHeap>)> = None;
        let plain = Vocabulary::default();
        let is_small = footprints.iter().all(|it| it.chunks.len() < MAX_TURNS);
        for precision in PRECISIONS {
            if !self.vocabulary.has(precision.preference) {
                continue;
            }
            let mut general = Disjunction::default();
            for footprint in footprints.iter().cloned() {
                general.absorb(&mut self.shapes, footprint, &self.vocabulary, precision)?;
            }
            let mut safe = Disjunction::default();
            for case in general.shapes().chain(footprints) {
                if !safe.covers(&mut self.shapes, case) && self.is_safe(case)? {
                    let exact = Precision {
                        kept: Kept::Facts,
                        ..precision
                    };
                    safe.absorb(&mut self.shapes, case.clone(), &plain, exact)?;
                }
            }
            let covered = footprints
                .iter()
                .filter(|it| safe.covers(&mut self.shapes, it))
                .count();
            let is_general =
                is_small || (safe.shapes().flat_map(SymbolicHeap::parts)).any(Formula::has_call);
            let score = (covered, is_general);
            if covered > 0 && best.as_ref().is_none_or(|(old, _)| *old < score) {
                best = Some((score, safe.shapes().cloned().collect()));
            }
            if covered == footprints.len() && is_general {
                break;
            }
        }
        let ((_, is_general), cases) = best.ok_or_else(|| {
            Failure::inconclusive("no precondition was found under which every run is safe")
        })?;
        Ok((cases, is_general))
    }

    /// Whether no run from `case` seems to fault.
    fn is_safe(&mut self, case: &SymbolicHeap) -> Attempt<bool> {
        if let Some((_, verdict)) = self.verdicts.iter().find(|(own, _)| own == case) {
            return Ok(*verdict);
        }
        let context = self.shapes.context;
        let (anything, none) = (Formula::constant(true), VarSet::new());
        let goal = Triple::new(case.formula(), self.program.clone(), anything);
        let passes = |precision| {
            let abstraction = (&self.vocabulary, precision);
            let run = || analysed(context, abstraction, &goal, &none, |_, _| Ok(()));
            context.with_share(4 * ANALYSIS_SHARE, run).is_ok()
        };
        let is_safe = (precisions(self.program, &self.vocabulary).into_iter()).any(passes);
        context.budget().spend(1)?;
        self.verdicts.push((case.clone(), is_safe));
        Ok(is_safe)
    }

    /// `case` as a precondition, which speaks only of the layers that the program needs. If it
    /// `names_values`, the postcondition can refer to them.
    fn stated(&self, mut case: SymbolicHeap, names_values: bool) -> Formula {
        let needed = case.owned() | self.program.changes();
        case.open = if needed.is_empty() {
            Layers::ARCHITECTURE
        } else {
            !needed
        };
        if names_values {
            case.body()
        } else {
            case.formula()
        }
    }
}

/// For each link, the list along it whose other links may be anything, under a name that is free.
fn lists_along(context: Context<'_>, names: &[Name]) -> Vec<Predicate> {
    let links = context.kernel.links;
    let [first, end, next] = ["a", "b", "u"].map(|name| Var::new(name, Sort::Node));
    let list = |place: usize| {
        let mut name = match names.get(place) {
            Some(link) => format!("{link}_list"),
            None => format!("list{}", place + 1),
        };
        // Its segment needs a name too.
        let is_taken = |name: &str| {
            let names = [name.to_owned(), format!("{name}_to")];
            (context.definitions.iter()).any(|own| names.iter().any(|name| own.is_called(name)))
        };
        while is_taken(&name) {
            name.push('_');
        }
        let ends = vec![first.clone(), end.clone()];
        let declared = Predicate::declare(name.into(), Role::Definition, ends, Layers::MAP);
        let is_end = Formula::equal(first.term(), end.term());
        let others = (0..links).filter(|other| *other != place);
        let mut targets: Vec<Term> = (1..=links).map(|it| Var::wildcard(it).term()).collect();
        targets[place] = next.term();
        let cell = Formula::cell(first.term(), targets);
        let step = Formula::padded_star(vec![
            Formula::exists(others.map(|other| Var::wildcard(other + 1)).collect(), cell),
            is_end.negated(),
            declared.call(vec![next.term(), end.term()]),
        ]);
        let cases = vec![
            Formula::padded_star(vec![Formula::empty(Layers::MAP), is_end]),
            Formula::exists(vec![next.clone()], step),
        ];
        Predicate::define(vec![(declared, cases)]).ok()?.pop()
    };
    (0..links).rev().filter_map(list).collect()
}
