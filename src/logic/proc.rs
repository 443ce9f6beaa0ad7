//! Procedures. Like a predicate, each carries its definition, so a call means the same wherever it goes.

use std::convert::Infallible;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::action::are_distinct;
use super::reach::{self, Intrusion};
use super::twins::Twins;
use super::{Action, Layers, Name, Program, Term, Var, joined};

#[derive(PartialEq, Eq)]
struct Signature {
    name: Name,
    parameters: Vec<Var>,
    results: Vec<Var>,
}

/// One procedure of a group, with what has been worked out about it.
pub struct Definition {
    declared: Proc,
    /// Its body, which calls the members of the group through bare declarations.
    pub body: Program,
    /// The variables whose first values a run may read or return. No parameter is among them.
    pub unassigned: Vec<Var>,
    /// Whether a call of it may lead to another.
    pub is_recursive: bool,
    intrusions: Vec<Intrusion>,
}

/// Procedures defined together.
struct Group {
    members: Vec<Definition>,
    changes: Layers,
    uses: Layers,
    looks: Layers,
    senses: Layers,
    twins: Twins<Group>,
}

/// A procedure of the user's.
#[derive(Clone)]
pub struct Proc {
    signature: Arc<Signature>,
    /// `None` for a bare declaration. Outside its group, no call of that ends.
    group: Option<Arc<Group>>,
}

impl Proc {
    /// A bare declaration, to call in the bodies given to [`Proc::define`].
    pub fn declare(name: Name, parameters: Vec<Var>, results: Vec<Var>) -> Proc {
        let signature = Signature {
            name,
            parameters,
            results,
        };
        Proc {
            signature: Arc::new(signature),
            group: None,
        }
    }

    /// Gives declarations their bodies, and returns the defined procedures.
    pub fn define(members: Vec<(Proc, Program)>) -> Result<Vec<Proc>, String> {
        let callees = own_callees(&members)?;
        let (mut changes, mut uses) = (Layers::NONE, Layers::NONE);
        let looks = members.iter().map(|(_, body)| body.looks()).collect();
        let senses = members.iter().map(|(_, body)| body.senses()).collect();
        for (_, body) in &members {
            changes = changes | body.changes();
            body.each_action(&mut |action| uses = uses | action.uses());
        }
        let intrusions = reach::of_group(&members);
        let definition =
            |(place, ((declared, body), intrusions)): (usize, ((Proc, Program), _))| Definition {
                unassigned: unassigned(&declared, &body),
                is_recursive: leads_back(&callees, place),
                declared,
                body,
                intrusions,
            };
        let members = members.into_iter().zip(intrusions).enumerate();
        Ok(members_of(&Arc::new(Group {
            members: members.map(definition).collect(),
            changes,
            uses,
            looks,
            senses,
            twins: Twins::default(),
        })))
    }

    /// Private, as two procedures may share it: a table is keyed by the procedure itself.
    fn name(&self) -> &Name {
        &self.signature.name
    }

    /// Whether a user who writes `word` could mean it. So could another procedure.
    pub fn is_called(&self, word: &str) -> bool {
        self.name() == word
    }

    /// The variables that get the arguments.
    pub fn parameters(&self) -> &[Var] {
        &self.signature.parameters
    }

    /// The variables whose last values it returns.
    pub fn results(&self) -> &[Var] {
        &self.signature.results
    }

    /// The procedures defined together with it, itself included, in their order.
    pub fn group(&self) -> Vec<Proc> {
        self.group.as_ref().map(members_of).unwrap_or_default()
    }

    /// Its bare declaration.
    pub(super) fn declared(&self) -> Proc {
        Proc {
            group: None,
            ..self.clone()
        }
    }

    /// Whether it is only a declaration.
    pub fn is_bare(&self) -> bool {
        self.group.is_none()
    }

    /// The definition of `member`, which is this procedure or one that its group declares.
    pub fn definition_of(&self, member: &Proc) -> Option<&Definition> {
        let mut members = self.group.as_ref()?.members.iter();
        members.find(|it| it.declared.name() == member.name())
    }

