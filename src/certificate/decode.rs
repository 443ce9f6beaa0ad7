//! From tables to formulas, programs and rules. Whatever comes out, the kernel checks it.

use std::sync::Arc;

use super::Rejection;
use super::format::{self as stored, Member, Postfix, ProcMember, Row, Script};
use super::legible::{lemma, name};
use crate::kernel::check::Evidence;
use crate::kernel::{Gauge, Rewording, Rule, Settling, Station, Tally};
use crate::logic::{
    Absence, Action, Annotation, Atomic, ComponentType, Counted, Entailment, Formula, Guard,
    Judgement, Kind, Layer, Layers, Link, Measure, Path, Paths, PortExpr, PortMode, Predicate,
    Proc, Program, Role, Rules, Sort, Status, Term, Termination, Triple, Var,
};
use crate::order::TreeMap;

/// The most parts that a row may have once the rows in it are written out.
const MAX_SIZE: usize = 20_000_000;
/// The most rows that may be nested in one.
const MAX_DEPTH: usize = 50_000;
/// The most links that a node may have.
const MAX_LINKS: usize = 10_000;

type Decoded<T> = Result<T, Rejection>;

fn malformed(message: impl Into<String>) -> Rejection {
    Rejection::Unreadable(message.into())
}

/// Row `number` of a table of `what`s, so far as that is read.
pub fn row<'a, T>(table: &'a [T], number: Row, what: &str) -> Decoded<&'a T> {
    table
        .get(number)
        .ok_or_else(|| malformed(format!("{what} {number} is used before it is given")))
}

/// How large a row is when written out. Shared rows could otherwise hide an exponential formula.
#[derive(Clone, Copy, Default)]
struct Extent {
    size: usize,
    depth: usize,
}

impl Extent {
    fn around(parts: impl IntoIterator<Item = Extent>) -> Decoded<Extent> {
        let add = |whole: Extent, part: Extent| Extent {
            size: whole.size.saturating_add(part.size),
            depth: whole.depth.max(part.depth + 1),
        };
        let extent = parts.into_iter().fold(Extent { size: 1, depth: 0 }, add);
        if extent.size > MAX_SIZE || extent.depth > MAX_DEPTH {
            Err(malformed("a formula or program is too large"))
        } else {
            Ok(extent)
        }
    }
}

/// The decoded rows of one script.
#[derive(Default)]
pub struct Tables {
    /// The component types.
    pub types: Vec<Arc<ComponentType>>,
    declarations: Vec<Vec<Predicate>>,
    definitions: TreeMap<Row, Vec<Predicate>>,
    /// The rows of `definitions` in the order of their first use.
    order: Vec<Row>,
    proc_declarations: Vec<Vec<Proc>>,
    /// Each `proc` that is called, with the extent of a call: it is as deep as the bodies, and small.
    procs: TreeMap<Row, (Vec<Proc>, Extent)>,
    formulas: Vec<(Formula, Extent)>,
    programs: Vec<(Program, Extent)>,
}

fn term(stored: &stored::Term) -> Decoded<Term> {
    let variable = |text, sort| Ok(Var::new(name(text)?, sort));
    Ok(match stored {
        stored::Term::Nil => Term::Nil,
        stored::Term::Node(text) => Term::Var(variable(text, Sort::Node)?),
        stored::Term::Component(text) => Term::Var(variable(text, Sort::Component)?),
        stored::Term::PortVariable(text) => Term::Var(variable(text, Sort::Port)?),
        stored::Term::Port(text) => Term::Port(name(text)?),
        stored::Term::PortOf(function, index) => {
            Term::PortOf(name(function)?, variable(index, Sort::Component)?)
        }
    })
}

fn var(stored: &stored::Term) -> Decoded<Var> {
    let term = term(stored)?;
    (term.as_var().cloned())
        .ok_or_else(|| malformed(format!("`{term}` stands where a variable has to")))
}

fn all<S, T>(stored: &[S], decode: impl FnMut(&S) -> Decoded<T>) -> Decoded<Vec<T>> {
    stored.iter().map(decode).collect()
}

fn link(index: &usize) -> Link {
    Link {
        index: *index,
        name: None,
    }
}

fn paths(stored: &[stored::Path]) -> Decoded<Paths> {
    let path = |(name, root, links): &stored::Path| {
        Ok(Path {
            var: var(name)?,
            root: term(root)?,
            links: links.iter().map(link).collect(),
        })
    };
    all(stored, path).map(Paths)
}

