//! `import`, and `links`, which may make earlier imports mean something else.

use std::sync::Arc;

use super::library::{Instance, Module};
use super::session::{Named, Reported, Site};
use super::{Kind, Report, Session, Status};
use crate::logic::Name;
use crate::order::TreeMap;
use crate::syntax::tree::{Ident, Import, Theory};
use crate::syntax::{Diagnostic, PortKind, Scope, did_you_mean};

/// A theory that a session has taken in, directly or through another.
#[derive(Clone)]
pub(super) struct Imported {
    instance: Instance,
    module: Arc<Module>,
}

impl Session {
    /// `import ...;`
    pub(super) fn import(
        &mut self,
        site: Site<'_>,
        import: &Import,
        faults: &mut Vec<Report>,
    ) -> Reported {
        let (Theory::BuiltIn(Ident { span, .. }) | Theory::File(_, span)) = import.theory;
        let refused = |message| Diagnostic::new(span, message);
        let file = site
            .library
            .locate(site.source.name(), &import.theory)
            .map_err(refused)?;
        let instance = Instance {
            file,
            renaming: self.renaming(&import.renaming)?,
        };
        let module = site
            .library
            .load(&instance, self.scope.links())
            .map_err(refused)?;
        // If a port is missing because the theory has errors, those say more.
        if module
            .reports
            .iter()
            .all(|report| report.status != Status::Error)
        {
            check_renamed_ports(&import.renaming, module.session.scope())?;
        }

        let (mut next, mut scope, mut found) = (self.clone(), self.scope.clone(), Vec::new());
        let clash = |message| refused(format!("cannot import {}: {message}", instance.file));
        scope.absorb(module.session.scope()).map_err(clash)?;
        next.change_scope(site, scope, &mut found).map_err(clash)?;
        let imported = Imported {
            instance: instance.clone(),
            module,
        };
        next.take_in(imported, &mut found).map_err(clash)?;
        *self = next;
        faults.append(&mut found);
        Ok(site.report(Kind::Declaration))
    }

    /// `links ...;`
    pub(super) fn declare_links(
        &mut self,
        site: Site<'_>,
        links: &[Ident],
        faults: &mut Vec<Report>,
    ) -> Reported {
        let (mut next, mut scope) = (self.clone(), self.scope.clone());
        scope.declare_links(links)?;
        next.change_scope(site, scope, faults)
            .map_err(|message| Diagnostic::new(site.span, message))?;
        *self = next;
        Ok(site.report(Kind::Declaration))
    }

    /// The names that the ports of a theory get, after both this import's renaming and the one
    /// under which this text was itself imported.
    fn renaming(&self, pairs: &[(Ident, Ident)]) -> Result<TreeMap<Name, Name>, Diagnostic> {
        let inherited = self.scope.renaming();
        let mut renaming: TreeMap<Name, Name> = inherited.clone().into_iter().collect();
        for (position, (from, to)) in pairs.iter().enumerate() {
            crate::syntax::check_name(to)?;
            if pairs[..position]
                .iter()
                .any(|(one, two)| one.name == from.name || two.name == to.name)
            {
                let message = "each port is renamed once, and no two get the same name";
                return Err(Diagnostic::new(from.span.to(to.span), message));
            }
            renaming.insert(
                from.name.clone(),
                inherited.get(&to.name).unwrap_or(&to.name).clone(),
            );
        }
        Ok(renaming)
    }

    /// Moves to `scope`. Theorems hold for one number of links, so a change of it means checking
    /// the imports again.
    fn change_scope(
        &mut self,
        site: Site<'_>,
        scope: Scope,
        faults: &mut Vec<Report>,
    ) -> Result<(), String> {
        let links = scope.links();
        if links == self.scope.links() {
            self.set_scope(scope);
            return Ok(());
        }
        if let Some(Named { name, .. }) = self.theorems().find(|named| !named.is_imported) {
            return Err(format!(
                "the number of links cannot change after the theorem `{name}`; declare the links first"
            ));
        }
        let earlier = std::mem::replace(self, Session::in_scope(scope));
        self.behaviours = earlier.behaviours;
        for Imported { instance, .. } in earlier.imports {
            let module = site.library.load(&instance, links)?;
            self.take_in(Imported { instance, module }, faults)?;
        }
        Ok(())
    }

    /// Adds the theorems of a theory, and collects what does not hold in it and was not yet reported.
    fn take_in(&mut self, imported: Imported, faults: &mut Vec<Report>) -> Result<(), String> {
        let theory = &imported.module.session;
        self.behaviours.absorb(theory.behaviours())?;
        for named in theory.theorems() {
            let theirs = &named.theorem;
            match self.theorem(&named.name) {
                None => self.add_theorem(Named {
                    is_imported: true,
                    ..named.clone()
                }),
                Some(ours)
                    if ours.judgement() == theirs.judgement()
                        && ours.is_admitted() == theirs.is_admitted() => {}
                Some(_) => {
                    return Err(format!(
                        "another theorem is already called `{}`",
                        named.name
                    ));
                }
            }
        }
        for Imported { instance, module } in theory.imports.iter().chain([&imported]) {
            if self.imports.iter().all(|known| known.instance != *instance) {
                let is_own_fault = |report: &&Report| {
                    report.status != Status::Ok && report.source.name() == instance.file
                };
                faults.extend(module.reports.iter().filter(is_own_fault).cloned());
                self.imports.push_back(Imported {
                    instance: instance.clone(),
                    module: module.clone(),
                });
            }
        }
        Ok(())
    }
}

/// Refuses the renaming of a port that the theory does not have.
fn check_renamed_ports(pairs: &[(Ident, Ident)], theory: &Scope) -> Result<(), Diagnostic> {
    let Some((from, _)) = pairs
        .iter()
        .find(|(from, _)| theory.find_port(&from.name).is_none())
    else {
        return Ok(());
    };
    let ports = theory
        .ports(PortKind::Function)
        .chain(theory.ports(PortKind::Constant));
    Err(
        Diagnostic::new(from.span, format!("the theory has no port `{}`", from.name))
            .or_help(did_you_mean(&from.name, ports.map(Name::as_str))),
    )
}
