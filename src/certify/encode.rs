//! From theorems to tables. Equal formulas and programs share a row.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::safety;
use crate::certificate::Proved;
use crate::certificate::format::VERSION;
use crate::certificate::format::{self as stored, Claim, Member, Postfix, ProcMember, Row, Script};
use crate::certificate::legible::is_out_of_place_in_source;
use crate::certificate::safety::Argument;
use crate::kernel::check::Evidence;
use crate::kernel::{Element, Gauge, Rewording, Rule, Station, Tally, Theorem};
use crate::logic::{
    Absence, Action, Atomic, ComponentType, Counted, Entailment, Formula, Guard, Judgement, Kind,
    Layer, Path, Paths, PortExpr, PortMode, Predicate, Proc, Program, Role, Rules, Sort, Term,
    Termination, Triple, Var,
};
use crate::order::TreeSet;

/// The tables of the theorems of one script, and the least version that can hold them.
pub fn script(proved: &Proved) -> (Script, u32) {
    let mut encoder = Encoder::default();
    for (name, theorem) in &proved.theorems {
        let claim = Claim {
            name: name.clone(),
            statement: encoder.judgement(theorem.judgement()),
            step: encoder.step(theorem),
        };
        encoder.script.theorems.push(claim);
    }
    for proof in &proved.safety {
        let stored = safety::proof(proof.proof(), &mut encoder);
        encoder.script.safety.push(stored);
    }
    encoder.tell_predicates_apart();
    let script = Script {
        source: (proved.source.replace(is_out_of_place_in_source, "?")).replace(": {", "? {"),
        links: proved.links,
        ..encoder.script
    };
    let has_refutation = (script.safety.iter()).any(|proof| matches!(&proof.argument, Argument::Network { refutation, .. } if !refutation.is_empty()));
    let version = match (
        encoder.is_latest || !script.types.is_empty(),
        encoder.is_recent || has_refutation,
    ) {
        _ if encoder.has_termination => VERSION,
        (true, _) => 4,
        (false, true) => 3,
        (false, false) => 2,
    };
    (script, version)
}

/// The tables so far.
#[derive(Default)]
pub struct Encoder {
    script: Script,
    formulas: FxHashMap<stored::Formula, Row>,
    programs: FxHashMap<Vec<stored::Action>, Row>,
    predicates: FxHashMap<Predicate, stored::Predicate>,
    steps: FxHashMap<usize, Row>,
    /// The definition whose cases are being written.
    defining: Option<Row>,
    procs: FxHashMap<Proc, stored::Proc>,
    /// The `proc` whose bodies are being written.
    defining_procs: Option<Row>,
    /// The words of the atoms that a predicate may hide, if they are used.
    atoms: TreeSet<&'static str>,
    /// Whether something has been written that version 2 lacks, though its rows could hold it.
    is_recent: bool,
    types: FxHashMap<Arc<ComponentType>, Row>,
    /// The same for version 3.
    pub is_latest: bool,
    /// The same for version 4.
    has_termination: bool,
}

/// The row of `value` in `table`, where it is added if it is new.
fn shared<T: Clone + Eq + std::hash::Hash>(
    value: T,
    table: &mut Vec<T>,
    rows: &mut FxHashMap<T, Row>,
) -> Row {
    *rows.entry(value).or_insert_with_key(|value| {
        table.push(value.clone());
        table.len() - 1
    })
}

fn var(var: &Var) -> stored::Term {
    let name = var.name.to_string();
    match var.sort {
        Sort::Node => stored::Term::Node(name),
        Sort::Component => stored::Term::Component(name),
        Sort::Port => stored::Term::PortVariable(name),
    }
}

fn term(term: &Term) -> stored::Term {
    match term {
        Term::Nil => stored::Term::Nil,
        Term::Var(variable) => var(variable),
        Term::Port(name) => stored::Term::Port(name.to_string()),
        Term::PortOf(function, index) => {
            stored::Term::PortOf(function.to_string(), index.to_string())
        }
    }
}

fn paths(paths: &Paths) -> Vec<stored::Path> {
    let links = |path: &Path| path.links.iter().map(|link| link.index).collect();
    let stored = |path: &Path| (var(&path.var), term(&path.root), links(path));
    paths.0.iter().map(stored).collect()
}

fn vars(vars: &[Var]) -> Vec<stored::Term> {
    vars.iter().map(var).collect()
}

fn terms(terms: &[Term]) -> Vec<stored::Term> {
    terms.iter().map(term).collect()
}