fn port_atom(mode: PortMode, port: &stored::Term, postfix: &[Postfix]) -> Decoded<Kind> {
    let mut stack: Vec<(PortExpr, Extent)> = Vec::new();
    for item in postfix {
        let count = match *item {
            Postfix::Has(_) | Postfix::Or(0) => 0,
            Postfix::Not => 1,
            Postfix::And(count) | Postfix::Or(count) => count.max(2),
        };
        let first = stack
            .len()
            .checked_sub(count)
            .ok_or_else(|| malformed("a boolean term lacks an operand"))?;
        let (mut operands, extents): (Vec<PortExpr>, Vec<Extent>) = stack.drain(first..).unzip();
        let expr = match item {
            Postfix::Has(port) => PortExpr::Port(term(port)?),
            Postfix::Not => PortExpr::Not(Box::new(operands.swap_remove(0))),
            Postfix::And(_) => PortExpr::And(operands),
            Postfix::Or(_) => PortExpr::Or(operands),
        };
        stack.push((expr, Extent::around(extents)?));
    }
    let (expr, _) = stack
        .pop()
        .filter(|_| stack.is_empty())
        .ok_or_else(|| malformed("a boolean term is not one term"))?;
    Ok(Kind::Port(mode, term(port)?, expr))
}

fn evidence(stored: &stored::Evidence) -> Decoded<Evidence> {
    use stored::Evidence as Stored;
    Ok(match stored {
        Stored::Matching(matches) => {
            Evidence::Matching(all(matches, |it| Ok(it.with(all(&it.witnesses, term)?)))?)
        }
        Stored::Sil(it) => Evidence::Sil(it.clone()),
        Stored::Lists(it) => Evidence::Lists(it.clone()),
        Stored::Summaries(it) => Evidence::Summaries(it.clone()),
        Stored::Maps(it) => Evidence::Maps(it.clone()),
        Stored::FirstOrder(it) => Evidence::FirstOrder(it.clone()),
        Stored::Layers(it) => Evidence::Layers(it.clone()),
        Stored::Focus(it) => Evidence::Focus(it.clone()),
    })
}

fn termination(stored: stored::Termination) -> Termination {
    match stored {
        stored::Termination::Unclaimed => Termination::Unclaimed,
        stored::Termination::Finite => Termination::Finite,
        stored::Termination::Total => Termination::Total,
    }
}

fn declaration(member: &Member) -> Decoded<Predicate> {
    let layers = [
        (member.map, Layers::MAP),
        (member.architecture, Layers::ARCHITECTURE),
    ]
    .into_iter()
    .filter(|(has, _)| *has)
    .map(|(_, layer)| layer);
    let role = if member.is_rule && member.parameters.is_empty() {
        Role::Rule
    } else {
        Role::Definition
    };
    Ok(Predicate::declare(
        name(&member.name)?,
        role,
        all(&member.parameters, var)?,
        layers.collect(),
    ))
}

fn proc_declaration(member: &ProcMember) -> Decoded<Proc> {
    let (parameters, results) = (all(&member.parameters, var)?, all(&member.results, var)?);
    Ok(Proc::declare(name(&member.name)?, parameters, results))
}

impl Tables {
    /// The definitions, formulas and programs of `script`.
    pub fn of(script: &Script) -> Decoded<Tables> {
        if !(1..=MAX_LINKS).contains(&script.links) {
            return Err(malformed(format!("a node has 1 to {MAX_LINKS} links")));
        }
        let mut tables = Tables {
            declarations: all(&script.definitions, |group| all(group, declaration))?,
            proc_declarations: all(&script.procs, |group| all(group, proc_declaration))?,
            ..Tables {
                types: all(&script.types, super::safety::machine)?,
                ..Tables::default()
            }
        };
        for top in &script.formulas {
            if let stored::Formula::Call((group, _), _) = top {
                tables.define(script, *group)?;
            }
            let mut extents = Vec::new();
            let formula = tables.kind(top, &mut extents)?;
            let extent = Extent::around(extents)?;
            tables.formulas.push((formula.into(), extent));
        }
        (0..script.definitions.len()).try_for_each(|group| tables.define(script, group))?;
        for actions in &script.programs {
            for action in actions {
                if let stored::Action::Call(_, (group, _), _) = action {
                    tables.define_procs(script, *group)?;
                }
            }
            let mut extents = Vec::new();
            let actions = all(actions, |action| tables.action(action, &mut extents))?;
            let program = actions.into_iter().collect();
            tables.programs.push((program, Extent::around(extents)?));
        }
        Ok(tables)
    }

