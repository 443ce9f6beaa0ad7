//! The rules of the connectives, and those that entailments and triples share.

use super::refusal::{Refusal, require, require_same};
use super::steps::require_same_throughout;
use crate::budget::Budget;
use crate::logic::{
    Entailment, Formula, Fresh, Judgement, Kind, Substitution, SymbolicHeap, Term, Var, VarSet,
};

fn entails(left: Formula, right: Formula) -> Judgement {
    Entailment::new(left, right).into()
}

/// Whether each of `parts`, other than the `unit` of their connective, is among `whole`.
fn all_among(parts: &[Formula], whole: &[Formula], unit: Kind) -> bool {
    // Trying the same place first keeps a long formula against itself linear.
    let is_among = |place: usize, part: &Formula| {
        whole
            .get(place)
            .into_iter()
            .chain(whole)
            .any(|other| other.alpha_eq(part))
    };
    parts
        .iter()
        .enumerate()
        .all(|(place, part)| *part.kind() == unit || is_among(place, part))
}

/// ```text
/// -------------
///  F && G |= F
/// ```
pub fn project(goal: &Entailment) -> Result<Judgement, Refusal> {
    require(
        all_among(goal.right.conjuncts(), goal.left.conjuncts(), Kind::True),
        "the right side has a conjunct that the left side lacks",
    )?;
    Ok(goal.clone().into())
}

/// ```text
/// -------------
///  F |= F || G
/// ```
pub fn inject(goal: &Entailment) -> Result<Judgement, Refusal> {
    require(
        all_among(goal.left.disjuncts(), goal.right.disjuncts(), Kind::False),
        "the left side has a disjunct that the right side lacks",
    )?;
    Ok(goal.clone().into())
}

/// ```text
///  H1, ..., Hn are the symbolic heaps of F
/// -----------------------------------------
///           F |= H1 || ... || Hn
/// ```
pub fn normalize(formula: &Formula) -> Judgement {
    let heaps = SymbolicHeap::cases(formula, &mut Fresh::avoiding([formula]));
    entails(
        formula.clone(),
        Formula::or(heaps.iter().map(SymbolicHeap::formula)),
    )
}

/// ```text
/// ------------------------
///  F |= F && C || F && !C
/// ```
pub fn cases(formula: &Formula, condition: &Formula) -> Judgement {
    let both =
        [condition.clone(), condition.negated()].map(|side| Formula::and([formula.clone(), side]));
    entails(formula.clone(), Formula::or(both))
}

/// ```text
/// -----------------------
///  F[t/x] |= exists x. F
/// ```
pub fn witness(formula: &Formula, terms: &[Term]) -> Result<Judgement, Refusal> {
    let Kind::Exists(vars, body) = formula.kind() else {
        return Err(Refusal::new("a witness needs `exists`"));
    };
    Ok(entails(instantiated(vars, body, terms)?, formula.clone()))
}

/// ```text
/// -----------------------
///  forall x. F |= F[t/x]
/// ```
pub fn instance(formula: &Formula, terms: &[Term]) -> Result<Judgement, Refusal> {
    let Kind::Forall(vars, body) = formula.kind() else {
        return Err(Refusal::new("an instance needs `forall`"));
    };
    Ok(entails(formula.clone(), instantiated(vars, body, terms)?))
}

fn instantiated(vars: &[Var], body: &Formula, terms: &[Term]) -> Result<Formula, Refusal> {
    require(
        vars.len() == terms.len(),
        "each bound variable needs one term",
    )?;
    Ok(well_sorted(vars.iter().cloned().zip(terms.iter().cloned()).collect())?.formula(body))
}

fn well_sorted(pairs: Vec<(Var, Term)>) -> Result<Substitution, Refusal> {
    for (var, term) in &pairs {
        require(
            term.has_sort(var.sort),
            format_args!("`{var}` is a {} and `{term}` is not", var.sort),
        )?;
    }
    Ok(pairs.into_iter().collect())
}

/// ```text
/// --------------------    -------------------    ------------------
///  (F -> G) && F |= G      (F -* G) * F |= G      !F && F |= false
/// ```
pub fn eliminate(formula: &Formula) -> Result<Judgement, Refusal> {
    let (joined, outcome) = adjoint(formula.clone(), formula)?;
    Ok(entails(joined, outcome))
}

/// ```text
///  H && F |= G      H * F |= G      H && F |= false
/// -------------    -------------    -----------------
///  H |= F -> G      H |= F -* G          H |= !F
/// ```
pub fn introduce(goal: &Entailment, premise: &Entailment) -> Result<Judgement, Refusal> {
    let (joined, outcome) = adjoint(goal.left.clone(), &goal.right)?;
    require_same(&premise.left, &joined)?;
    require_same(&premise.right, &outcome)?;
    Ok(goal.clone().into())
}

/// The two sides of the entailment that says the same as `context |= arrow`.
fn adjoint(context: Formula, arrow: &Formula) -> Result<(Formula, Formula), Refusal> {
    use Kind::*;
    match arrow.kind() {
        Implies(given, outcome) => Ok((Formula::and([context, given.clone()]), outcome.clone())),
        Wand(given, outcome) => Ok((Formula::star([context, given.clone()]), outcome.clone())),
        Not(given) => Ok((
            Formula::and([context, given.clone()]),
            Formula::constant(false),
        )),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | And(_) | Or(_)
        | Star(_) | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {
            Err(Refusal::new("the rule needs `->`, `-*` or `!`"))
        }
    }
}

