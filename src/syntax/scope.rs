//! The declarations in force: links, ports, component types, predicates, rules and procedures.

use std::sync::Arc;

use im::{OrdMap, Vector};
use smol_str::ToSmolStr;

use super::spelling::describe_twins;
use super::tree::{Ident, Term};
use super::{Diagnostic, did_you_mean};
use crate::logic::{
    Absence, ComponentType, Judgement, Link, Name, Predicate, Proc, Role, Segment, Sort, Status,
    Substitution, Triple, Types, Var, joined,
};
use crate::text::name::{Company, Twins, fixed_words, is_reserved};

/// Whether a port is written `p` or `p(i)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortKind {
    /// One port.
    Constant,
    /// A port for each component.
    Function,
}

#[derive(Clone, Debug)]
struct DeclaredPort {
    kind: PortKind,
    is_imported: bool,
}

/// What names mean. A clone shares its contents, so old scopes are cheap to keep.
#[derive(Clone, Debug)]
pub struct Scope {
    links: usize,
    /// Empty until links are declared.
    link_names: Vec<Name>,
    ports: OrdMap<Name, DeclaredPort>,
    /// The importer's name for a port of this text.
    renaming: OrdMap<Name, Name>,
    predicates: OrdMap<Name, Predicate>,
    declaration_order: Vector<Predicate>,
    rules: Vector<Predicate>,
    procs: OrdMap<Name, Proc>,
    /// The component types, oldest first. A predicate hides one of them, or a state, of the same name.
    types: Types,
    /// The port functions of each component type that has any.
    type_functions: OrdMap<Name, Vec<Name>>,
    /// Whether the name of each predicate is ASCII, so that none looks like another.
    is_ascii: bool,
}

impl Default for Scope {
    fn default() -> Scope {
        Scope::for_import(1, OrdMap::new())
    }
}

/// Look-up.
impl Scope {
    /// How many links each node has.
    pub fn links(&self) -> usize {
        self.links
    }

    /// The names of the links, or none if they are undeclared.
    pub fn link_names(&self) -> &[Name] {
        &self.link_names
    }

    /// The declared ports of this kind, by name.
    pub fn ports(&self, kind: PortKind) -> impl Iterator<Item = &Name> {
        let of_kind = self.ports.iter().filter(move |(_, port)| port.kind == kind);
        of_kind.map(|(name, _)| name)
    }

    /// The names of all ports.
    pub(super) fn port_names(&self) -> impl Iterator<Item = &Name> {
        self.ports.keys()
    }

    /// The predicate or rule of this name.
    pub fn find_predicate(&self, name: &str) -> Option<&Predicate> {
        self.predicates.get(name)
    }

    /// The predicate or rule of this name, or else the segment of a predicate, or its variant that lacks something.
    pub(crate) fn find_definition(&self, name: &str) -> Option<Predicate> {
        let derived = || Segment::named(name, |whole| self.find_predicate(whole));
        (self.find_predicate(name).cloned())
            .or_else(|| Some(derived()?.predicate))
            .or_else(|| Absence::named(name, |whole| self.find_definition(whole)))
    }

    /// The component types, oldest first.
    pub fn types(&self) -> &Types {
        &self.types
    }

    /// The states of this name, of the type `kind` if that is given. Failing those, the type of this name.
    pub fn statuses(&self, kind: Option<&str>, name: &str) -> Vec<Status> {
        let types = self
            .types
            .iter()
            .filter(|it| kind.is_none_or(|kind| it.name == kind));
        let state = |it| {
            let status = Status::among(&self.types, it, Some(it.state(name)?));
            Some(Status {
                is_qualified: status.is_qualified || kind.is_some(),
                ..status
            })
        };
        let states = Vec::from_iter(
            types
                .clone()
                .filter_map(|it: &Arc<ComponentType>| state(it)),
        );
        let named = types.filter(|it| kind.is_none() && states.is_empty() && it.name == name);
        let named = Vec::from_iter(named.map(|it| Status::among(&[], it, None)));
        [states, named].concat()
    }

    /// What an atom of this name says of a component, unless a definition hides that.
    pub(super) fn find_statuses(&self, kind: Option<&str>, name: &str) -> Vec<Status> {
        let mut found = self.statuses(kind, name);
        found.retain(|it| match (kind, it.state) {
            (Some(_), _) => true,
            (None, Some(_)) => self.find_predicate(name).is_none(),
            (None, None) => self.find_definition(name).is_none(),
        });
        found
    }