    /// The groups of predicates, each after those that it uses.
    pub fn definitions(&self) -> Vec<Vec<Predicate>> {
        self.order
            .iter()
            .filter_map(|group| self.definitions.get(group).cloned())
            .collect()
    }

    fn define(&mut self, script: &Script, group: Row) -> Decoded<()> {
        if self.definitions.contains_key(&group) {
            return Ok(());
        }
        let cases = all(row(&script.definitions, group, "definition")?, |member| {
            self.formulas(&member.cases)
        })?;
        let defined = Predicate::define(
            row(&self.declarations, group, "definition")?
                .iter()
                .cloned()
                .zip(cases)
                .collect(),
        );
        self.definitions.insert(
            group,
            defined.map_err(|error| Rejection::Refused(error.to_string()))?,
        );
        self.order.push(group);
        Ok(())
    }

    fn define_procs(&mut self, script: &Script, group: Row) -> Decoded<()> {
        if self.procs.contains_key(&group) {
            return Ok(());
        }
        let mut extents = Vec::new();
        let bodies = all(row(&script.procs, group, "proc")?, |member| {
            part(&self.programs, member.body, "program", &mut extents)
        })?;
        let declared = row(&self.proc_declarations, group, "proc")?.iter().cloned();
        let defined = Proc::define(declared.zip(bodies).collect()).map_err(Rejection::Refused)?;
        let extent = Extent {
            size: 1,
            ..Extent::around(extents)?
        };
        self.procs.insert(group, (defined, extent));
        Ok(())
    }

    fn predicate(&self, (group, place): &stored::Predicate) -> Decoded<Predicate> {
        row(
            self.definitions.get(group).map_or(&[], Vec::as_slice),
            *place,
            "predicate",
        )
        .cloned()
    }

    fn proc(&self, (group, place): &stored::Proc) -> Decoded<Proc> {
        let members = self
            .procs
            .get(group)
            .map_or(&[][..], |(members, _)| members);
        row(members, *place, "procedure").cloned()
    }

    /// The formula in row `number`.
    pub fn formula(&self, number: &Row) -> Decoded<Formula> {
        part(&self.formulas, *number, "formula", &mut Vec::new())
    }

    fn formulas(&self, numbers: &[Row]) -> Decoded<Vec<Formula>> {
        all(numbers, |number| self.formula(number))
    }

    fn kind(&self, top: &stored::Formula, extents: &mut Vec<Extent>) -> Decoded<Kind> {
        use stored::Formula as Stored;
        let mut child = |number: &Row| part(&self.formulas, *number, "formula", extents);
        Ok(match top {
            Stored::True => Kind::True,
            Stored::False => Kind::False,
            Stored::Equal(one, two) => Kind::Equal(term(one)?, term(two)?),
            Stored::InState(kind, state, component) => {
                let (kind, state) = (row(&self.types, *kind, "type")?.clone(), *state);
                state
                    .iter()
                    .try_for_each(|it| row(&kind.states, *it, "state").map(drop))?;
                Kind::InState(
                    Status {
                        kind,
                        state,
                        is_qualified: true,
                    },
                    component.as_ref().map(var).transpose()?,
                )
            }
            Stored::Deployed(component, node) => Kind::Deployed(var(component)?, term(node)?),
            Stored::Cell(node, links) => Kind::Cell(term(node)?, all(links, term)?),
            Stored::EmptyMap => Kind::Emp(Layer::Map),
            Stored::EmptyArchitecture => Kind::Emp(Layer::Architecture),
            Stored::AllocNode(node) => Kind::AllocNode(term(node)?),
            Stored::AllocComponent(component) => Kind::AllocComponent(var(component)?),
            Stored::EveryInteraction(port, expr) => port_atom(PortMode::Every, port, expr)?,
            Stored::SomeInteraction(port, expr) => port_atom(PortMode::Some, port, expr)?,
            Stored::EveryMinimal(port, expr) => port_atom(PortMode::EveryMinimal, port, expr)?,
            Stored::SomeMinimal(port, expr) => port_atom(PortMode::SomeMinimal, port, expr)?,
            Stored::ExactlyMinimal(port, expr) => port_atom(PortMode::Exact, port, expr)?,
            Stored::Call(callee, arguments) => {
                Kind::Call(self.predicate(callee)?, all(arguments, term)?)
            }
            Stored::Recur((group, place), arguments) => Kind::Call(
                row(
                    row(&self.declarations, *group, "definition")?,
                    *place,
                    "predicate",
                )?
                .clone(),
                all(arguments, term)?,
            ),
            Stored::Has(port) => Kind::Has(term(port)?),
            Stored::Wired(ports) => Kind::Wired(all(ports, term)?),
            Stored::AtLeast(count, bound, body) => Kind::AtLeast(*count, var(bound)?, child(body)?),
            Stored::Closure(inner) => Kind::Closure(child(inner)?),
            Stored::Not(inner) => Kind::Not(child(inner)?),
            Stored::And(parts) => Kind::And(all(parts, child)?),
            Stored::Or(parts) => Kind::Or(all(parts, child)?),
            Stored::Star(parts) => Kind::Star(all(parts, child)?),
            Stored::Implies(one, two) => Kind::Implies(child(one)?, child(two)?),
            Stored::Wand(one, two) => Kind::Wand(child(one)?, child(two)?),
            Stored::Exists(bound, body) => Kind::Exists(all(bound, var)?, child(body)?),
            Stored::Forall(bound, body) => Kind::Forall(all(bound, var)?, child(body)?),
        })
    }