fn postfix(expr: &PortExpr) -> Vec<Postfix> {
    let (operands, last) = match expr {
        PortExpr::Port(port) => (&[][..], Postfix::Has(term(port))),
        PortExpr::Not(inner) => (std::slice::from_ref(&**inner), Postfix::Not),
        PortExpr::And(parts) => (&parts[..], Postfix::And(parts.len())),
        PortExpr::Or(parts) => (&parts[..], Postfix::Or(parts.len())),
    };
    operands.iter().flat_map(postfix).chain([last]).collect()
}

fn evidence(evidence: &Evidence) -> stored::Evidence {
    use stored::Evidence as Stored;
    match evidence.clone() {
        Evidence::Matching(matches) => Stored::Matching(
            matches
                .iter()
                .map(|it| it.with(terms(&it.witnesses)))
                .collect(),
        ),
        Evidence::Sil(it) => Stored::Sil(it),
        Evidence::Lists(it) => Stored::Lists(it),
        Evidence::Summaries(it) => Stored::Summaries(it),
        Evidence::Maps(it) => Stored::Maps(it),
        Evidence::FirstOrder(it) => Stored::FirstOrder(it),
        Evidence::Layers(it) => Stored::Layers(it),
        Evidence::Focus(it) => Stored::Focus(it),
    }
}

impl Encoder {
    /// Primes each predicate whose name is that of a type, an atom or an earlier one. A script may define
    /// `P_to` after it has used that segment, and the print of a certificate has one `P_to`.
    fn tell_predicates_apart(&mut self) {
        let mut all = Vec::from_iter(self.predicates.values().copied());
        all.sort_unstable();
        let types = self.script.types.iter().map(|it| it.name.clone());
        let mut taken = TreeSet::from_iter(self.atoms.iter().map(ToString::to_string).chain(types));
        let mut written: TreeSet<String> = (self.script.definitions.iter().flatten())
            .map(|it| it.name.clone())
            .collect();
        for (row, place) in all {
            let name = &mut self.script.definitions[row][place].name;
            if !taken.insert(name.clone()) {
                while !written.insert(name.clone()) || taken.contains(name) {
                    name.push('\'');
                }
            }
        }
    }

    fn predicate(&mut self, predicate: &Predicate) -> stored::Predicate {
        if !self.predicates.contains_key(predicate) {
            let (group, row) = (predicate.group(), self.script.definitions.len());
            self.script.definitions.push(Vec::new());
            self.predicates
                .extend(group.iter().cloned().zip((0..).map(|place| (row, place))));
            let outer = self.defining.replace(row);
            self.script.definitions[row] = group.iter().map(|member| self.member(member)).collect();
            self.defining = outer;
        }
        self.predicates
            .get(predicate)
            .copied()
            .unwrap_or((Row::MAX, 0))
    }

    fn proc(&mut self, proc: &Proc) -> stored::Proc {
        if !self.procs.contains_key(proc) {
            let (group, row) = (proc.group(), self.script.procs.len());
            self.script.procs.push(Vec::new());
            (self.procs).extend(group.iter().cloned().zip((0..).map(|place| (row, place))));
            let outer = self.defining_procs.replace(row);
            let member = |member: &Proc| ProcMember {
                name: member.to_string(),
                parameters: vars(member.parameters()),
                results: vars(member.results()),
                body: self.program(&member.body().unwrap_or_default()),
            };
            let members = group.iter().map(member).collect();
            (self.script.procs[row], self.defining_procs) = (members, outer);
        }
        self.procs.get(proc).copied().unwrap_or((Row::MAX, 0))
    }

    fn member(&mut self, member: &Predicate) -> Member {
        Member {
            name: member.to_string(),
            is_rule: member.role() == Role::Rule,
            parameters: vars(member.parameters()),
            map: member.layers().has(Layer::Map),
            architecture: member.layers().has(Layer::Architecture),
            cases: self.formulas(&member.cases()),
        }
    }

    fn formulas(&mut self, formulas: &[Formula]) -> Vec<Row> {
        formulas
            .iter()
            .map(|formula| self.formula(formula))
            .collect()
    }

