//! Inductive predicates and named rules.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smol_str::format_smolstr;

use super::formula::Traits;
use super::twins::Twins;
use super::{Formula, Kind, Layers, Name, Substitution, Term, Var, VarSet};

/// The statement that declared a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `def`
    Definition,
    /// `rule`: a closed formula with a name.
    Rule,
}

#[derive(Debug, PartialEq, Eq)]
struct Header {
    name: Name,
    role: Role,
    parameters: Vec<Var>,
    layers: Layers,
}

/// Predicates defined together. Their cases call each other through bare declarations.
struct Group {
    members: Vec<(Predicate, Vec<Formula>)>,
    traits: Traits,
    is_recursive: bool,
    twins: Twins<Group>,
}

impl Group {
    fn is_same(self: &Arc<Group>, other: &Arc<Group>) -> bool {
        Arc::ptr_eq(self, other) || self.twins.include(other, || self.members == other.members)
    }
}

/// The least solution of some cases. It carries them, so two predicates of one name never mix.
#[derive(Clone)]
pub struct Predicate {
    header: Arc<Header>,
    /// `None` for a bare declaration, which has no case and so is false.
    group: Option<Arc<Group>>,
}

/// Why some cases define nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DefinitionError {
    /// A member is called under `!`, or left of `->` or `-*`.
    NotPositive(Name),
    /// A case has a free variable that is no parameter.
    FreeVariable(Name, Var),
    /// A predicate has the same parameter twice.
    RepeatedParameter(Name, Var),
    /// A member is declared twice or defined already, or a case speaks of an undeclared layer or predicate.
    Malformed(Name),
}

impl fmt::Display for DefinitionError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotPositive(name) => write!(
                out,
                "`{name}` recurs under `!` or on the left of `->` or `-*`, so it has no least solution"
            ),
            Self::FreeVariable(name, var) => {
                write!(out, "`{var}` is neither a parameter of `{name}` nor bound")
            }
            Self::RepeatedParameter(name, var) => {
                write!(out, "`{name}` has two parameters called `{var}`")
            }
            Self::Malformed(name) => write!(
                out,
                "the definition of `{name}` does not agree with its declaration"
            ),
        }
    }
}

impl Predicate {
    /// A bare declaration, to call in the cases given to [`Predicate::define`].
    pub fn declare(name: Name, role: Role, parameters: Vec<Var>, layers: Layers) -> Predicate {
        Predicate {
            header: Arc::new(Header {
                name,
                role,
                parameters,
                layers,
            }),
            group: None,
        }
    }

    /// Gives declarations their cases, which are already padded, and returns the defined predicates.
    pub fn define(
        members: Vec<(Predicate, Vec<Formula>)>,
    ) -> Result<Vec<Predicate>, DefinitionError> {
        let mut traits = Traits {
            has_call: true,
            ..Traits::default()
        };
        let mut is_recursive = false;
        for (position, (member, cases)) in members.iter().enumerate() {
            let name = member.name();
            if member.group.is_some()
                || members[..position]
                    .iter()
                    .any(|(other, _)| other.name() == name)
            {
                return Err(DefinitionError::Malformed(name.clone()));
            }
            let mut parameters = VarSet::new();
            if let Some(twice) = member
                .parameters()
                .iter()
                .find(|var| !parameters.insert((*var).clone()))
            {
                return Err(DefinitionError::RepeatedParameter(
                    name.clone(),
                    twice.clone(),
                ));
            }
            for case in cases {
                if let Some(stray) = case.free_vars().difference(&parameters).next() {
                    return Err(DefinitionError::FreeVariable(name.clone(), stray.clone()));
                }
                if !member.layers().covers(case.layers()) {
                    return Err(DefinitionError::Malformed(name.clone()));
                }
                is_recursive |= check_recursion(case, true, &members)?;
                traits = traits.join(case.traits());
            }
        }
        Ok(members_of(&Arc::new(Group {
            members,
            traits,
            is_recursive,
            twins: Twins::default(),
        })))
    }

    /// Private, as two predicates may share it: a table is keyed by the predicate itself.
    fn name(&self) -> &Name {
        &self.header.name
    }

    /// Whether a user who writes `word` could mean it. So could another predicate.
    pub fn is_called(&self, word: &str) -> bool {
        self.name() == word
    }

    /// A bare declaration like it, whose name has `suffix` before any primes.
    pub fn variant(&self, suffix: &str, parameters: Vec<Var>) -> Predicate {
        let stem = self.name().trim_end_matches('\'');
        let name = format_smolstr!("{stem}{suffix}{}", &self.name()[stem.len()..]);
        Predicate::declare(name, Role::Definition, parameters, self.layers())
    }

    /// Whether `def` or `rule` declared it.
    pub fn role(&self) -> Role {
        self.header.role
    }

    /// Its formal parameters.
    pub fn parameters(&self) -> &[Var] {
        &self.header.parameters
    }

    /// The layers of its definition.
    pub fn layers(&self) -> Layers {
        self.header.layers
    }

    /// Whether a case of its group calls a member of the group. If not, unfolding it ends.
    pub fn is_recursive(&self) -> bool {
        self.group.as_ref().is_some_and(|group| group.is_recursive)
    }