    fn action(&self, action: &stored::Action, extents: &mut Vec<Extent>) -> Decoded<Action> {
        use stored::Action as Stored;
        extents.push(Extent::around([])?);
        Ok(match action {
            Stored::Skip => Atomic::Skip.into(),
            Stored::Break => Action::Break,
            Stored::Return => Action::Return,
            Stored::Assert(test) => {
                Action::assert(part(&self.formulas, *test, "formula", extents)?)
            }
            Stored::AtomicBlock(body) => {
                Action::AtomicBlock(part(&self.programs, *body, "program", extents)?)
            }
            Stored::Call(targets, callee, arguments) => {
                extents.extend(self.procs.get(&callee.0).map(|(_, extent)| *extent));
                Action::Call(
                    all(targets, var)?,
                    self.proc(callee)?,
                    all(arguments, term)?,
                )
            }
            Stored::Recur(targets, (group, place), arguments) => {
                let callee = row(
                    row(&self.proc_declarations, *group, "proc")?,
                    *place,
                    "procedure",
                )?;
                Action::Call(all(targets, var)?, callee.clone(), all(arguments, term)?)
            }
            Stored::New(target) => Atomic::New(var(target)?).into(),
            Stored::Free(node) => Atomic::Free(term(node)?).into(),
            Stored::Store(node, index, value) => {
                Atomic::Store(term(node)?, link(index), term(value)?).into()
            }
            Stored::Load(target, node, index) => {
                Atomic::Load(var(target)?, term(node)?, link(index)).into()
            }
            Stored::Assign(target, value) => Atomic::Assign(var(target)?, term(value)?).into(),
            Stored::Deploy(component, node) => Atomic::Deploy(var(component)?, term(node)?).into(),
            Stored::Evacuate(from, to) => Atomic::Evacuate(term(from)?, term(to)?).into(),
            Stored::Spawn(target, functions) => {
                Atomic::Spawn(var(target)?, all(functions, |it| name(it))?).into()
            }
            Stored::Retire(component) => Atomic::Retire(var(component)?).into(),
            Stored::Connect(ports) => Atomic::Connect(all(ports, term)?).into(),
            Stored::Disconnect(ports) => Atomic::Disconnect(all(ports, term)?).into(),
            Stored::Partner(target, port, function) => {
                Atomic::Partner(var(target)?, term(port)?, name(function)?).into()
            }
            Stored::Choose(targets, test) => Atomic::Choose(
                all(targets, var)?,
                part(&self.formulas, *test, "formula", extents)?,
            )
            .into(),
            Stored::Reading(read, inner) => {
                match part(&self.programs, *inner, "program", extents)?.actions() {
                    [inner] => Action::Reading(paths(read)?, Box::new(inner.clone())),
                    _ => return Err(malformed("paths are read by one action")),
                }
            }
            Stored::If(test, then, otherwise) => self.action(
                &Stored::Branch(Some((Vec::new(), *test)), *then, *otherwise),
                extents,
            )?,
            Stored::While(test, invariant, body) => self.action(
                &Stored::Repeat(
                    Some((Vec::new(), *test)),
                    stored::Annotation(Some(*invariant), None, Vec::new()),
                    *body,
                ),
                extents,
            )?,
            Stored::Branch(guard, then, otherwise) => Action::If(
                self.guard(guard, extents)?,
                part(&self.programs, *then, "program", extents)?,
                part(&self.programs, *otherwise, "program", extents)?,
            ),
            Stored::Repeat(guard, annotation, body) => Action::While(
                self.guard(guard, extents)?,
                self.annotation(annotation, extents)?,
                part(&self.programs, *body, "program", extents)?,
            ),
        })
    }