    /// The row of `formula`.
    pub fn formula(&mut self, formula: &Formula) -> Row {
        use stored::Formula as Stored;
        self.atoms.extend(formula.hideable_word());
        let top = match formula.kind() {
            Kind::True => Stored::True,
            Kind::False => Stored::False,
            Kind::Equal(one, two) => Stored::Equal(term(one), term(two)),
            Kind::InState(status, component) => Stored::InState(
                self.kind(&status.kind),
                status.state,
                component.as_ref().map(var),
            ),
            Kind::Deployed(component, node) => Stored::Deployed(var(component), term(node)),
            Kind::Cell(node, links) => Stored::Cell(term(node), terms(links)),
            Kind::Emp(Layer::Map) => Stored::EmptyMap,
            Kind::Emp(Layer::Architecture) => Stored::EmptyArchitecture,
            Kind::AllocNode(node) => Stored::AllocNode(term(node)),
            Kind::AllocComponent(component) => Stored::AllocComponent(var(component)),
            Kind::Port(PortMode::Every, port, expr) => {
                Stored::EveryInteraction(term(port), postfix(expr))
            }
            Kind::Port(PortMode::Some, port, expr) => {
                Stored::SomeInteraction(term(port), postfix(expr))
            }
            Kind::Port(PortMode::EveryMinimal, port, expr) => {
                Stored::EveryMinimal(term(port), postfix(expr))
            }
            Kind::Port(PortMode::SomeMinimal, port, expr) => {
                Stored::SomeMinimal(term(port), postfix(expr))
            }
            Kind::Port(PortMode::Exact, port, expr) => {
                Stored::ExactlyMinimal(term(port), postfix(expr))
            }
            Kind::Call(predicate, arguments) => match self.predicate(predicate) {
                callee if Some(callee.0) == self.defining => {
                    Stored::Recur(callee, terms(arguments))
                }
                callee => Stored::Call(callee, terms(arguments)),
            },
            Kind::Has(port) => Stored::Has(term(port)),
            Kind::Wired(ports) => Stored::Wired(terms(ports)),
            Kind::AtLeast(count, bound, body) => {
                Stored::AtLeast(*count, var(bound), self.formula(body))
            }
            Kind::Closure(inner) => Stored::Closure(self.formula(inner)),
            Kind::Not(inner) => Stored::Not(self.formula(inner)),
            Kind::And(parts) => Stored::And(self.formulas(parts)),
            Kind::Or(parts) => Stored::Or(self.formulas(parts)),
            Kind::Star(parts) => Stored::Star(self.formulas(parts)),
            Kind::Implies(one, two) => Stored::Implies(self.formula(one), self.formula(two)),
            Kind::Wand(one, two) => Stored::Wand(self.formula(one), self.formula(two)),
            Kind::Exists(bound, body) => Stored::Exists(vars(bound), self.formula(body)),
            Kind::Forall(bound, body) => Stored::Forall(vars(bound), self.formula(body)),
        };
        self.is_recent |= matches!(top, Stored::Has(_) | Stored::Wired(_) | Stored::AtLeast(..));
        shared(top, &mut self.script.formulas, &mut self.formulas)
    }

    fn atomic(&mut self, action: &Atomic) -> stored::Action {
        use stored::Action as Stored;
        match action {
            Atomic::Skip => Stored::Skip,
            Atomic::Assert(test) => Stored::Assert(self.formula(test)),
            Atomic::New(target) => Stored::New(var(target)),
            Atomic::Free(node) => Stored::Free(term(node)),
            Atomic::Store(node, link, value) => Stored::Store(term(node), link.index, term(value)),
            Atomic::Load(target, node, link) => Stored::Load(var(target), term(node), link.index),
            Atomic::Assign(target, value) => Stored::Assign(var(target), term(value)),
            Atomic::Deploy(component, node) => Stored::Deploy(var(component), term(node)),
            Atomic::Evacuate(from, to) => Stored::Evacuate(term(from), term(to)),
            Atomic::Spawn(target, functions) => Stored::Spawn(
                var(target),
                functions.iter().map(ToString::to_string).collect(),
            ),
            Atomic::Retire(component) => Stored::Retire(var(component)),
            Atomic::Connect(ports) => Stored::Connect(terms(ports)),
            Atomic::Disconnect(ports) => Stored::Disconnect(terms(ports)),
            Atomic::Partner(target, port, function) => {
                Stored::Partner(var(target), term(port), function.to_string())
            }
            Atomic::Choose(targets, test) => Stored::Choose(vars(targets), self.formula(test)),
        }
    }