    /// Its body, whose calls carry their definitions.
    pub fn body(&self) -> Option<Program> {
        let body = &self.definition_of(self)?.body;
        let Ok(body) = body.replacing(&mut |action| {
            Ok::<_, Infallible>(action.callee().map(|_| self.tied(action).into()))
        });
        Some(body)
    }

    /// `action`, from a body of this group, with the definition of what it calls.
    fn tied(&self, action: &Action) -> Action {
        match action {
            Action::Reading(paths, inner) => {
                Action::Reading(paths.clone(), self.tied(inner).into())
            }
            Action::Call(targets, callee, arguments) if callee.is_bare() => {
                let (signature, group) = (callee.signature.clone(), self.group.clone());
                Action::Call(
                    targets.clone(),
                    Proc { signature, group },
                    arguments.clone(),
                )
            }
            Action::Atomic(_)
            | Action::Call(..)
            | Action::Break
            | Action::Return
            | Action::If(..)
            | Action::While(..)
            | Action::AtomicBlock(_) => action.clone(),
        }
    }

    /// The statement that declares it, and those defined together with it.
    pub fn declaration(&self) -> String {
        let member = |member: &Proc| {
            let results = match member.results() {
                [] => String::new(),
                results => format!(" returns {}", joined(results, ", ")),
            };
            let (parameters, body) = (joined(member.parameters(), ", "), member.body());
            let body = body.unwrap_or_default();
            format!("{member}({parameters}){results} do {body} end")
        };
        format!(
            "proc {};\n",
            joined(self.group().iter().map(member), "\nand ")
        )
    }

    /// Whether its group is well sorted for nodes of this many links.
    pub fn fits(&self, links: usize) -> bool {
        (self.group.iter().flat_map(|it| &it.members)).all(|it| it.body.fits(links))
    }

    /// Whether a call of it may lead to another. If not, inlining it ends.
    pub fn is_recursive(&self) -> bool {
        self.definition_of(self).is_none_or(|it| it.is_recursive)
    }

    /// The call `results := p(parameters)`.
    pub fn formal_call(&self) -> Action {
        let arguments = self.parameters().iter().map(Var::term).collect();
        Action::Call(self.results().to_vec(), self.clone(), arguments)
    }

    /// The layers that a call may change.
    pub(super) fn changes(&self) -> Layers {
        self.group.as_ref().map_or(Layers::NONE, |it| it.changes)
    }

    /// The layers that a call may read or change.
    pub fn uses(&self) -> Layers {
        self.group.as_ref().map_or(Layers::NONE, |it| it.uses)
    }

    /// The layers that a call may look at.
    pub(super) fn looks(&self) -> Layers {
        self.group.as_ref().map_or(Layers::NONE, |it| it.looks)
    }

    /// The layers that a call may sense.
    pub(super) fn senses(&self) -> Layers {
        self.group.as_ref().map_or(Layers::NONE, |it| it.senses)
    }

    /// What a call may do outside its footprint.
    pub(super) fn intrusions(&self) -> &[Intrusion] {
        self.definition_of(self).map_or(&[], |it| &it.intrusions)
    }

    /// Whether the call is well sorted, and all bodies are for nodes of this many links.
    pub(super) fn accepts(&self, targets: &[Var], arguments: &[Term], links: usize) -> bool {
        let sorts = |vars: &[Var]| vars.iter().map(|var| var.sort).collect::<Vec<_>>();
        are_distinct(targets)
            && sorts(targets) == sorts(self.results())
            && arguments.len() == self.parameters().len()
            && (arguments.iter().zip(self.parameters())).all(|(term, var)| term.has_sort(var.sort))
            && self.fits(links)
    }
}

fn members_of(group: &Arc<Group>) -> Vec<Proc> {
    let defined = |member: &Definition| Proc {
        group: Some(group.clone()),
        ..member.declared.clone()
    };
    group.members.iter().map(defined).collect()
}