    /// Whether the ports of `kind` are constants, so that it has one copy.
    pub fn is_single(&self, kind: &ComponentType) -> bool {
        !self.type_functions.contains_key(&kind.name)
    }

    /// The port functions of the component type of this name, unless a port has that name.
    pub(super) fn functions_of_type(&self, name: &Name) -> Option<&[Name]> {
        let functions = self.type_functions.get(name).map(Vec::as_slice);
        functions.filter(|_| self.find_port(name).is_none())
    }

    /// The predicates and rules, in the order of their declarations.
    pub fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        self.declaration_order.iter()
    }

    /// The rules, in the order of their declarations.
    pub fn rules(&self) -> impl Iterator<Item = &Predicate> {
        self.rules.iter()
    }

    /// The names of the predicates and rules, in alphabetical order.
    pub fn predicate_names(&self) -> impl Iterator<Item = &str> {
        self.predicates.keys().map(Name::as_str)
    }

    /// Those of the rules.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        let rules = (self.predicates.iter()).filter(|(_, it)| it.role() == Role::Rule);
        rules.map(|(name, _)| name.as_str())
    }

    /// Those of the procedures.
    pub fn proc_names(&self) -> impl Iterator<Item = &str> {
        self.procs.keys().map(Name::as_str)
    }

    /// The procedure of this name.
    pub fn find_proc(&self, name: &str) -> Option<&Proc> {
        self.procs.get(name)
    }

    /// The procedures, by name.
    pub fn procs(&self) -> impl Iterator<Item = &Proc> {
        self.procs.values()
    }

    /// The importer's names for the ports of this text.
    pub fn renaming(&self) -> &OrdMap<Name, Name> {
        &self.renaming
    }

    fn renamed<'a>(&'a self, written: &'a Name) -> &'a Name {
        self.renaming.get(written).unwrap_or(written)
    }

    /// The port that this text calls `written`, under the importer's name for it.
    pub fn find_port(&self, written: &Name) -> Option<(&Name, PortKind)> {
        let (name, port) = self.ports.get_key_value(self.renamed(written))?;
        // A name that a port was renamed to means nothing in the text of the theory.
        let is_hidden = name == written
            && !self.renaming.contains_key(written)
            && self.renaming.values().any(|target| target == written);
        (!is_hidden).then_some((name, port.kind))
    }

    /// `claim` with another name for each free variable that would be read as a port here.
    pub(crate) fn retypable(&self, claim: &Judgement) -> Judgement {
        let (mut fresh, mut change) = (claim.fresh(), Substitution::default());
        for name in self.ports.keys().chain(self.renaming.keys()) {
            fresh.avoid(&Var::new(name.clone(), Sort::Port));
        }
        for var in claim.free_vars() {
            if self.find_port(&var.name).is_some() {
                change.insert(var.clone(), fresh.var(&var).term());
            }
        }
        let triple = |it: &Triple| it.substituted(&change);
        match claim {
            Judgement::Entails(it) => {
                claim.between(change.formula(&it.left), change.formula(&it.right))
            }
            Judgement::Triple(it) => triple(it).into(),
            Judgement::Preserves(it, rules) => Judgement::Preserves(triple(it), rules.clone()),
        }
    }

    /// The link with this name or number.
    pub(super) fn link(&self, link: &Ident) -> Result<Link, Diagnostic> {
        let Ident { name, span } = link;
        if let Some(index) = self.link_names.iter().position(|known| known == name) {
            let name = Some(name.clone());
            return Ok(Link { index, name });
        }
        if let Ok(number) = name.parse::<usize>()
            && (1..=self.links).contains(&number)
        {
            let index = number - 1;
            return Ok(Link { index, name: None });
        }
        let known = match (&self.link_names[..], self.links) {
            ([], 1) => "the one link is `1` until `links next;` gives it a name".to_owned(),
            ([], links) => format!("the links are numbered from 1 to {links}"),
            (names, _) => format!("the links are `{}`, numbered from 1", joined(names, "`, `")),
        };
        Err(Diagnostic::new(*span, format!("unknown link `{name}`"))
            .or_help(did_you_mean(name, self.link_names.iter().map(Name::as_str)))
            .with_help(known))
    }
}

