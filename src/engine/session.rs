//! The state between two sentences, and what each statement does to it.

use std::sync::Arc;

use web_time::Instant;

use super::behaviour::Behaviours;
use super::import::Imported;
use super::{Kind, Library, OpenProof, Report, Status};
use crate::budget::Budget;
use crate::derive::{Context, Lemmas};
use crate::kernel::Theorem;
use crate::logic::{Judgement, Name, Predicate, Sort};
use crate::syntax::tree::Statement;
use crate::syntax::{Diagnostic, Scope, Sentence, Source, Span, doubt_wiring, habits};

/// The report of a sentence, or the error that keeps it from being run.
pub(super) type Reported = Result<Report, Diagnostic>;

/// A theorem in scope.
#[derive(Clone, Debug)]
pub struct Named {
    /// Its name.
    pub name: Name,
    /// The theorem.
    pub theorem: Theorem,
    /// Whether an import brought it.
    pub is_imported: bool,
}

/// Declarations, theorems and the proof under way. A clone shares its contents.
#[derive(Clone, Default)]
pub struct Session {
    pub(super) scope: Scope,
    /// The rules of `scope`, as tactics want them.
    rules: Arc<[Predicate]>,
    /// Likewise its predicates.
    definitions: Arc<[Predicate]>,
    pub(super) lemmas: Lemmas,
    pub(super) theorems: im::Vector<Named>,
    pub(super) imports: im::Vector<Imported>,
    pub(super) behaviours: Behaviours,
    pub(super) proof: Option<Arc<OpenProof>>,
}

/// The sentence being run, and its surroundings.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub library: &'a Library<'a>,
    pub budget: &'a Budget,
    pub source: &'a Arc<Source>,
    pub span: Span,
}

impl Site<'_> {
    /// What `read` makes of the file at `path`, which is `quoted` in the statement, and the warnings about it.
    pub fn read_with<T>(
        &self,
        path: &str,
        quoted: Span,
        read: impl FnOnce(&str) -> Result<(T, Vec<Diagnostic>), Diagnostic>,
    ) -> Result<(T, Vec<Diagnostic>), Diagnostic> {
        let at_path = |message| Diagnostic::new(quoted, message);
        let file = (self.library.read(self.source.name(), path)).map_err(at_path)?;
        let in_file = |problem: Diagnostic| {
            let line = file.line(problem.span.start);
            at_path(format!("{}:{line}: {}", file.name(), problem.message)).or_help(problem.help)
        };
        let (found, warnings) = read(file.text()).map_err(in_file)?;
        Ok((found, warnings.into_iter().map(in_file).collect()))
    }

    /// A warning for each free variable of `claim` that was probably meant as `nil`.
    pub fn doubt_variables(&self, claim: &Judgement) -> Vec<Diagnostic> {
        let vars = claim.free_vars();
        let nodes = vars.iter().filter(|var| var.sort == Sort::Node);
        habits::doubt_variables(
            nodes.map(|var| var.name.as_str()),
            self.source.text(),
            self.span,
        )
    }

    /// The report of this sentence if all goes well.
    pub fn report(&self, kind: Kind) -> Report {
        Report::new(kind, self.source, self.span)
    }
}

impl Session {
    /// A session that starts with these declarations.
    pub fn in_scope(scope: Scope) -> Session {
        let mut session = Session::default();
        session.set_scope(scope);
        session
    }

    /// The declarations in force.
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// The theorems in scope, oldest first.
    pub fn theorems(&self) -> impl DoubleEndedIterator<Item = &Named> {
        self.theorems.iter()
    }

    /// Their names.
    pub fn theorem_names(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.theorems().map(|named| named.name.as_str())
    }

    /// The theorem of this name.
    pub fn theorem(&self, name: &str) -> Option<&Theorem> {
        self.lemmas.get(name)
    }

    /// The component types and systems in scope.
    pub fn behaviours(&self) -> &Behaviours {
        &self.behaviours
    }

    /// The proof under way.
    pub fn proof(&self) -> Option<&OpenProof> {
        self.proof.as_deref()
    }

    /// What a tactic or a search may use here.
    pub fn context<'a>(&'a self, budget: &'a Budget) -> Context<'a> {
        Context {
            definitions: &self.definitions,
            ..crate::prove::context(self.scope.links(), budget, &self.lemmas, &self.rules)
        }
    }