    fn annotation(
        &self,
        rows: &stored::Annotation,
        extents: &mut Vec<Extent>,
    ) -> Decoded<Annotation> {
        let mut formula = |row: Option<Row>| {
            (row.map(|row| part(&self.formulas, row, "formula", extents))).transpose()
        };
        Ok(Annotation {
            invariant: formula(rows.0)?,
            system: formula(rows.1)?,
            measures: all(&rows.2, |(counted, subject)| {
                let counted = match counted {
                    stored::Counted::Part => Counted::Part,
                    stored::Counted::Within(only) => Counted::Within(self.predicate(only)?),
                    stored::Counted::Owners(function) => Counted::Owners(name(function)?),
                    stored::Counted::Values => Counted::Values,
                };
                let subject = self.guard(subject, extents)?;
                Ok(Measure { counted, subject })
            })?,
        })
    }

    fn station(&self, stored: &stored::Station) -> Decoded<Station> {
        let element = |(place, vars): &stored::Element| Ok((*place, all(vars, var)?));
        let tally = |(gone, come): &stored::Tally| {
            Ok(Tally {
                gone: all(gone, element)?,
                come: all(come, element)?,
            })
        };
        Ok(Station {
            invariant: self.formula(&stored.invariant)?,
            gauges: all(&stored.gauges, |it| self.gauge(it))?,
            rank: stored.rank,
            looks_ahead: stored.looks_ahead,
            openings: stored.openings.clone(),
            accounts: all(&stored.accounts, |it| {
                it.as_ref().map(|it| all(it, tally)).transpose()
            })?,
        })
    }

    fn gauge(&self, stored: &stored::Gauge) -> Decoded<Gauge> {
        let (absence, shape, pieces, only) = match stored {
            stored::Gauge::Values(set) => return Ok(Gauge::Values(self.formula(set)?)),
            stored::Gauge::Nodes(shape, pieces, only) => {
                (Absence::of(Sort::Node), shape, pieces, only)
            }
            stored::Gauge::Components(shape, pieces, only) => {
                (Absence::of(Sort::Component), shape, pieces, only)
            }
            stored::Gauge::Owners(shape, pieces, function) => {
                (Absence::Owners(name(function)?), shape, pieces, &None)
            }
        };
        Ok(Gauge::Part {
            shape: self.formula(shape)?,
            pieces: pieces.clone(),
            absence,
            only: only.as_ref().map(|it| self.predicate(it)).transpose()?,
        })
    }

    fn guard(&self, guard: &stored::Guard, extents: &mut Vec<Extent>) -> Decoded<Guard> {
        let Some((read, test)) = guard else {
            return Ok(Guard::Free);
        };
        let test = part(&self.formulas, *test, "formula", extents)?;
        Ok(if read.is_empty() {
            Guard::Test(test)
        } else {
            Guard::Reading(paths(read)?, test)
        })
    }

    /// The program of this row.
    pub fn program(&self, number: &Row) -> Decoded<Program> {
        part(&self.programs, *number, "program", &mut Vec::new())
    }

    /// A stored entailment.
    pub fn entailment(&self, (left, right): &stored::Entailment) -> Decoded<Entailment> {
        Ok(Entailment::new(self.formula(left)?, self.formula(right)?))
    }

