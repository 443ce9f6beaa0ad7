//! Guesses what recursive procedures do, where no theorem says it.
//!
//! A call that no specification fits gets a summary. Its precondition is what the arguments reach,
//! folded. Its postcondition starts as `false`, and grows until the body adds nothing to it
//! (Gotsman, Berdine and Cook, SAS 2006).

use super::analysis::Analysis;
use super::disjunction::Disjunction;
use super::folding::{Precision, Vocabulary};
use super::shapes::{Shapes, free_vars};
use super::{ANALYSIS_SHARE, MAX_CHECKS, PRECISIONS, flattened};
use crate::decide::matching::{Known, root};
use crate::derive::{Attempt, Context, Failure, Hypothesis};
use crate::logic::{
    Action, Formula, Fresh, Judgement, Kind, Layers, Program, Sort, Substitution, SymbolicHeap,
    Term, Triple, Var, VarSet,
};
use crate::prove::calls::assuming;

/// How many summaries one claim may need.
const MAX_SUMMARIES: usize = 8;

/// How many shapes may be added to the postcondition of one.
const MAX_SHAPES: usize = 24;

/// The theorem that `check` makes of the first summaries for the calls of `goal` that it bears out.
pub fn with_summaries(
    context: Context<'_>,
    goal: &Triple,
    check: &dyn Fn(&[Triple]) -> Attempt,
) -> Attempt {
    let vocabulary = Vocabulary::new(context, [&goal.post, &goal.pre]);
    let (mut tried, mut reason) = (Vec::new(), None);
    let precisions = PRECISIONS
        .into_iter()
        .filter(|it| vocabulary.has(it.preference));
    let careful = precisions.map(|precision| (precision, Aim::Careful));
    for (precision, aim) in std::iter::once((PRECISIONS[0], Aim::Short)).chain(careful) {
        if tried.len() == MAX_CHECKS {
            break;
        }
        let guess = context.with_share(ANALYSIS_SHARE / 2, || {
            Ok(Table::of(context, &vocabulary, precision, goal, aim)?.claims())
        });
        let attempt = match guess {
            Ok(summaries) if summaries.is_empty() || tried.contains(&summaries) => continue,
            Ok(summaries) => {
                tried.push(summaries.clone());
                context.with_share(2, || check(&summaries))
            }
            Err(failure) => Err(failure),
        };
        match attempt {
            Ok(theorem) => return Ok(theorem),
            Err(failure) => reason.get_or_insert(failure),
        };
    }
    let reason = reason.map(|it| format!(": {it}")).unwrap_or_default();
    Err(Failure::inconclusive(format!(
        "no specification was found for the recursive calls{reason}"
    )))
}

/// What summaries are for.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// The goal's postcondition, in the fewest words: they lose track of an argument that ends up
    /// inside a structure.
    Short,
    /// The goal's postcondition.
    Careful,
    /// To find a postcondition.
    Open,
}

/// What seems to hold of the calls of one procedure from one kind of state.
struct Summary {
    /// The precondition, the call, and the shapes so far as the postcondition.
    claim: Triple,
    /// The same precondition, and the body with no jump and only recursive calls.
    body: Triple,
    ends: Disjunction,
}

/// The summaries for one claim.
pub struct Table<'a> {
    context: Context<'a>,
    vocabulary: &'a Vocabulary,
    precision: Precision,
    aim: Aim,
    summaries: Vec<Summary>,
}