/// Declarations. A failed one may leave the scope half changed, so callers work on a clone.
impl Scope {
    /// The empty scope of a theory, under its importer's number of links and names for its ports.
    pub fn for_import(links: usize, renaming: OrdMap<Name, Name>) -> Scope {
        Scope {
            links,
            link_names: Vec::new(),
            ports: OrdMap::new(),
            renaming,
            predicates: OrdMap::new(),
            declaration_order: Vector::new(),
            rules: Vector::new(),
            procs: OrdMap::new(),
            types: Types::default(),
            type_functions: OrdMap::new(),
            is_ascii: true,
        }
    }

    /// `links next, prev;`
    pub fn declare_links(&mut self, links: &[Ident]) -> Result<(), Diagnostic> {
        check_distinct(links, "link")?;
        check_look_alikes(links, [])?;
        let names: Vec<Name> = links.iter().map(|link| link.name.clone()).collect();
        let span = links.iter().map(|link| link.span).reduce(super::Span::to);
        self.adopt_links(&names)
            .map_err(|message| Diagnostic::new(span.unwrap_or_default(), message))
    }

    fn adopt_links(&mut self, names: &[Name]) -> Result<(), String> {
        let refuse = |why: String| Err(format!("`links {}` {why}", joined(names, ", ")));
        if !self.link_names.is_empty() && self.link_names != names {
            let earlier = joined(&self.link_names, ", ");
            return refuse(format!("does not agree with the earlier `links {earlier}`"));
        }
        let fits = |predicate: &&Predicate| predicate.formal_call().fits(names.len());
        if let Some(misfit) = self.predicates().find(|predicate| !fits(predicate)) {
            return refuse(format!(
                "comes after `{misfit}`, whose cells have another number of links"
            ));
        }
        if let Some(misfit) = self.procs().find(|proc| !proc.fits(names.len())) {
            return refuse(format!(
                "comes after `{misfit}`, which is for another number of links"
            ));
        }
        self.links = names.len();
        self.link_names = names.to_vec();
        Ok(())
    }

    /// `ports p, in(_);`
    pub fn declare_ports(&mut self, ports: &[Term]) -> Result<(), Diagnostic> {
        let written = ports.iter().map(|port| Ident {
            name: self.renamed(&port.head.name).clone(),
            span: port.head.span,
        });
        check_look_alikes(&written.collect::<Vec<_>>(), self.port_names())?;
        for port in ports {
            let written = &port.head.name;
            port.refuse_path()?;
            check_name(&port.head)?;
            let kind = match port.arguments.as_deref() {
                None => PortKind::Constant,
                Some([index]) if index.is("_") => PortKind::Function,
                Some(_) => {
                    let message = format!("a port function is declared as `{written}(_)`");
                    return Err(Diagnostic::new(port.span, message));
                }
            };
            let name = self.renamed(written).clone();
            let is_imported = false;
            let earlier = self
                .ports
                .insert(name.clone(), DeclaredPort { kind, is_imported });
            if earlier.is_some_and(|earlier| !earlier.is_imported || earlier.kind != kind) {
                let message = format!("the port `{name}` is already declared");
                let is_renamed = self.renaming.values().any(|target| *target == name);
                let help = is_renamed.then(|| "the import renames another port to it".to_owned());
                return Err(Diagnostic::new(port.head.span, message).or_help(help));
            }
        }
        Ok(())
    }

    /// Makes a component type and its states usable as atoms, and its name usable in `spawn`.
    pub fn declare_component(&mut self, kind: &Arc<ComponentType>) {
        let is_function =
            |port: &&Name| (self.ports.get(*port)).is_some_and(|it| it.kind == PortKind::Function);
        let functions: Vec<Name> = kind.ports().filter(is_function).cloned().collect();
        if !functions.is_empty() {
            self.type_functions.insert(kind.name.clone(), functions);
        }
        if !self.types.contains(kind) {
            Arc::make_mut(&mut self.types).push(kind.clone());
        }
    }

