//! Checks that what a certificate proves cannot be mistaken for something else in print.
//!
//! The kernel tells a variable from a port of its name, and two names that look alike apart. A
//! reader cannot, and takes each definition to be padded as usual. So a certificate that needs such
//! a difference is refused.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::ToSmolStr;

use super::Rejection;
use crate::logic::{
    Annotation, ComponentType, Formula, Judgement, Kind, Layers, Name, Predicate, Proc, Program,
    Sort, Term, Triple, Var, Verb,
};
use crate::order::{TreeMap, TreeSet};
use crate::text::name::{Company, Twins, fixed_words, is_name, is_reserved};

fn misleading(what: impl std::fmt::Display) -> Rejection {
    Rejection::Refused(format!("the certificate would mislead in print: {what}"))
}

fn not_a_name(text: &str) -> Rejection {
    misleading(format_args!("\"{}\" is not a name", text.escape_default()))
}

fn admit(company: &mut Company, name: &Name) -> Result<(), Rejection> {
    (company.admit(name))
        .map_err(|twins| misleading(format_args!("{twins}: {}", twins.difference())))
}

/// That no two of `names` are the same, or look the same.
pub fn distinct<'a>(names: impl IntoIterator<Item = &'a Name>) -> Result<(), Rejection> {
    let (mut seen, mut company) = (TreeSet::new(), Company::default());
    names
        .into_iter()
        .try_for_each(|name| match seen.insert(name) {
            true => admit(&mut company, name),
            false => Err(misleading(format_args!("`{name}` means two things"))),
        })
}

/// The name of a lemma, which may be a built-in word too.
pub fn lemma(text: &str) -> Result<Name, Rejection> {
    let name = is_name(text).then(|| text.into());
    name.ok_or_else(|| not_a_name(text))
}

/// The name of a variable, a port or a predicate.
pub fn name(text: &str) -> Result<Name, Rejection> {
    if is_reserved(text) {
        return Err(not_a_name(text));
    }
    lemma(text)
}

/// Whether `letter` could end a line, or make the path of a script pass for a judgement.
pub fn is_out_of_place_in_source(letter: char) -> bool {
    letter.is_control() || matches!(letter, '|' | '⊨' | '⊧' | '⊢' | '\u{2028}' | '\u{2029}')
}

/// The path of a script.
pub fn source(text: &str) -> Result<String, Rejection> {
    if text.contains(is_out_of_place_in_source) || text.contains(": {") {
        return Err(misleading("its source is not the path of a script"));
    }
    Ok(text.into())
}

/// The names in the print of one script.
pub struct Print {
    /// The ports as they are declared: `p` or `f(_)`.
    pub ports: TreeSet<String>,
    /// The names that resemble others, though a reader can tell them apart by shape or by place.
    pub resemblances: TreeSet<Twins>,
    /// The first member of each `proc` that a statement may call, after those that it calls.
    pub procs: Vec<Proc>,

    proc_names: TreeMap<Name, Proc>,
    /// The words of the atoms that a predicate may hide, if they are used.
    atoms: TreeSet<&'static str>,
    proc_company: Company,
    port_names: Company,
    all: Company,
}

impl Print {
    /// With no name yet.
    pub fn new() -> Print {
        Print {
            ports: TreeSet::new(),
            resemblances: TreeSet::new(),
            procs: Vec::new(),
            proc_names: TreeMap::new(),
            atoms: TreeSet::new(),
            proc_company: Verb::all_words().collect(),
            port_names: fixed_words(),
            all: Company::default(),
        }
    }

    fn show(&mut self, name: &Name) {
        self.resemblances.extend(self.all.meet(name));
    }

    /// Whether it has this port as a function, or else as a constant.
    pub fn has_port(&self, name: &Name, is_function: bool) -> bool {
        self.ports.contains(&declared(name, is_function))
    }

    /// That `title` is a theorem's name, or `line 7` for a claim without one.
    pub fn title(&mut self, title: &str) -> Result<(), Rejection> {
        let line = title.strip_prefix("line ");
        if line.is_none_or(|number| number.parse::<usize>().is_err()) {
            self.show(&lemma(title)?);
        }
        Ok(())
    }