    /// Runs a sentence of `source`. The last report is its own, and those before it are of what
    /// does not hold in the theories that it imports. If its own is a failure, nothing has changed.
    pub fn run(
        &mut self,
        library: &Library<'_>,
        source: &Arc<Source>,
        sentence: &Sentence,
    ) -> Vec<Report> {
        let started = Instant::now();
        let (budget, span) = (&library.limits().budget(), sentence.span);
        let site = Site {
            library,
            budget,
            source,
            span,
        };
        let mut reports = Vec::new();
        let outcome = match &sentence.statement {
            Ok(statement) => self.dispatch(site, statement, &mut reports),
            Err(error) => Err(error.clone()),
        };
        let mut own = outcome
            .unwrap_or_else(|error| site.report(Kind::Error).with_problem(Status::Error, error));
        if let (Ok(Statement::Theorem(name, ..)), None) = (&sentence.statement, &own.name) {
            own.name = Some(name.name.clone());
        }
        if let (Ok(statement), false) = (&sentence.statement, own.status == Status::Error) {
            own.warnings.extend(doubt_wiring(statement, source.text()));
        }
        library.limits().show_trace(budget, source, span);
        own.elapsed += started.elapsed();
        reports.push(own);
        reports
    }

    fn dispatch(
        &mut self,
        site: Site<'_>,
        statement: &Statement,
        faults: &mut Vec<Report>,
    ) -> Reported {
        if let Some(proof) = self.proof().filter(|_| statement.interrupts_proof()) {
            let message = format!("the proof of `{}` is still open", proof.name);
            return Err(Diagnostic::new(site.span, message)
                .with_help("finish it with `qed;`, or drop it with `abort`"));
        }
        match statement {
            Statement::Import(import) => self.import(site, import, faults),
            Statement::Links(links) => self.declare_links(site, links, faults),
            Statement::Ports(ports) => self.declare(site, |scope| scope.declare_ports(ports)),
            Statement::Define(definitions) => self.declare(site, |scope| scope.define(definitions)),
            Statement::Procs(definitions) => {
                self.declare(site, |scope| scope.define_procs(definitions))
            }
            Statement::Rule(name, body) => {
                self.declare(site, |scope| scope.define_rule(name, body))
            }
            Statement::Theorem(name, judgement, tactic) => {
                self.state_theorem(site, name, judgement, tactic.as_ref())
            }
            Statement::Tactic(call) => self.apply_tactic(site, call),
            Statement::Component(kind) => self.declare_component(site, kind),
            Statement::System(system) => self.declare_system(site, system),
            Statement::DecideSafety(claim) => self.check_safety(site, Kind::Decide, claim),
            Statement::ExpectSafety(claim) => self.check_safety(site, Kind::Expect, claim),
            Statement::Qed => self.finish_proof(site),
            Statement::Decide(question) => self.decide(site, question),
            Statement::Expect(verdict, question) => self.expect(site, verdict, question),
            Statement::WeakestPrecondition(program, post) => {
                self.transform(site, Kind::Wp, program, post)
            }
            Statement::InferAssertions(pre, program) => {
                self.infer_assertions(site, pre.as_ref(), program)
            }
            Statement::Plan(files, rules) => self.plan(site, files, rules),
            Statement::InferInvariants(claim) => self.infer_invariants(site, claim),
            Statement::StrongestPostcondition(pre, program) => {
                self.transform(site, Kind::Sp, program, pre)
            }
        }
    }

    fn declare(
        &mut self,
        site: Site<'_>,
        change: impl FnOnce(&mut Scope) -> Result<(), Diagnostic>,
    ) -> Reported {
        let mut scope = self.scope.clone();
        change(&mut scope)?;
        self.set_scope(scope);
        Ok(site.report(Kind::Declaration))
    }

    pub(super) fn set_scope(&mut self, scope: Scope) {
        self.rules = scope.rules().cloned().collect();
        self.definitions = scope.predicates().cloned().collect();
        self.scope = scope;
    }

    /// Notes that the theorems of these `names` have failed, so that a use of one is no error.
    pub fn note_failures(&mut self, names: impl Iterator<Item = Name>) {
        self.lemmas.failed.extend(names.map(|name| (name, ())));
    }

    pub(super) fn add_theorem(&mut self, named: Named) {
        self.lemmas
            .insert(named.name.clone(), named.theorem.clone());
        self.theorems.push_back(named);
    }
}