    /// Takes in the declarations of an imported theory. What both have must agree.
    pub fn absorb(&mut self, theory: &Scope) -> Result<(), String> {
        if !theory.link_names.is_empty() {
            self.adopt_links(&theory.link_names)?;
        }
        for (name, &DeclaredPort { kind, .. }) in &theory.ports {
            let is_imported = true;
            let ours = self.ports.entry(name.clone());
            if ours.or_insert(DeclaredPort { kind, is_imported }).kind != kind {
                return Err(format!(
                    "`{name}` would be both a port constant and a port function"
                ));
            }
        }
        theory
            .types
            .iter()
            .for_each(|kind| self.declare_component(kind));
        for predicate in theory.predicates() {
            match self.find_predicate(&predicate.to_smolstr()) {
                None => self.add_predicate(predicate.clone()),
                Some(ours) if ours == predicate => {}
                Some(_) => return Err(format!("`{predicate}` already has another definition")),
            }
        }
        for proc in theory.procs() {
            match self.find_proc(&proc.to_smolstr()) {
                None => self.add_proc(proc.clone()),
                Some(ours) if ours == proc => {}
                Some(_) => return Err(format!("`{proc}` already has another definition")),
            }
        }
        let predicates = self.predicates.keys();
        let ports = admit_all(self.port_names());
        (ports.and_then(|()| admit_all(predicates)))
            .and_then(|()| admit_all(self.procs.keys()))
            .map_err(|twins| format!("{twins}: {}", twins.difference()))
    }

    /// Refuses new predicates that would be taken for each other, or for earlier ones.
    pub(super) fn check_predicate_names(&self, names: &[&Ident]) -> Result<(), Diagnostic> {
        let is_all_ascii = self.is_ascii && names.iter().all(|new| new.name.is_ascii());
        if is_all_ascii {
            return Ok(());
        }
        check_look_alikes(names.iter().copied(), self.predicates.keys())
    }

    /// The same for new procedures.
    pub(super) fn check_proc_names<'a>(
        &'a self,
        names: impl Iterator<Item = &'a Ident>,
    ) -> Result<(), Diagnostic> {
        check_look_alikes(names, self.procs.keys())
    }

    pub(super) fn add_proc(&mut self, proc: Proc) {
        self.procs.insert(proc.to_smolstr(), proc);
    }

    pub(super) fn add_predicate(&mut self, predicate: Predicate) {
        let name = predicate.to_smolstr();
        self.is_ascii &= name.is_ascii();
        self.predicates.insert(name, predicate.clone());
        if predicate.role() == Role::Rule {
            self.rules.push_back(predicate.clone());
        }
        self.declaration_order.push_back(predicate);
    }
}

/// Refuses a word that has a fixed meaning.
pub fn check_name(Ident { name, span }: &Ident) -> Result<(), Diagnostic> {
    if is_reserved(name) {
        let message = format!("`{name}` is built in, so it cannot be a name");
        return Err(Diagnostic::new(*span, message));
    }
    Ok(())
}

fn admit_all<'a>(mut names: impl Iterator<Item = &'a Name>) -> Result<(), Twins> {
    let mut company = Company::default();
    names.try_for_each(|name| company.admit(name))
}

/// Refuses a name that would be taken for another of `names`, one of `known`, or a fixed word.
pub fn check_look_alikes<'a>(
    names: impl IntoIterator<Item = &'a Ident>,
    known: impl IntoIterator<Item = &'a Name>,
) -> Result<(), Diagnostic> {
    let mut company = fixed_words();
    for name in known {
        company.meet(name);
    }
    // Of two names, the one that is not ASCII is more likely the slip.
    let (plain, others): (Vec<_>, Vec<_>) = names.into_iter().partition(|one| one.name.is_ascii());
    plain
        .into_iter()
        .chain(others)
        .try_for_each(|Ident { name, span }| {
            (company.admit(name)).map_err(|twins| describe_twins(&twins, *span))
        })
}

/// Refuses a list that has a name twice.
pub fn check_distinct<'a>(
    names: impl IntoIterator<Item = &'a Ident>,
    what: &str,
) -> Result<(), Diagnostic> {
    let mut seen = rustc_hash::FxHashSet::default();
    match names.into_iter().find(|ident| !seen.insert(&ident.name)) {
        Some(Ident { name, span }) => Err(Diagnostic::new(
            *span,
            format!("the {what} `{name}` is listed twice"),
        )),
        None => Ok(()),
    }
}