    fn triple(
        &self,
        stored::Triple(pre, program, post, always, live, ending): &stored::Triple,
    ) -> Decoded<Triple> {
        let triple = Triple::new(
            self.formula(pre)?,
            self.program(program)?,
            self.formula(post)?,
        );
        let live = live
            .as_ref()
            .map(|it| self.types(it).map(Arc::new))
            .transpose()?;
        Ok(triple
            .during(always.as_ref().map(|it| self.formula(it)).transpose()?)
            .amid(live)
            .claiming(termination(*ending)))
    }

    fn types(&self, rows: &[Row]) -> Decoded<Vec<Arc<ComponentType>>> {
        all(rows, |it| row(&self.types, *it, "type").cloned())
    }

    fn rules(
        &self,
        preserved: &[stored::Predicate],
        maintained: &[stored::Predicate],
    ) -> Decoded<Rules> {
        let [preserved, maintained] =
            [preserved, maintained].map(|it| all(it, |rule| self.predicate(rule)));
        Ok(Rules {
            preserved: preserved?,
            maintained: maintained?,
        })
    }

    /// A stored judgement.
    pub fn judgement(&self, judgement: &stored::Judgement) -> Decoded<Judgement> {
        Ok(match judgement {
            stored::Judgement::Entails(entailment) => self.entailment(entailment)?.into(),
            stored::Judgement::Triple(triple) => self.triple(triple)?.into(),
            stored::Judgement::Preserves(triple, rules) => {
                Judgement::Preserves(self.triple(triple)?, self.rules(rules, &[])?)
            }
            stored::Judgement::Maintains(triple, preserved, maintained) => {
                Judgement::Preserves(self.triple(triple)?, self.rules(preserved, maintained)?)
            }
        })
    }