/// For each of `members`, the places of those that it calls. An error if they define nothing.
fn own_callees(members: &[(Proc, Program)]) -> Result<Vec<Vec<usize>>, String> {
    if !are_distinct(members.iter().map(|(member, _)| member.name())) {
        return Err("two procedures of one definition have one name".into());
    }
    let of_member = |(member, body): &(Proc, Program)| {
        let mut places = Vec::new();
        body.each_action(&mut |action| {
            let place = |callee| members.iter().position(|(other, _)| other == callee);
            places.extend(action.callee().filter(|it| it.is_bare()).map(place))
        });
        let is_well_formed = member.is_bare()
            && are_distinct(member.parameters())
            && are_distinct(member.results())
            && !body.exits().by_break;
        (places.into_iter().collect::<Option<_>>())
            .filter(|_| is_well_formed)
            .ok_or_else(|| format!("the body of `{member}` does not agree with its declaration"))
    };
    members.iter().map(of_member).collect()
}

/// Whether the edges `next` lead from `start` back to it.
fn leads_back(next: &[Vec<usize>], start: usize) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![start]);
    while let Some(place) = pending.pop() {
        pending.extend(next[place].iter().filter(|callee| seen.insert(**callee)));
    }
    seen.contains(&start)
}

impl Program {
    /// The groups of procedures that it may call, however indirectly, each after those that it calls.
    pub fn groups_called(&self) -> Vec<Vec<Proc>> {
        let (mut groups, mut entered) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<(Proc, bool)> = Vec::new();
        let note = |program: &Program, pending: &mut Vec<(Proc, bool)>| {
            let defined = program.callees().into_iter().filter(|it| !it.is_bare());
            pending.extend(defined.rev().map(|callee| (callee.clone(), false)));
        };
        note(self, &mut pending);
        while let Some((callee, is_ready)) = pending.pop() {
            if is_ready {
                groups.push(callee.group());
            } else if !entered.contains(&callee) {
                entered.extend(callee.group());
                pending.push((callee.clone(), true));
                for member in callee.group.iter().flat_map(|it| &it.members) {
                    note(&member.body, &mut pending);
                }
            }
        }
        groups
    }

    /// The bodies of those procedures.
    pub fn bodies_called(&self) -> Vec<Program> {
        self.groups_called()
            .iter()
            .flatten()
            .filter_map(Proc::body)
            .collect()
    }

    /// Calls `visit` on each action of those bodies, and then on each of its own.
    pub fn each_action_within_calls(&self, visit: &mut dyn FnMut(&Action)) {
        for block in self.bodies_called().iter().chain([self]) {
            block.each_action(&mut |action| visit(action));
        }
    }

    /// Whether `test` holds of one of those actions.
    pub fn contains_within_calls(&self, test: impl Fn(&Action) -> bool + Copy) -> bool {
        self.contains(test) || self.bodies_called().iter().any(|body| body.contains(test))
    }

    /// The procedure of each of its own calls, in the order of the text.
    pub fn callees(&self) -> Vec<&Proc> {
        let mut callees = Vec::new();
        self.each_action(&mut |action| callees.extend(action.callee()));
        callees
    }

    /// Whether its runs may have any length: it has a loop or a call.
    pub fn may_go_on(&self) -> bool {
        self.has_loop() || self.has_call()
    }

    /// Whether it has a call.
    pub fn has_call(&self) -> bool {
        self.contains(|action| action.callee().is_some())
    }
}

/// The variables but the parameters that `body` may read, or return, before it assigns them.
fn unassigned(declared: &Proc, body: &Program) -> Vec<Var> {
    let inputs = (body.unannotated()).inputs(&declared.results().iter().cloned().collect());
    let is_local = |var: &Var| !declared.parameters().contains(var);
    inputs.into_iter().filter(is_local).collect()
}

impl PartialEq for Proc {
    fn eq(&self, other: &Proc) -> bool {
        fn texts(group: &Group) -> impl Iterator<Item = (&Proc, &Program)> {
            group.members.iter().map(|it| (&it.declared, &it.body))
        }
        self.signature == other.signature
            && match (&self.group, &other.group) {
                (Some(one), Some(two)) => {
                    Arc::ptr_eq(one, two) || one.twins.include(two, || texts(one).eq(texts(two)))
                }
                (one, two) => one.is_none() && two.is_none(),
            }
    }
}

impl Eq for Proc {}

impl Hash for Proc {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name().hash(hasher);
    }
}

impl fmt::Display for Proc {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl fmt::Debug for Proc {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