    fn action(&mut self, action: &Action) -> stored::Action {
        use stored::Action as Stored;
        self.is_recent |= !action.looks().is_empty()
            || matches!(
                action,
                Action::AtomicBlock(_) | Action::Atomic(Atomic::Assert(_))
            );
        match action {
            Action::Atomic(atomic) => self.atomic(atomic),
            Action::Break => Stored::Break,
            Action::AtomicBlock(body) => Stored::AtomicBlock(self.program(body)),
            Action::Return => Stored::Return,
            Action::Call(targets, callee, arguments) => match self.proc(callee) {
                callee if Some(callee.0) == self.defining_procs => {
                    Stored::Recur(vars(targets), callee, terms(arguments))
                }
                callee => Stored::Call(vars(targets), callee, terms(arguments)),
            },
            Action::Reading(read, inner) => {
                Stored::Reading(paths(read), self.program(&Action::clone(inner).into()))
            }
            Action::If(guard, then, otherwise) => Stored::Branch(
                self.guard(guard),
                self.program(then),
                self.program(otherwise),
            ),
            Action::While(guard, annotation, body) => Stored::Repeat(
                self.guard(guard),
                self.annotation(annotation),
                self.program(body),
            ),
        }
    }

    fn annotation(&mut self, annotation: &crate::logic::Annotation) -> stored::Annotation {
        let mut row = |formula: &Option<Formula>| formula.as_ref().map(|it| self.formula(it));
        let (invariant, system) = (row(&annotation.invariant), row(&annotation.system));
        self.has_termination |= !annotation.measures.is_empty();
        let measures = annotation.measures.iter().map(|it| {
            let counted = match &it.counted {
                Counted::Part => stored::Counted::Part,
                Counted::Within(only) => stored::Counted::Within(self.predicate(only)),
                Counted::Owners(function) => stored::Counted::Owners(function.to_string()),
                Counted::Values => stored::Counted::Values,
            };
            (counted, self.guard(&it.subject))
        });
        stored::Annotation(invariant, system, measures.collect())
    }

    fn termination(&mut self, termination: Termination) -> stored::Termination {
        self.has_termination |= termination != Termination::Unclaimed;
        match termination {
            Termination::Unclaimed => stored::Termination::Unclaimed,
            Termination::Finite => stored::Termination::Finite,
            Termination::Total => stored::Termination::Total,
        }
    }

    fn station(&mut self, station: &Station) -> stored::Station {
        let elements = |all: &[Element]| all.iter().map(|(place, it)| (*place, vars(it))).collect();
        let tally = |it: &Tally| (elements(&it.gone), elements(&it.come));
        let account = |it: &Option<Vec<Tally>>| Some(it.as_ref()?.iter().map(tally).collect());
        stored::Station {
            invariant: self.formula(&station.invariant),
            gauges: station.gauges.iter().map(|it| self.gauge(it)).collect(),
            rank: station.rank,
            looks_ahead: station.looks_ahead,
            openings: station.openings.clone(),
            accounts: station.accounts.iter().map(account).collect(),
        }
    }

    fn gauge(&mut self, gauge: &Gauge) -> stored::Gauge {
        match gauge {
            Gauge::Values(set) => stored::Gauge::Values(self.formula(set)),
            Gauge::Part {
                shape,
                pieces,
                absence: Absence::Owners(function),
                ..
            } => stored::Gauge::Owners(self.formula(shape), pieces.clone(), function.to_string()),
            Gauge::Part {
                shape,
                pieces,
                absence,
                only,
            } => {
                let part = match absence.sort() {
                    Sort::Node => stored::Gauge::Nodes,
                    Sort::Component | Sort::Port => stored::Gauge::Components,
                };
                part(
                    self.formula(shape),
                    pieces.clone(),
                    only.as_ref().map(|it| self.predicate(it)),
                )
            }
        }
    }

    fn guard(&mut self, guard: &Guard) -> stored::Guard {
        match guard {
            Guard::Test(test) => Some((Vec::new(), self.formula(test))),
            Guard::Reading(read, test) => Some((paths(read), self.formula(test))),
            Guard::Free => None,
        }
    }

    /// The row of `program`.
    pub fn program(&mut self, program: &Program) -> Row {
        let actions = program
            .actions()
            .iter()
            .map(|action| self.action(action))
            .collect();
        shared(actions, &mut self.script.programs, &mut self.programs)
    }

    fn entailment(&mut self, entailment: &Entailment) -> stored::Entailment {
        (
            self.formula(&entailment.left),
            self.formula(&entailment.right),
        )
    }