    /// A stored rule.
    pub fn rule(&self, rule: &stored::Rule) -> Decoded<Rule> {
        use stored::Rule as Stored;
        Ok(match rule {
            Stored::Admit(judgement) => Rule::Admit(self.judgement(judgement)?),
            Stored::Name(text) => Rule::Name(lemma(text)?),
            Stored::Decide(..) => return Err(malformed("a step has no evidence")),
            Stored::Check(goal, found) => {
                Rule::Check(self.entailment(goal)?, evidence(found)?.into())
            }
            Stored::Project(goal) => Rule::Project(self.entailment(goal)?),
            Stored::Inject(goal) => Rule::Inject(self.entailment(goal)?),
            Stored::Normalize(formula) => Rule::Normalize(self.formula(formula)?),
            Stored::Cases(formula, condition) => {
                Rule::Cases(self.formula(formula)?, self.formula(condition)?)
            }
            Stored::Witness(formula, values) => {
                Rule::Witness(self.formula(formula)?, all(values, term)?)
            }
            Stored::Instance(formula, values) => {
                Rule::Instance(self.formula(formula)?, all(values, term)?)
            }
            Stored::Eliminate(formula) => Rule::Eliminate(self.formula(formula)?),
            Stored::Introduce(goal) => Rule::Introduce(self.entailment(goal)?),
            Stored::Closure(goal) => Rule::Closure(self.entailment(goal)?),
            Stored::Locate(star, membership) => {
                Rule::Locate(self.formula(star)?, self.formula(membership)?)
            }
            Stored::Consequence => Rule::Consequence,
            Stored::Disjunction => Rule::Disjunction,
            Stored::Conjunction => Rule::Conjunction,
            Stored::Existential(bound) => Rule::Existential(all(bound, var)?),
            Stored::Universal(bound) => Rule::Universal(all(bound, var)?),
            Stored::Substitute(pairs) => {
                Rule::Substitute(all(pairs, |(from, to)| Ok((var(from)?, term(to)?)))?)
            }
            Stored::Frame(formula) => Rule::Frame(self.formula(formula)?),
            Stored::Constancy(formula) => Rule::Constancy(self.formula(formula)?),
            Stored::Unfold(formula, places) => Rule::Unfold(self.formula(formula)?, places.clone()),
            Stored::Fold(formula, places) => Rule::Fold(self.formula(formula)?, places.clone()),
            Stored::Assume(goal) => Rule::Assume(self.entailment(goal)?.into()),
            Stored::Suppose(claim) => Rule::Assume(self.judgement(claim)?),
            Stored::Structure(goal) => Rule::Reword(self.judgement(goal)?, Rewording::Structure),
            Stored::Inline(goal, places) => {
                Rule::Reword(self.judgement(goal)?, Rewording::Inline(places.clone()))
            }
            Stored::Enter(goal) => Rule::Reword(self.judgement(goal)?, Rewording::Enter),
            Stored::Call(targets, arguments) => {
                Rule::Call(all(targets, var)?, all(arguments, term)?)
            }
            Stored::Recurse => Rule::Recurse,
            Stored::Induct => Rule::Induct,
            Stored::FixedPoint(predicate, invariants) => {
                Rule::FixedPoint(self.predicate(predicate)?, self.formulas(invariants)?)
            }
            Stored::Axiom(action, old) => {
                Rule::Axiom(self.action(action, &mut Vec::new())?, all(old, term)?)
            }
            Stored::Impossible(goal) => Rule::Impossible(self.triple(goal)?),
            Stored::Sequence => Rule::Sequence,
            Stored::Conditional(goal) => Rule::Conditional(self.triple(goal)?),
            Stored::Loop(guard, annotation) => Rule::Loop(
                Guard::Test(self.formula(guard)?),
                self.annotation(
                    &stored::Annotation(Some(*annotation), None, Vec::new()),
                    &mut Vec::new(),
                )?,
            ),
            Stored::Repeat(guard, annotation) => Rule::Loop(
                self.guard(guard, &mut Vec::new())?,
                self.annotation(annotation, &mut Vec::new())?,
            ),
            Stored::Rewire(action, old, footprint) => Rule::Rewire(
                self.action(action, &mut Vec::new())?,
                all(old, term)?,
                self.formulas(footprint)?,
                Vec::new(),
            ),
            Stored::Restate(action, old, footprint, types) => Rule::Rewire(
                self.action(action, &mut Vec::new())?,
                all(old, term)?,
                self.formulas(footprint)?,
                self.types(types)?,
            ),
            Stored::Stable(start, shape, facts, types) => Rule::Stable(Settling {
                start: self.formula(start)?,
                shape: self.formula(shape)?,
                facts: self.formula(facts)?,
                types: self.types(types)?.into(),
            }),
            Stored::Interleave => Rule::Interleave,
            Stored::Amid(types) => Rule::Amid(
                types
                    .as_ref()
                    .map(|it| self.types(it).map(Arc::new))
                    .transpose()?,
            ),
            Stored::Still(goal) => Rule::Reword(self.judgement(goal)?, Rewording::Still),
            Stored::Expand(goal) => Rule::Expand(self.triple(goal)?),
            Stored::Runs(goal, found) => Rule::Runs(self.triple(goal)?, found.clone().into()),
            Stored::Execute(goal, freed) => Rule::Execute(self.triple(goal)?, *freed),
            Stored::Preserve(rules) => Rule::Preserve(self.rules(rules, &[])?),
            Stored::Maintain(preserved, maintained) => {
                Rule::Preserve(self.rules(preserved, maintained)?)
            }
            Stored::Throughout => Rule::Throughout,
            Stored::Plain(goal) => Rule::Reword(self.judgement(goal)?, Rewording::Plain),
            Stored::LocalPart => Rule::LocalPart,
            Stored::PreservedPart => Rule::PreservedPart,
            Stored::Backward(program, post) => {
                Rule::Backward(self.program(program)?, self.formula(post)?)
            }
            Stored::Annotate(program) => Rule::Annotate(self.program(program)?),
            Stored::Weakest => Rule::Weakest,
            Stored::Conclude(ending) => Rule::Conclude(termination(*ending)),
            Stored::FiniteLoop(guard, annotation, phases) => Rule::FiniteLoop(
                self.guard(guard, &mut Vec::new())?,
                self.annotation(annotation, &mut Vec::new())?,
                all(phases, |it| self.station(it))?.into(),
            ),
            Stored::FiniteRecursion(count, stations) => {
                let station =
                    |(proc, it): &(stored::Proc, _)| Ok((self.proc(proc)?, self.station(it)?));
                Rule::FiniteRecursion(*count, all(stations, station)?.into())
            }
        })
    }
}

/// A row that is used inside another, whose `extents` it adds to.
fn part<T: Clone>(
    table: &[(T, Extent)],
    number: Row,
    what: &str,
    extents: &mut Vec<Extent>,
) -> Decoded<T> {
    let (value, extent) = row(table, number, what)?;
    extents.push(*extent);
    Ok(value.clone())
}