    /// That each name in `judgement` means one thing, and looks like no other.
    pub fn judgement(&mut self, judgement: &Judgement) -> Result<(), Rejection> {
        let program = judgement.program().cloned().unwrap_or_default();
        if let Some(bare) = program.callees().into_iter().find(|it| it.is_bare()) {
            return Err(misleading(format_args!(
                "`{bare}` is called and has no body"
            )));
        }
        (program.groups_called().iter()).try_for_each(|group| self.group(group))?;

        self.names_in(judgement)
    }

    /// The same for some procedures. None may pass for another, or for a built-in action.
    fn group(&mut self, group: &[Proc]) -> Result<(), Rejection> {
        for proc in group {
            let name = proc.to_smolstr();
            match self.proc_names.insert(name.clone(), proc.clone()) {
                Some(known) if known == *proc => return Ok(()),
                None if Verb::named(&name).is_none() => {}
                _ => return Err(misleading(format_args!("`{proc}` means two things"))),
            }
            admit(&mut self.proc_company, &name)?;
            self.show(&name);
            let text = Program::from(proc.formal_call()).then(&proc.body().unwrap_or_default());
            let anything = Formula::constant(true);
            self.names_in(&Triple::new(anything.clone(), text, anything).into())?;
        }
        self.procs.extend(group.first().cloned());
        Ok(())
    }

    fn names_in(&mut self, judgement: &Judgement) -> Result<(), Rejection> {
        let mut names = Names::new(self);
        let mut formulas = vec![judgement.hypothesis(), judgement.conclusion()];
        formulas.extend(judgement.throughout());
        let mut terms = Vec::new();
        if let Some(program) = judgement.program() {
            program.each_action(&mut |action| {
                action.each_term(&mut |term| terms.push(term.clone()));
                // Only what a condition binds, and its atoms, are new here.
                let measures = action.annotation().into_iter().flat_map(|it| &it.measures);
                let measured = measures.filter_map(|it| it.subject.condition());
                for test in action.conditions().chain(measured) {
                    binding_parts(test, &mut formulas);
                    test.contains(&mut |part| {
                        names.print.atoms.extend(part.hideable_word());
                        false
                    });
                }
                formulas.extend(
                    action
                        .annotation()
                        .into_iter()
                        .flat_map(Annotation::formulas),
                );
                terms.extend(action.implied_ports());
            });
        }
        terms.iter().try_for_each(|term| names.term(term))?;
        formulas
            .into_iter()
            .try_for_each(|formula| names.formula(formula))
    }

    /// That the definitions read back as they are, and no two have names that look the same.
    pub fn definitions(
        &mut self,
        groups: &[Vec<Predicate>],
        types: &[Arc<ComponentType>],
    ) -> Result<(), Rejection> {
        distinct(types.iter().map(|kind| &kind.name))?;
        let (mut seen, mut company) = (TreeSet::new(), fixed_words());
        for predicate in groups.iter().flatten() {
            let name = predicate.to_smolstr();
            if !seen.insert(name.clone()) {
                return Err(misleading(format_args!(
                    "two predicates are called `{predicate}`"
                )));
            }
            admit(&mut company, &name)?;
            self.show(&name);
            let mut names = Names::new(self);
            std::iter::once(predicate.formal_call())
                .chain(predicate.cases())
                .try_for_each(|case| names.formula(&case))?;
        }
        let all = || groups.iter().flatten();
        let passes_for_type = |it: &&Predicate| types.iter().any(|kind| it.is_called(&kind.name));
        let passes_for_atom = |it: &&Predicate| self.atoms.iter().any(|word| it.is_called(word));
        if let Some(rival) = all().find(|it| passes_for_type(it) || passes_for_atom(it)) {
            return Err(misleading(format_args!("`{rival}` means two things")));
        }
        groups.iter().try_for_each(|group| padding(group))
    }
}

/// A port as `ports` declares it.
fn declared(port: &Name, is_function: bool) -> String {
    format!("{port}{}", if is_function { "(_)" } else { "" })
}