/// ```text
///                           A is alloc_m(t) or alloc_a(i)
/// ---------------------------------------------------------------------------------
///  (F1 * ... * Fn) && A |= (F1 && A) * ... * Fn || ... || F1 * ... * (Fn && A)
/// ```
pub fn locate(star: &Formula, membership: &Formula, budget: &Budget) -> Result<Judgement, Refusal> {
    require(
        matches!(
            membership.kind(),
            Kind::AllocNode(_) | Kind::AllocComponent(_)
        ),
        "only `alloc_m` and `alloc_a` have to hold of some operand",
    )?;
    let operands = star.star_operands();
    budget.spend((operands.len() as u64).pow(2))?;
    let with_member = |part: &Formula| Formula::and([part.clone(), membership.clone()]);
    let case = |owner: usize| {
        let mut operands = operands.to_vec();
        operands[owner] = with_member(&operands[owner]);
        Formula::star(operands)
    };
    let cases = Formula::or((0..operands.len()).map(case));
    Ok(entails(with_member(star), cases))
}

/// ```text
///  F |= G    G => H      F => G    G |= H
/// ------------------    ------------------
///       F => H                F => H
/// ```
pub fn consequence(first: &Judgement, second: &Judgement) -> Result<Judgement, Refusal> {
    let main = match (first, second) {
        (Judgement::Entails(_), main) | (main, Judgement::Entails(_)) => main,
        (Judgement::Triple(_) | Judgement::Preserves(..), _) => {
            return Err(Refusal::new("one premise has to be an entailment"));
        }
    };
    require_same(second.hypothesis(), first.conclusion())?;
    Ok(main.between(first.hypothesis().clone(), second.conclusion().clone()))
}

/// ```text
///  F1 => G   ...   Fn => G
/// -------------------------
///   F1 || ... || Fn => G
/// ```
pub fn disjunction(first: &Judgement, all: &[&Judgement]) -> Result<Judgement, Refusal> {
    require_alike(first, all, Judgement::conclusion)?;
    (all.iter()).try_for_each(|it| require_same_throughout(first.throughout(), it.throughout()))?;
    Ok(first.between(
        Formula::or(all.iter().map(|premise| premise.hypothesis().clone())),
        first.conclusion().clone(),
    ))
}

/// ```text
///  F => G1   ...   F => Gn
/// -------------------------
///   F => G1 && ... && Gn
/// ```
///
/// Each premise may have a `throughout` of its own, and the conclusion has them all.
pub fn conjunction(first: &Judgement, all: &[&Judgement]) -> Result<Judgement, Refusal> {
    require_alike(first, all, Judgement::hypothesis)?;
    let ends = Formula::and(all.iter().map(|premise| premise.conclusion().clone()));
    let always = Vec::from_iter(all.iter().filter_map(|it| it.throughout().cloned()));
    Ok((first.ending_at(&ends)).during((!always.is_empty()).then(|| Formula::and(always))))
}

fn require_alike(
    first: &Judgement,
    all: &[&Judgement],
    side: fn(&Judgement) -> &Formula,
) -> Result<(), Refusal> {
    require(
        all.iter()
            .all(|premise| premise.program() == first.program()),
        "the premises are about different programs",
    )?;
    all.iter()
        .try_for_each(|premise| require_same(side(premise), side(first)))
}

/// ```text
///  F => G    x is not free in G, S or I
/// -----------------------------------
///          exists x. F => G
/// ```
pub fn existential(vars: &[Var], premise: &Judgement) -> Result<Judgement, Refusal> {
    require_absent(vars, premise.conclusion(), premise)?;
    Ok(premise.between(
        Formula::exists(vars.to_vec(), premise.hypothesis().clone()),
        premise.conclusion().clone(),
    ))
}

/// ```text
///  F => G    x is not free in F, S or I
/// -----------------------------------
///          F => forall x. G
/// ```
pub fn universal(vars: &[Var], premise: &Judgement) -> Result<Judgement, Refusal> {
    require_absent(vars, premise.hypothesis(), premise)?;
    Ok(premise.between(
        premise.hypothesis().clone(),
        Formula::forall(vars.to_vec(), premise.conclusion().clone()),
    ))
}

fn require_absent(vars: &[Var], other_side: &Formula, premise: &Judgement) -> Result<(), Refusal> {
    let used = premise
        .between(other_side.clone(), Formula::constant(true))
        .free_vars();
    vars.iter().try_for_each(|var| {
        require(
            !used.contains(var),
            format_args!("`{var}` is free on the other side or in the program"),
        )
    })
}

/// ```text
///  F => G    each variable that S assigns becomes a variable that is in the image of no other
/// --------------------------------------------------------------------------------------------
///                                     (F => G)[t/x]
/// ```
pub fn substitute(pairs: &[(Var, Term)], premise: &Judgement) -> Result<Judgement, Refusal> {
    let change = well_sorted(pairs.to_vec())?;
    let Some(triple) = premise.triple() else {
        let image = |side| change.formula(side);
        return Ok(entails(
            image(premise.hypothesis()),
            image(premise.conclusion()),
        ));
    };
    let modified = triple.program.modified();
    let only_read = &premise.free_vars() - &modified;
    let mut taken: VarSet = only_read
        .iter()
        .filter_map(|var| change.term(&var.term()).variable().cloned())
        .collect();
    for var in &modified {
        let image = change.term(&var.term());
        let is_own_variable = matches!(&image, Term::Var(image) if taken.insert(image.clone()));
        require(
            is_own_variable,
            format_args!(
                "the program assigns `{var}`, so `{image}` has to be a variable that stands for nothing else"
            ),
        )?;
    }
    Ok(triple.substituted(&change).into())
}