    fn triple(&mut self, triple: &Triple) -> stored::Triple {
        self.is_recent |= triple.throughout.is_some();
        stored::Triple(
            self.formula(&triple.pre),
            self.program(&triple.program),
            self.formula(&triple.post),
            triple.throughout.as_ref().map(|it| self.formula(it)),
            triple.live.as_ref().map(|it| self.types(it)),
            self.termination(triple.termination),
        )
    }

    fn kind(&mut self, kind: &Arc<ComponentType>) -> Row {
        *self.types.entry(kind.clone()).or_insert_with(|| {
            self.script.types.push(safety::machine(kind));
            self.script.types.len() - 1
        })
    }

    fn types(&mut self, types: &[Arc<ComponentType>]) -> Vec<Row> {
        self.is_latest = true;
        types.iter().map(|it| self.kind(it)).collect()
    }

    fn predicates(&mut self, predicates: &[Predicate]) -> Vec<stored::Predicate> {
        predicates
            .iter()
            .map(|predicate| self.predicate(predicate))
            .collect()
    }

    /// Those that are preserved, and those that are maintained if there are any.
    fn rules(&mut self, rules: &Rules) -> (Vec<stored::Predicate>, Option<Vec<stored::Predicate>>) {
        let is_stepwise = !rules.maintained.is_empty();
        self.is_recent |= is_stepwise;
        (
            self.predicates(&rules.preserved),
            is_stepwise.then(|| self.predicates(&rules.maintained)),
        )
    }

    fn judgement(&mut self, judgement: &Judgement) -> stored::Judgement {
        match judgement {
            Judgement::Entails(entailment) => {
                stored::Judgement::Entails(self.entailment(entailment))
            }
            Judgement::Triple(triple) => stored::Judgement::Triple(self.triple(triple)),
            Judgement::Preserves(triple, rules) => match (self.triple(triple), self.rules(rules)) {
                (triple, (preserved, None)) => stored::Judgement::Preserves(triple, preserved),
                (triple, (preserved, Some(maintained))) => {
                    stored::Judgement::Maintains(triple, preserved, maintained)
                }
            },
        }
    }

    /// The row of `root`, after those of its premises. A derivation is too deep for recursion.
    pub fn step(&mut self, root: &Theorem) -> Row {
        let mut pending = vec![(root, false)];
        while let Some((theorem, is_ready)) = pending.pop() {
            if self.steps.contains_key(&theorem.identity()) {
                continue;
            }
            let premises = theorem.premises().iter();
            if is_ready {
                let premises = premises.map(|one| self.steps[&one.identity()]).collect();
                let (rule, row) = (self.rule(theorem.rule()), self.script.steps.len());
                self.script.steps.push((rule, premises));
                self.steps.insert(theorem.identity(), row);
            } else {
                pending.push((theorem, true));
                pending.extend(premises.rev().map(|premise| (premise, false)));
            }
        }
        self.steps[&root.identity()]
    }