impl<'a> Table<'a> {
    /// Summaries with which each call of `goal` finds one that fits.
    pub fn of(
        context: Context<'a>,
        vocabulary: &'a Vocabulary,
        precision: Precision,
        goal: &Triple,
        aim: Aim,
    ) -> Attempt<Table<'a>> {
        let mut table = Table {
            context,
            vocabulary,
            precision,
            aim,
            summaries: Vec::new(),
        };
        let goal = flattened(context, goal)?;
        loop {
            let mut has_grown = false;
            for place in (0..table.summaries.len()).rev() {
                has_grown |= table.extend(place)?;
            }
            if has_grown {
                continue;
            }
            let hypotheses = table.hypotheses();
            let mut shapes = Shapes::new(context.with_hypotheses(&hypotheses), &goal);
            let (ends, has_grown) = table.run(&mut shapes, &goal, &goal.post.free_vars())?;
            if !has_grown {
                if aim != Aim::Open {
                    shapes.check_ends(&ends, &goal.post)?;
                }
                return Ok(table);
            }
        }
    }

    /// The summaries, the oldest first.
    pub fn claims(&self) -> Vec<Triple> {
        self.summaries.iter().map(|it| it.claim.clone()).collect()
    }

    /// The hypotheses under which a call goes by the summaries.
    pub fn hypotheses(&self) -> Vec<Hypothesis> {
        let claims: Vec<Judgement> = self.claims().into_iter().map(Judgement::from).collect();
        assuming(self.context, &claims)
    }

    /// Runs the body of the summary at `place`, and says whether the table has grown.
    fn extend(&mut self, place: usize) -> Attempt<bool> {
        let (hypotheses, summary) = (self.hypotheses(), &self.summaries[place]);
        let (body, mut kept) = (summary.body.clone(), summary.claim.pre.free_vars());
        (summary.claim.program).each_var(&mut |var| kept.extend([var.clone()]));
        let mut shapes = Shapes::new(self.context.with_hypotheses(&hypotheses), &body);
        let (reached, mut has_grown) = self.run(&mut shapes, &body, &kept)?;
        let Summary { claim, ends, .. } = &mut self.summaries[place];
        for end in &reached {
            let results = claim.program.modified();
            let is_lost =
                |var: &Var| self.aim == Aim::Short && !results.contains(var) && is_inside(end, var);
            if let Some(end) = shapes.hiding(end, |var| !kept.contains(var) || is_lost(var))? {
                has_grown |=
                    (ends.absorb(&mut shapes, end.clone(), self.vocabulary, self.precision)?)
                        .is_some();
                if ends.added() > MAX_SHAPES {
                    return Err(Failure::inapplicable(format_args!(
                        "after `{}`, no predicate in scope sums up states such as {}",
                        claim.program,
                        shapes.quoted(&end)
                    )));
                }
            }
        }
        claim.post = ends.formula(&shapes);
        Ok(has_grown)
    }

    /// The shapes at the end of `goal`, and whether a call on the way has got a new summary.
    fn run(
        &mut self,
        shapes: &mut Shapes<'_>,
        goal: &Triple,
        kept: &VarSet,
    ) -> Attempt<(Vec<SymbolicHeap>, bool)> {
        shapes.unserved = Some(Vec::new());
        let outcome = Analysis::of(shapes, self.vocabulary, self.precision, goal, kept, true)?;
        self.context.budget().spend(1)?;
        let Some((call, shape, why)) = shapes.unserved.take().into_iter().flatten().next() else {
            return Ok((outcome.ends, false));
        };
        let summary = self.summary(shapes, &call, shape)?;
        let is_same = |it: &Summary| {
            it.claim.program == summary.claim.program && it.claim.pre.alpha_eq(&summary.claim.pre)
        };
        if self.summaries.len() == MAX_SUMMARIES || self.summaries.iter().any(is_same) {
            return Err(why);
        }
        self.summaries.push(summary);
        Ok((outcome.ends, true))
    }

    /// The first form of the summary for `call` from `shape`.
    fn summary(
        &self,
        shapes: &mut Shapes<'_>,
        call: &Action,
        mut shape: SymbolicHeap,
    ) -> Attempt<Summary> {
        let no_state = || Failure::inapplicable(format_args!("`{call}` is never reached"));
        let Action::Call(_, callee, arguments) = call else {
            return Err(no_state());
        };
        // No user can type these names, so they stay apart from all others until the end.
        let apart = |var: &Var| Var::new(format!("#{var}"), var.sort);
        let formal: Vec<Var> = callee.parameters().iter().map(apart).collect();
        let ties = formal.iter().zip(arguments);
        shape
            .pure
            .extend(ties.map(|(var, it)| Formula::equal(var.term(), it.clone())));
        let shape = shapes
            .hiding(&shape, |var| !formal.contains(var))?
            .ok_or_else(no_state)?;
        let mut local = with_any_ports(reached_part(shape), &formal);
        local.open = !(local.owned() | callee.uses());
        if local.open == Layers::BOTH {
            local.open = Layers::ARCHITECTURE;
        }
        let mut shared = Vec::from_iter(free_vars(&local));
        shared.retain(|var| !formal.contains(var));
        let numbered = |(place, var): (usize, &Var)| Var::new(format!("#{place}"), var.sort);
        let ghosts: Vec<Var> = shared.iter().enumerate().map(numbered).collect();
        let local = local.substituted(&renaming(&shared, &ghosts));
        let local = shapes
            .abstracted(local, self.vocabulary, self.precision)?
            .ok_or_else(no_state)?;

        let mut fresh = Fresh::default();
        let named = callee.parameters().iter().cloned();
        let named = named.chain(ghosts.iter().map(|it| Var::new("v", it.sort)));
        let named: Vec<Var> = named.map(|var| fresh.var(&var)).collect();
        let pre = renaming(&[&formal[..], &ghosts].concat(), &named).formula(&local.formula());
        let arguments: Vec<Term> = named[..formal.len()].iter().map(Var::term).collect();
        let budget = self.context.budget();
        let activation = (callee.activation(&arguments, &|_| false, &mut fresh, budget)?)
            .ok_or_else(no_state)?;
        let call = Program::from(Action::Call(activation.results, callee.clone(), arguments));
        // The postcondition only keeps these names from being given to anything else.
        let mut names = Vec::new();
        call.each_var(&mut |var| names.push(Formula::naming(var)));
        let body = activation.program.flattened(&mut fresh, budget)?;
        Ok(Summary {
            claim: Triple::new(pre.clone(), call, Formula::constant(false)),
            body: Triple::new(pre, body, Formula::and(names)),
            ends: Disjunction::default(),
        })
    }
}