/// Collects the outermost quantified parts of `formula`.
fn binding_parts<'a>(formula: &'a Formula, parts: &mut Vec<&'a Formula>) {
    if formula.binders().iter().all(Var::is_wildcard) {
        (formula.children()).for_each(|child| binding_parts(child, parts));
    } else {
        parts.push(formula);
    }
}

/// That each member has the layers that its text shows, and each case is padded to them.
fn padding(group: &[Predicate]) -> Result<(), Rejection> {
    let cases: Vec<Vec<Formula>> = group.iter().map(Predicate::cases).collect();
    let mut shown: FxHashMap<&Predicate, Layers> = (group.iter())
        .map(|member| (member, Layers::NONE))
        .collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (member, cases) in group.iter().zip(&cases) {
            let layers = cases.iter().map(|case| layers_of(case, &shown)).collect();
            has_grown |= shown.insert(member, layers) != Some(layers);
        }
    }
    for (member, cases) in group.iter().zip(&cases) {
        let mut all = (cases.iter().map(Formula::layers)).chain(shown.get(member).copied());
        if all.any(|layers| layers != member.layers()) {
            return Err(misleading(format_args!(
                "`{member}` is not padded to the layers that its cases speak of"
            )));
        }
    }
    Ok(())
}

/// The layers of `formula`, if those of the predicates being defined are as `shown`.
fn layers_of(formula: &Formula, shown: &FxHashMap<&Predicate, Layers>) -> Layers {
    use Kind::*;
    let of_children = || formula.children().map(|child| layers_of(child, shown));
    match formula.kind() {
        Call(callee, _) => shown.get(callee).copied().unwrap_or(callee.layers()),
        _ if !formula.has_call() => formula.layers(),
        Closure(_) => of_children().chain([Layers::ARCHITECTURE]).collect(),
        AtLeast(_, var, _) => of_children()
            .chain([Formula::allocated(var).layers()])
            .collect(),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Port(..) | Not(_) | And(_) | Or(_) | Star(_)
        | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_) => {
            of_children().collect()
        }
    }
}

/// What the names in sight mean: a variable of a sort, or with `None` a port constant.
struct Names<'a> {
    print: &'a mut Print,
    company: Company,
    free: TreeMap<Name, Option<Sort>>,
    /// The sorts of the binders of each name, outermost first.
    bound: TreeMap<Name, Vec<Sort>>,
}

impl<'a> Names<'a> {
    fn new(print: &'a mut Print) -> Self {
        Names {
            print,
            company: fixed_words(),
            free: TreeMap::new(),
            bound: TreeMap::new(),
        }
    }

    fn meet(&mut self, name: &Name) -> Result<(), Rejection> {
        if self.free.contains_key(name) || self.bound.contains_key(name) {
            return Ok(());
        }
        self.print.show(name);
        admit(&mut self.company, name)
    }

    fn term(&mut self, term: &Term) -> Result<(), Rejection> {
        if let Term::Port(port) | Term::PortOf(port, _) = term {
            let is_function = term.variable().is_some();
            if self.print.has_port(port, !is_function) {
                return Err(misleading(format_args!("`{port}` means two things")));
            } else if self.print.ports.insert(declared(port, is_function)) {
                self.print.show(port);
                admit(&mut self.print.port_names, port)?;
            }
        }
        let (name, meaning) = match term {
            Term::Nil => return Ok(()),
            Term::Port(name) => (name, None),
            Term::Var(var) | Term::PortOf(_, var) => (&var.name, Some(var.sort)),
        };
        self.meet(name)?;
        let in_sight = match self.bound.get(name).and_then(|sorts| sorts.last()) {
            Some(sort) => Some(*sort),
            None => *self.free.entry(name.clone()).or_insert(meaning),
        };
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
        self.print.atoms.extend(formula.hideable_word());
        let mut outcome = Ok(());
        formula.each_term(&mut |term| {
            outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| self.term(term))
        });
        for Var { name, sort } in formula.binders() {
            self.meet(name)?;
            self.bound.entry(name.clone()).or_default().push(*sort);
        }
        formula
            .children()
            .try_for_each(|child| self.formula(child))?;
        for var in formula.binders() {
            self.bound.get_mut(&var.name).and_then(Vec::pop);
        }
        outcome
    }
}