    fn rule(&mut self, rule: &Rule) -> stored::Rule {
        use stored::Rule as Stored;
        self.is_recent |= match rule {
            Rule::Check(_, found) => {
                matches!(&**found, Evidence::FirstOrder(it) if it.follows_links)
            }
            Rule::Runs(_, found) => found.follows_links,
            _ => false,
        };
        self.has_termination |= matches!(
            rule,
            Rule::Conclude(_) | Rule::FiniteLoop(..) | Rule::FiniteRecursion(..)
        );
        match rule {
            Rule::Admit(judgement) => Stored::Admit(self.judgement(judgement)),
            Rule::Name(name) => Stored::Name(name.to_string()),
            Rule::Check(goal, found) => Stored::Check(self.entailment(goal), evidence(found)),
            Rule::Project(goal) => Stored::Project(self.entailment(goal)),
            Rule::Inject(goal) => Stored::Inject(self.entailment(goal)),
            Rule::Normalize(formula) => Stored::Normalize(self.formula(formula)),
            Rule::Cases(formula, condition) => {
                Stored::Cases(self.formula(formula), self.formula(condition))
            }
            Rule::Witness(formula, values) => Stored::Witness(self.formula(formula), terms(values)),
            Rule::Instance(formula, values) => {
                Stored::Instance(self.formula(formula), terms(values))
            }
            Rule::Eliminate(formula) => Stored::Eliminate(self.formula(formula)),
            Rule::Introduce(goal) => Stored::Introduce(self.entailment(goal)),
            Rule::Closure(goal) => Stored::Closure(self.entailment(goal)),
            Rule::Locate(star, membership) => {
                Stored::Locate(self.formula(star), self.formula(membership))
            }
            Rule::Consequence => Stored::Consequence,
            Rule::Disjunction => Stored::Disjunction,
            Rule::Conjunction => Stored::Conjunction,
            Rule::Existential(bound) => Stored::Existential(vars(bound)),
            Rule::Universal(bound) => Stored::Universal(vars(bound)),
            Rule::Substitute(pairs) => Stored::Substitute(
                pairs
                    .iter()
                    .map(|(from, to)| (var(from), term(to)))
                    .collect(),
            ),
            Rule::Frame(formula) => Stored::Frame(self.formula(formula)),
            Rule::Constancy(formula) => Stored::Constancy(self.formula(formula)),
            Rule::Unfold(formula, places) => Stored::Unfold(self.formula(formula), places.clone()),
            Rule::Fold(formula, places) => Stored::Fold(self.formula(formula), places.clone()),
            Rule::Assume(Judgement::Entails(goal)) => Stored::Assume(self.entailment(goal)),
            Rule::Assume(claim) => Stored::Suppose(self.judgement(claim)),
            Rule::Reword(goal, Rewording::Structure) => Stored::Structure(self.judgement(goal)),
            Rule::Reword(goal, Rewording::Inline(places)) => {
                Stored::Inline(self.judgement(goal), places.clone())
            }
            Rule::Reword(goal, Rewording::Enter) => Stored::Enter(self.judgement(goal)),
            Rule::Call(targets, arguments) => Stored::Call(vars(targets), terms(arguments)),
            Rule::Recurse => Stored::Recurse,
            Rule::Induct => Stored::Induct,
            Rule::FixedPoint(predicate, invariants) => {
                Stored::FixedPoint(self.predicate(predicate), self.formulas(invariants))
            }
            Rule::Axiom(action, old) => Stored::Axiom(self.action(action), terms(old)),
            Rule::Impossible(goal) => Stored::Impossible(self.triple(goal)),
            Rule::Sequence => Stored::Sequence,
            Rule::Conditional(goal) => Stored::Conditional(self.triple(goal)),
            Rule::Loop(guard, annotation) => {
                Stored::Repeat(self.guard(guard), self.annotation(annotation))
            }
            Rule::Rewire(action, old, footprint, types) => {
                let (action, footprint) = (self.action(action), self.formulas(footprint));
                match types.is_empty() {
                    true => Stored::Rewire(action, terms(old), footprint),
                    false => Stored::Restate(action, terms(old), footprint, self.types(types)),
                }
            }
            Rule::Stable(it) => Stored::Stable(
                self.formula(&it.start),
                self.formula(&it.shape),
                self.formula(&it.facts),
                self.types(&it.types),
            ),
            Rule::Interleave => Stored::Interleave,
            Rule::Amid(types) => Stored::Amid(types.as_ref().map(|it| self.types(it))),
            Rule::Reword(goal, Rewording::Still) => Stored::Still(self.judgement(goal)),
            Rule::Expand(goal) => Stored::Expand(self.triple(goal)),
            Rule::Runs(goal, found) => Stored::Runs(self.triple(goal), (**found).clone()),
            Rule::Execute(goal, freed) => Stored::Execute(self.triple(goal), *freed),
            Rule::Preserve(rules) => match self.rules(rules) {
                (preserved, None) => Stored::Preserve(preserved),
                (preserved, Some(maintained)) => Stored::Maintain(preserved, maintained),
            },
            Rule::Throughout => Stored::Throughout,
            Rule::Reword(goal, Rewording::Plain) => Stored::Plain(self.judgement(goal)),
            Rule::LocalPart => Stored::LocalPart,
            Rule::PreservedPart => Stored::PreservedPart,
            Rule::Backward(program, post) => {
                Stored::Backward(self.program(program), self.formula(post))
            }
            Rule::Annotate(program) => Stored::Annotate(self.program(program)),
            Rule::Weakest => Stored::Weakest,
            Rule::Conclude(termination) => Stored::Conclude(self.termination(*termination)),
            Rule::FiniteLoop(guard, annotation, phases) => Stored::FiniteLoop(
                self.guard(guard),
                self.annotation(annotation),
                phases.iter().map(|it| self.station(it)).collect(),
            ),
            Rule::FiniteRecursion(count, stations) => {
                let stations = stations
                    .iter()
                    .map(|(proc, it)| (self.proc(proc), self.station(it)));
                Stored::FiniteRecursion(*count, stations.collect())
            }
        }
    }
}
