//! Checks that what a certificate proves cannot be mistaken for something else in print.
//!
//! The kernel tells a variable from a port of its name, and two predicates of one name apart. A
//! reader cannot, and takes each definition to be padded as usual. So a certificate that needs such
//! a difference is refused.

use std::collections::{BTreeMap, BTreeSet};

use super::Rejection;
use crate::logic::{Action, Formula, Judgement, Kind, Layers, Name, Predicate, Sort, Term, Var};
use crate::syntax::BUILT_IN_WORDS;

/// The words that would read as a part of the language, beside the built-in names.
const KEYWORDS: [&str; 3] = ["_", "exists", "forall"];

/// The ports of a script as they are declared: `p` or `f(_)`.
pub type Ports = BTreeSet<String>;

fn misleading(what: impl std::fmt::Display) -> Rejection {
    Rejection::Refused(format!("the certificate would mislead in print: {what}"))
}

/// An identifier.
pub fn name(text: &str) -> Result<Name, Rejection> {
    let mut letters = text.trim_end_matches('\'').chars();
    let is_identifier = letters
        .next()
        .is_some_and(|first| first == '_' || unicode_ident::is_xid_start(first))
        && letters.all(crate::syntax::lexer::continues_name);
    if is_identifier && !KEYWORDS.contains(&text) && !BUILT_IN_WORDS.contains(&text) {
        Ok(text.into())
    } else {
        Err(misleading(format_args!("{text:?} is not a name")))
    }
}

/// A label that takes one line.
pub fn text(text: &str) -> Result<String, Rejection> {
    if text.contains(char::is_control) {
        Err(misleading(format_args!("{text:?} has a control character")))
    } else {
        Ok(text.into())
    }
}

/// That each name in `judgement` means one thing. Its ports are added to `ports`.
pub fn judgement(judgement: &Judgement, ports: &mut Ports) -> Result<(), Rejection> {
    let mut names = Names::new(ports);
    let mut formulas = vec![judgement.hypothesis(), judgement.conclusion()];
    let mut terms = Vec::new();
    if let Some(program) = judgement.program() {
        program.each_action(&mut |action| {
            action.each_term(&mut |term| terms.push(term.clone()));
            formulas.extend(if let Action::While(_, invariant, _) = action {
                Some(invariant)
            } else {
                None
            });
        });
    }
    terms.iter().try_for_each(|term| names.term(term))?;
    formulas
        .into_iter()
        .try_for_each(|formula| names.formula(formula))
}

/// That the definitions read back as they are, and share no name. Their ports are added to `ports`.
pub fn definitions(groups: &[Vec<Predicate>], ports: &mut Ports) -> Result<(), Rejection> {
    let mut seen = BTreeSet::new();
    for predicate in groups.iter().flatten() {
        if !seen.insert(predicate.name()) {
            return Err(misleading(format_args!(
                "two predicates are called `{predicate}`"
            )));
        }
        let mut names = Names::new(ports);
        std::iter::once(predicate.formal_call())
            .chain(predicate.cases())
            .try_for_each(|case| names.formula(&case))?;
    }
    groups.iter().try_for_each(|group| padding(group))
}

/// That each member has the layers that its text shows, and each case is padded to them.
fn padding(group: &[Predicate]) -> Result<(), Rejection> {
    let cases: Vec<Vec<Formula>> = group.iter().map(Predicate::cases).collect();
    let mut shown: BTreeMap<&Name, Layers> = (group.iter())
        .map(|member| (member.name(), Layers::NONE))
        .collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (member, cases) in group.iter().zip(&cases) {
            let layers = cases.iter().map(|case| layers_of(case, &shown)).collect();
            has_grown |= shown.insert(member.name(), layers) != Some(layers);
        }
    }
    for (member, cases) in group.iter().zip(&cases) {
        let mut all = (cases.iter().map(Formula::layers)).chain(shown.get(member.name()).copied());
        if all.any(|layers| layers != member.layers()) {
            return Err(misleading(format_args!(
                "`{member}` is not padded to the layers that its cases speak of"
            )));
        }
    }
    Ok(())
}

/// The layers of `formula`, if those of the predicates being defined are as `shown`.
fn layers_of(formula: &Formula, shown: &BTreeMap<&Name, Layers>) -> Layers {
    let of_children = || formula.children().map(|child| layers_of(child, shown));
    match formula.kind() {
        Kind::Call(callee, _) => shown.get(callee.name()).copied().unwrap_or(callee.layers()),
        _ if !formula.has_call() => formula.layers(),
        Kind::Closure(_) => of_children().chain([Layers::ARCHITECTURE]).collect(),
        _ => of_children().collect(),
    }
}

/// What the names in sight mean: a variable of a sort, or with `None` a port constant.
struct Names<'a> {
    ports: &'a mut Ports,
    free: BTreeMap<Name, Option<Sort>>,
    bound: Vec<Var>,
}

impl<'a> Names<'a> {
    fn new(ports: &'a mut Ports) -> Self {
        Names {
            ports,
            free: BTreeMap::new(),
            bound: Vec::new(),
        }
    }

    fn term(&mut self, term: &Term) -> Result<(), Rejection> {
        self.ports.extend(match term {
            Term::Port(name) => Some(name.to_string()),
            Term::PortOf(function, _) => Some(format!("{function}(_)")),
            Term::Nil | Term::Var(_) => None,
        });
        let (name, meaning) = match term {
            Term::Nil => return Ok(()),
            Term::Port(name) => (name, None),
            Term::Var(var) | Term::PortOf(_, var) => (&var.name, Some(var.sort)),
        };
        let binder = self
            .bound
            .iter()
            .rfind(|var| var.name == *name)
            .map(|var| Some(var.sort));
        let in_sight = binder.unwrap_or_else(|| *self.free.entry(name.clone()).or_insert(meaning));
        if in_sight == meaning {
            Ok(())
        } else {
            Err(misleading(format_args!("`{name}` means two things")))
        }
    }

    fn formula(&mut self, formula: &Formula) -> Result<(), Rejection> {
        if let Kind::Call(predicate, _) = formula.kind()
            && predicate.group().is_empty()
        {
            return Err(misleading(format_args!(
                "`{predicate}` stands for itself outside its definition"
            )));
        }
        let mut outcome = Ok(());
        formula.each_term(&mut |term| {
            outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| self.term(term))
        });
        let outer = self.bound.len();
        self.bound.extend_from_slice(formula.binders());
        formula
            .children()
            .try_for_each(|child| self.formula(child))?;
        self.bound.truncate(outer);
        outcome
    }
}