    /// The predicates defined together with it, itself included, in their order.
    pub fn group(&self) -> Vec<Predicate> {
        self.group.as_ref().map(members_of).unwrap_or_default()
    }

    /// The atom `P(arguments)`.
    pub fn call(&self, arguments: Vec<Term>) -> Formula {
        Kind::Call(self.clone(), arguments).into()
    }

    /// The atom `P(parameters)`.
    pub fn formal_call(&self) -> Formula {
        self.call(self.parameters().iter().map(Var::term).collect())
    }

    /// Its cases over its own parameters.
    pub fn cases(&self) -> Vec<Formula> {
        let Some(group) = &self.group else {
            return Vec::new();
        };
        let own = group
            .members
            .iter()
            .filter(|(member, _)| member.name() == self.name());
        own.flat_map(|(_, cases)| cases)
            .map(|case| resolved(case, group))
            .collect()
    }

    /// The formulas whose disjunction is `P(arguments)`.
    pub fn cases_at(&self, arguments: &[Term]) -> Vec<Formula> {
        let binding = self.binding(arguments);
        self.cases()
            .iter()
            .map(|case| binding.formula(case))
            .collect()
    }

    /// Arguments of the form of these, over variables that `name` makes of the parameters. A port
    /// `f(i)` keeps its function and a constant stays, so that the cases can have them written in.
    pub fn forms(&self, arguments: &[Term], name: &mut dyn FnMut(&Var) -> Var) -> Vec<Term> {
        let form = |(parameter, argument): (&Var, &Term)| argument.form(parameter, name);
        self.parameters().iter().zip(arguments).map(form).collect()
    }

    /// The substitution of `arguments` for the parameters.
    pub fn binding(&self, arguments: &[Term]) -> Substitution {
        self.parameters()
            .iter()
            .cloned()
            .zip(arguments.iter().cloned())
            .collect()
    }

    pub(super) fn accepts(&self, arguments: &[Term]) -> bool {
        arguments.len() == self.parameters().len()
            && arguments
                .iter()
                .zip(self.parameters())
                .all(|(term, var)| term.has_sort(var.sort))
    }

    pub(super) fn traits(&self) -> Traits {
        let shared = self
            .group
            .as_ref()
            .map(|group| group.traits)
            .unwrap_or_default();
        Traits {
            layers: self.layers(),
            reads: self.layers(),
            has_call: true,
            ..shared
        }
    }
}

impl Formula {
    /// Whether `test` holds of a part of this formula or of a definition that it uses, however
    /// indirectly. Each definition is entered once.
    pub fn reaches(&self, test: &mut dyn FnMut(&Formula) -> bool) -> bool {
        let mut entered = FxHashSet::default();
        let mut pending = vec![self.clone()];
        while let Some(formula) = pending.pop() {
            let is_found = formula.contains(&mut |part| {
                if let Kind::Call(predicate, _) = part.kind()
                    && entered.insert(predicate.clone())
                {
                    pending.extend(predicate.cases());
                }
                test(part)
            });
            if is_found {
                return true;
            }
        }
        false
    }
}

fn members_of(group: &Arc<Group>) -> Vec<Predicate> {
    group
        .members
        .iter()
        .map(|(member, _)| Predicate {
            group: Some(group.clone()),
            ..member.clone()
        })
        .collect()
}

/// Ties the bare declarations in a stored case to their group.
fn resolved(case: &Formula, group: &Arc<Group>) -> Formula {
    use Kind::*;
    match case.kind() {
        _ if !group.is_recursive || !case.has_call() => case.clone(),
        Call(callee, arguments) if callee.group.is_none() => Predicate {
            group: Some(group.clone()),
            ..callee.clone()
        }
        .call(arguments.clone()),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_) | And(_)
        | Or(_) | Star(_) | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_)
        | Wired(_) | AtLeast(..) => case.map_children(|child| resolved(child, group)),
    }
}

/// Whether `formula` calls a member; an error if it does so in a place that is not positive.
fn check_recursion(
    formula: &Formula,
    positive: bool,
    members: &[(Predicate, Vec<Formula>)],
) -> Result<bool, DefinitionError> {
    use Kind::*;
    match formula.kind() {
        Call(callee, _) if callee.group.is_none() => {
            if !members.iter().any(|(member, _)| member == callee) {
                Err(DefinitionError::Malformed(callee.name().clone()))
            } else if positive {
                Ok(true)
            } else {
                Err(DefinitionError::NotPositive(callee.name().clone()))
            }
        }
        Not(inner) => check_recursion(inner, !positive, members),
        Implies(one, two) | Wand(one, two) => Ok(
            check_recursion(one, !positive, members)? | check_recursion(two, positive, members)?
        ),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | And(_) | Or(_)
        | Star(_) | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {
            formula.children().try_fold(false, |found, child| {
                Ok(found | check_recursion(child, positive, members)?)
            })
        }
    }
}

impl PartialEq for Predicate {
    fn eq(&self, other: &Predicate) -> bool {
        self.header == other.header
            && match (&self.group, &other.group) {
                (Some(one), Some(two)) => one.is_same(two),
                (one, two) => one.is_none() && two.is_none(),
            }
    }
}

impl Eq for Predicate {}

impl Hash for Predicate {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name().hash(hasher);
    }
}

impl fmt::Display for Predicate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl fmt::Debug for Predicate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