/// Whether the node of `var` starts one chunk of `shape`, and another leads to it.
fn is_inside(shape: &SymbolicHeap, var: &Var) -> bool {
    let known = Known::of(shape);
    let place = |chunk: &Formula| {
        let mut terms = Vec::new();
        chunk.each_free_term(&mut |term| terms.push(term.clone()));
        terms
            .iter()
            .position(|term| known.are_equal(term, &var.term()))
    };
    let places: Vec<usize> = shape.chunks.iter().filter_map(place).collect();
    places.contains(&0) && places.iter().any(|place| *place > 0)
}

fn renaming(old: &[Var], new: &[Var]) -> Substitution {
    old.iter().cloned().zip(new.iter().map(Var::term)).collect()
}

/// The part of `shape` that its free variables lead to. What it shares with the rest becomes free too.
fn reached_part(shape: SymbolicHeap) -> SymbolicHeap {
    let start = free_vars(&shape);
    let (mut reached, mut rest, mut chunks) = (start.clone(), shape.chunks, Vec::new());
    loop {
        for fact in &shape.pure {
            if let Kind::Deployed(component, Term::Var(node)) = fact.kind()
                && reached.contains(node)
            {
                reached.insert(component.clone());
            }
        }
        let host = |var: &Var| shape.pure.iter().find_map(|fact| fact.host_of(var));
        let has_cell = |node: &Term| chunks.iter().any(|chunk| root(chunk) == Some(node));
        let is_reached = |chunk: &Formula| {
            let mut vars = Vec::new();
            chunk.each_free_term(&mut |term| vars.extend(term.variable().cloned()));
            let starts_at = |first: &Var| match host(first) {
                _ if start.contains(first) => true,
                // Wires run both ways, so only the map tells whose a component is.
                Some(node) => has_cell(node),
                // A chunk that leads back to an argument is the caller's, as a parent is.
                None => reached.contains(first) && !vars.iter().any(|it| start.contains(it)),
            };
            let first_node = vars.iter().find(|var| var.sort == Sort::Node);
            vars.first().into_iter().chain(first_node).any(starts_at)
        };
        let Some(place) = rest.iter().position(is_reached) else {
            break;
        };
        reached.extend(rest[place].free_vars());
        chunks.push(rest.remove(place));
    }
    let is_own =
        |var: &Var| reached.contains(var) && !rest.iter().any(|it| it.mentions(|it| it == var));
    let is_near = |fact: &Formula| !fact.is_rule() && !fact.mentions(|var| !reached.contains(var));
    SymbolicHeap {
        bound: shape.bound.into_iter().filter(is_own).collect(),
        pure: shape.pure.into_iter().filter(is_near).collect(),
        chunks,
        ..SymbolicHeap::default()
    }
}

/// `shape`, with a variable for each port whose component it names only there, so that one summary
/// serves a subtree whichever port it hangs from.
fn with_any_ports(mut shape: SymbolicHeap, kept: &[Var]) -> SymbolicHeap {
    let (mut seen, mut repeated) = (VarSet::new(), VarSet::from_iter(kept.iter().cloned()));
    shape.formula().each_free_term(&mut |term| {
        let var = term.variable().cloned();
        repeated.extend(var.filter(|var| !seen.insert(var.clone())));
    });
    let general = |term: &Term| match term {
        Term::PortOf(_, owner) if seen.contains(owner) && !repeated.contains(owner) => {
            Var::new(format!("#{owner}"), Sort::Port).term()
        }
        _ => term.clone(),
    };
    for chunk in &mut shape.chunks {
        if let Kind::Call(predicate, arguments) = chunk.kind() {
            *chunk = predicate.call(arguments.iter().map(general).collect());
        }
    }
    shape
}
