//! The first pass over terms and ports.

use super::sorts::{Slot, Sorting};
use super::survey::Survey;
use crate::logic::{Layers, Name, Sort};
use crate::syntax::tree::{Ident, PortShape, PortTerm, Term};
use crate::syntax::{Diagnostic, PortKind, did_you_mean, habits};

impl Survey<'_> {
    /// Surveys a boolean term.
    pub fn port_term(&mut self, ports: &PortTerm) -> Result<(), Diagnostic> {
        match &*ports.shape {
            PortShape::Port(port) if port.is("false") => Ok(()),
            PortShape::Port(port) => self.port(port),
            PortShape::Not(inner) => self.port_term(inner),
            PortShape::And(parts) | PortShape::Or(parts) => {
                parts.iter().try_for_each(|part| self.port_term(part))
            }
        }
    }

    /// A port of an architecture atom. Standing there does not make a free name a port variable.
    pub fn port(&mut self, port: &Term) -> Result<(), Diagnostic> {
        let is_bound = self
            .innermost(&port.head.name)
            .is_some_and(|(_, is_bound)| is_bound);
        match self.term(port)? {
            Sorting::Of(slot) if !is_bound => {
                self.doubtful_ports.push((port.head.clone(), slot));
                Ok(())
            }
            found => self.agree(port, found, Sorting::Fixed(Sort::Port)),
        }
    }

    /// The error for a port that no declaration gives.
    pub fn undeclared_port(&self, Ident { name, span }: &Ident, kind: PortKind) -> Diagnostic {
        let suffix = if kind == PortKind::Function {
            "(_)"
        } else {
            ""
        };
        let help = match self.scope.find_port(name) {
            Some((_, PortKind::Function)) => {
                format!("`{name}` is a port function: write `{name}(i)`")
            }
            Some((_, PortKind::Constant)) => {
                format!("`{name}` is a port constant, so it takes no component")
            }
            None => did_you_mean(name, self.scope.ports(kind).map(Name::as_str))
                .unwrap_or_else(|| format!("declare it with `ports {name}{suffix};`")),
        };
        Diagnostic::new(*span, format!("undeclared port `{name}{suffix}`")).with_help(help)
    }

    fn innermost(&self, name: &Name) -> Option<(Slot, bool)> {
        self.visible.get(name)?.last().copied()
    }

    /// Surveys two terms that have one sort.
    pub fn same_sort(&mut self, one: &Term, two: &Term) -> Result<(), Diagnostic> {
        let sorting = self.term(one)?;
        self.term_sorted(two, sorting)
    }

    /// Surveys a term that has to be of `sort`.
    pub fn term_of(&mut self, term: &Term, sort: Sort) -> Result<(), Diagnostic> {
        self.term_sorted(term, Sorting::Fixed(sort))
    }

    /// Surveys a term whose sort has to be `wanted`.
    pub fn term_sorted(&mut self, term: &Term, wanted: Sorting) -> Result<(), Diagnostic> {
        let found = self.term(term)?;
        self.agree(term, found, wanted)
    }

    fn agree(&mut self, term: &Term, found: Sorting, wanted: Sorting) -> Result<(), Diagnostic> {
        let unified = self.sorts.unify(found, wanted);
        unified.map_err(|(found, wanted)| mismatch(term, found, wanted))
    }

    /// Surveys a term.
    pub fn term(&mut self, term: &Term) -> Result<Sorting, Diagnostic> {
        if !term.links.is_empty() {
            if !self.reads_paths {
                term.refuse_path()?;
            }
            self.speaks_of(Layers::MAP);
            self.term_of(&term.head.clone().into(), Sort::Node)?;
            (term.links.iter()).try_for_each(|link| self.scope.link(link).map(drop))?;
            return Ok(Sorting::Fixed(Sort::Node));
        }
        let Some(arguments) = &term.arguments else {
            return self.name(&term.head);
        };
        match self.scope.find_port(&term.head.name) {
            Some((_, PortKind::Function)) => {
                self.arguments(&term.head, arguments, &[Sorting::Fixed(Sort::Component)])?;
                Ok(Sorting::Fixed(Sort::Port))
            }
            None if let Some(advice) = habits::action(&term.head.name) => {
                let message = format!("`{}(...)` is no term", term.head.name);
                Err(Diagnostic::new(term.span, message).with_help(advice))
            }
            _ => Err(self.undeclared_port(&term.head, PortKind::Function)),
        }
    }

    /// Surveys a name that is used as a term.
    pub fn name(&mut self, ident: &Ident) -> Result<Sorting, Diagnostic> {
        let Ident { name, span } = ident;
        if let Some((slot, _)) = self.innermost(name) {
            self.occurrences.insert(span.start, slot);
            return Ok(Sorting::Of(slot));
        }
        if name == "nil" {
            return Ok(Sorting::Fixed(Sort::Node));
        }
        if let Some((_, PortKind::Constant)) = self.scope.find_port(name) {
            return Ok(Sorting::Fixed(Sort::Port));
        }
        if name == "_" {
            return Err(Diagnostic::new(
                *span,
                "`_` stands only for a link of a cell",
            ));
        }
        // A claim may have a variable `Nil`, with a warning. Beside a goal's variables it is a slip.
        let words = if self.known.is_empty() {
            &["new"][..]
        } else {
            &["new", "nil"]
        };
        if let Some(meant) = words
            .iter()
            .find(|word| name != *word && name.eq_ignore_ascii_case(word))
        {
            return Err(
                Diagnostic::new(*span, format!("`{name}` would be a variable"))
                    .with_help(format!("keywords are in lower case: write `{meant}`")),
            );
        }
        let slot = self.sorts.add(None);
        self.introduce(ident, slot, false)?;
        self.free.push(ident.clone());
        Ok(Sorting::Of(slot))
    }
}

/// The error for a term of the wrong sort.
pub fn mismatch(term: &Term, found: Sort, wanted: Sort) -> Diagnostic {
    let dots = if term.arguments.is_some() {
        "(...)"
    } else {
        ""
    };
    let message = format!(
        "`{}{dots}` is a {found}, but a {wanted} is needed here",
        term.head.name
    );
    Diagnostic::new(term.span, message)
}
