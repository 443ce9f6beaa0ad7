//! Formulas of SL_am.

use std::sync::Arc;

use super::{Layer, Layers, PortExpr, Predicate, Role, Sort, Status, Term, Var};

/// Which of the architecture atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PortMode {
    /// `p -o b`: every interaction satisfies b.
    Every,
    /// `p -Eo b`: some interaction satisfies b.
    Some,
    /// `p -[] b`: every interaction is a minimal model of `p & b`.
    EveryMinimal,
    /// `p -E[] b`: some interaction is a minimal model of `p & b`.
    SomeMinimal,
    /// `p -=[] b`: the interactions are exactly the minimal models of `p & b`.
    Exact,
}

impl PortMode {
    /// Whether the atom is about minimal models, and not all models.
    pub fn is_minimal(self) -> bool {
        !matches!(self, PortMode::Every | PortMode::Some)
    }

    /// Whether one fitting interaction is enough for the atom, whatever others there are.
    pub fn is_existential(self) -> bool {
        matches!(self, PortMode::Some | PortMode::SomeMinimal)
    }
}

/// The top of a formula. An atom says nothing about a layer that is not its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// `true`
    True,
    /// `false`
    False,
    /// `s = t`. Its negation is written `s != t`.
    Equal(Term, Term),
    /// `i ~> n`
    Deployed(Var, Term),
    /// `holding(i)` or `Station(i)`. The one copy of a type whose ports are constants has no variable.
    InState(Status, Option<Var>),
    /// `n |-> (m1, ..., mk)`
    Cell(Term, Vec<Term>),
    /// `emp_m` or `emp_a`
    Emp(Layer),
    /// `alloc_m(n)`
    AllocNode(Term),
    /// `alloc_a(i)`
    AllocComponent(Var),
    /// `has(p)`: the port is in the domain.
    Has(Term),
    /// `wired(p, q, ...)`: the ports are in the domain, and the set of them is an interaction.
    Wired(Vec<Term>),
    /// An architecture whose domain is this one port.
    Port(PortMode, Term, PortExpr),
    /// A defined predicate, or a rule's name.
    Call(Predicate, Vec<Term>),
    /// `<F>`
    Closure(Formula),
    /// `!F`
    Not(Formula),
    /// `F && G && ...`
    And(Vec<Formula>),
    /// `F || G || ...`
    Or(Vec<Formula>),
    /// `F * G * ...`, splitting both layers, with no padding.
    Star(Vec<Formula>),
    /// `F -> G`
    Implies(Formula, Formula),
    /// `F -* G`, extending both layers, with no padding.
    Wand(Formula, Formula),
    /// `exists x, y. F`
    Exists(Vec<Var>, Formula),
    /// `forall x, y. F`
    Forall(Vec<Var>, Formula),
    /// `at_least K x. F`: so many of the allocated nodes or components satisfy F. Its negation is
    /// written with `at_most`.
    AtLeast(u64, Var, Formula),
}

/// The numbers of links for which a formula is well formed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Fit {
    #[default]
    Any,
    Only(usize),
    Never,
}

/// What is known of a formula without a walk over it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Traits {
    pub layers: Layers,
    pub reads: Layers,
    /// How many `~>` it has once its definitions are written out, recursive calls aside.
    pub placement_atoms: u32,
    pub reads_states: bool,
    pub has_call: bool,
    pub has_binder: bool,
    pub fit: Fit,
}

impl Traits {
    pub fn join(self, other: Traits) -> Traits {
        Traits {
            layers: self.layers | other.layers,
            reads: self.reads | other.reads,
            placement_atoms: self.placement_atoms.saturating_add(other.placement_atoms),
            reads_states: self.reads_states || other.reads_states,
            has_call: self.has_call || other.has_call,
            has_binder: self.has_binder || other.has_binder,
            fit: match (self.fit, other.fit) {
                (Fit::Any, fit) | (fit, Fit::Any) => fit,
                (one, two) if one == two => one,
                _ => Fit::Never,
            },
        }
    }

    pub fn on(layers: Layers) -> Traits {
        Traits {
            layers,
            reads: layers,
            ..Traits::default()
        }
    }

    fn provided(self, well_sorted: bool) -> Traits {
        if well_sorted {
            self
        } else {
            Traits {
                fit: Fit::Never,
                ..self
            }
        }
    }

    fn of(kind: &Kind) -> Traits {
        let is_node = |term: &Term| term.has_sort(Sort::Node);
        match kind {
            Kind::True => Traits {
                layers: Layers::BOTH,
                ..Traits::default()
            },
            Kind::False => Traits::default(),
            Kind::Equal(one, two) => {
                Traits::default().provided(one.has_sort(two.sort()) && two.has_sort(one.sort()))
            }
            Kind::Deployed(component, node) => Traits {
                placement_atoms: 1,
                ..Traits::default()
            }
            .provided(component.sort == Sort::Component && is_node(node)),
            Kind::InState(status, component) => Traits {
                reads_states: true,
                ..Traits::default()
            }
            .provided(
                component.iter().all(|it| it.sort == Sort::Component)
                    && status.state.is_none_or(|it| it < status.kind.states.len()),
            ),
            Kind::Cell(node, links) => Traits {
                fit: Fit::Only(links.len()),
                ..Traits::on(Layers::MAP)
            }
            .provided(is_node(node) && links.iter().all(is_node)),
            Kind::Emp(layer) => Traits::on((*layer).into()),
            Kind::AllocNode(node) => Traits::on(Layers::MAP).provided(is_node(node)),
            Kind::AllocComponent(component) => {
                Traits::on(Layers::ARCHITECTURE).provided(component.sort == Sort::Component)
            }
            Kind::Has(port) => Traits::on(Layers::ARCHITECTURE).provided(port.has_sort(Sort::Port)),
            Kind::Wired(ports) => Traits::on(Layers::ARCHITECTURE)
                .provided(!ports.is_empty() && ports.iter().all(|it| it.has_sort(Sort::Port))),
            Kind::AtLeast(_, var, inner) => Traits {
                has_binder: true,
                ..inner.traits().join(Formula::allocated(var).traits())
            }
            .provided(var.sort != Sort::Port),
            Kind::Port(_, port, expr) => {
                let mut well_sorted = port.has_sort(Sort::Port);
                expr.each_port(&mut |port| well_sorted &= port.has_sort(Sort::Port));
                Traits::on(Layers::ARCHITECTURE).provided(well_sorted)
            }
            Kind::Call(predicate, arguments) => Traits {
                has_binder: false,
                ..predicate.traits().provided(predicate.accepts(arguments))
            },
            Kind::Closure(inner) => inner.traits().join(Traits::on(Layers::ARCHITECTURE)),
            Kind::Not(inner) => inner.traits(),
            Kind::Exists(_, inner) | Kind::Forall(_, inner) => Traits {
                has_binder: true,
                ..inner.traits()
            },
            Kind::And(parts) | Kind::Or(parts) | Kind::Star(parts) => parts
                .iter()
                .map(Formula::traits)
                .fold(Traits::default(), Traits::join),
            Kind::Implies(one, two) | Kind::Wand(one, two) => one.traits().join(two.traits()),
        }
    }
}

/// An immutable, shared formula. `==` tells bound names apart; [`Formula::alpha_eq`] does not.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Formula(Arc<(u32, Kind, Traits)>);

impl From<Kind> for Formula {
    /// Flattens nested `&&`, `||` and `*`, and drops a connective or binder with nothing to do.
    fn from(kind: Kind) -> Formula {
        use Kind::*;
        let kind = match kind {
            And(parts) if parts.is_empty() => True,
            Or(parts) if parts.is_empty() => False,
            Star(parts) if parts.is_empty() => return Formula::empty(Layers::BOTH),
            And(mut parts) | Or(mut parts) | Star(mut parts) if parts.len() == 1 => {
                return parts.swap_remove(0);
            }
            And(parts) => And(flattened(parts, |kind| matches!(kind, And(_)))),
            Or(parts) => Or(flattened(parts, |kind| matches!(kind, Or(_)))),
            Star(parts) => Star(flattened(parts, |kind| matches!(kind, Star(_)))),
            Exists(vars, body) | Forall(vars, body) if vars.is_empty() => return body,
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_)
            | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
            | AtLeast(..) => kind,
        };
        let traits = Traits::of(&kind);
        Formula(Arc::new((size_of_kind(&kind), kind, traits)))
    }
}

fn size_of_kind(kind: &Kind) -> u32 {
    use Kind::*;
    let mut own = 1_u64;
    match kind {
        Call(_, arguments) | Wired(arguments) => own += arguments.len() as u64 / 2,
        Port(_, _, expr) => expr.each_port(&mut |_| own += 1),
        And(parts) | Or(parts) | Star(parts) => {
            own += parts.iter().map(Formula::size).sum::<u64>();
        }
        Implies(one, two) | Wand(one, two) => own += one.size() + two.size(),
        Closure(inner) | Not(inner) | AtLeast(_, _, inner) => own += inner.size(),
        Exists(vars, body) | Forall(vars, body) => own += vars.len() as u64 + body.size(),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Has(_) => {}
    }
    own.try_into().unwrap_or(u32::MAX)
}

fn flattened(parts: Vec<Formula>, is_same: fn(&Kind) -> bool) -> Vec<Formula> {
    if !parts.iter().any(|part| is_same(part.kind())) {
        return parts;
    }
    let mut flat = Vec::with_capacity(parts.len());
    for part in parts {
        if let Kind::And(inner) | Kind::Or(inner) | Kind::Star(inner) = part.kind()
            && is_same(part.kind())
        {
            flat.extend_from_slice(inner);
        } else {
            flat.push(part);
        }
    }
    flat
}

/// Constructors.
impl Formula {
    /// `true` or `false`
    pub fn constant(value: bool) -> Formula {
        if value { Kind::True } else { Kind::False }.into()
    }

    /// `one = two`
    pub fn equal(one: Term, two: Term) -> Formula {
        Kind::Equal(one, two).into()
    }

    /// `var = var`, which says nothing and makes `var` free.
    pub fn naming(var: &Var) -> Formula {
        Formula::equal(var.term(), var.term())
    }

    /// `one != two`
    pub fn distinct(one: Term, two: Term) -> Formula {
        Kind::Not(Formula::equal(one, two)).into()
    }

    /// That the value of `var` is in the state: `alloc_m`, `alloc_a` or `has`, as its sort is.
    pub fn allocated(var: &Var) -> Formula {
        match var.sort {
            Sort::Node => Kind::AllocNode(var.term()),
            Sort::Component => Kind::AllocComponent(var.clone()),
            Sort::Port => Kind::Has(var.term()),
        }
        .into()
    }

    /// `node |-> links`
    pub fn cell(node: Term, links: Vec<Term>) -> Formula {
        Kind::Cell(node, links).into()
    }

    /// `emp_m`, `emp_a`, both or neither.
    pub fn empty(layers: Layers) -> Formula {
        Formula::and(layers.iter().map(|layer| Kind::Emp(layer).into()))
    }

    /// The conjunction of `parts`.
    pub fn and(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Kind::And(parts.into_iter().collect()).into()
    }

    /// The disjunction of `parts`.
    pub fn or(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Kind::Or(parts.into_iter().collect()).into()
    }

    /// The separating conjunction of `parts` as they are.
    pub fn star(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Kind::Star(parts.into_iter().collect()).into()
    }

    /// `*` as users write it: an operand owns nothing of a layer that only the others speak of.
    pub fn padded_star(parts: Vec<Formula>) -> Formula {
        let layers: Layers = parts.iter().map(Formula::layers).collect();
        Formula::star(parts.into_iter().map(|part| part.padded_to(layers)))
    }

    /// `-*` as users write it: the left operand is padded to the layers of the right.
    pub fn padded_wand(left: Formula, right: Formula) -> Formula {
        Kind::Wand(left.padded_to(right.layers()), right).into()
    }

    /// `exists vars. body`
    pub fn exists(vars: Vec<Var>, body: Formula) -> Formula {
        Kind::Exists(vars, body).into()
    }

    /// `forall vars. body`
    pub fn forall(vars: Vec<Var>, body: Formula) -> Formula {
        Kind::Forall(vars, body).into()
    }

    /// `self -> conclusion`
    pub fn implies(self, conclusion: Formula) -> Formula {
        Kind::Implies(self, conclusion).into()
    }

    /// The negation, with no double `!` and no `!` on a constant.
    pub fn negated(&self) -> Formula {
        use Kind::*;
        match self.kind() {
            Not(inner) => inner.clone(),
            True => Formula::constant(false),
            False => Formula::constant(true),
            Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_) | AllocNode(_)
            | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | And(_) | Or(_) | Star(_)
            | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
            | AtLeast(..) => Kind::Not(self.clone()).into(),
        }
    }

    /// This formula if `sign` is true, and else its negation.
    pub fn signed(&self, sign: bool) -> Formula {
        if sign { self.clone() } else { self.negated() }
    }

    /// This formula, owning nothing of those of `layers` that it does not speak of.
    pub fn padded_to(self, layers: Layers) -> Formula {
        let missing = layers - self.layers();
        self.with_empty(missing)
    }

    /// This formula, in a state where `layers` are empty.
    pub fn with_empty(self, layers: Layers) -> Formula {
        if layers.is_empty() {
            return self;
        }
        Formula::and(
            std::iter::once(self).chain(layers.iter().map(|layer| Kind::Emp(layer).into())),
        )
    }
}

/// Inspection.
impl Formula {
    /// The atom or connective at the top.
    pub fn kind(&self) -> &Kind {
        &self.0.1
    }

    pub(super) fn traits(&self) -> Traits {
        self.0.2
    }

    /// Whether it has a quantifier. Definitions are not entered.
    pub fn has_binder(&self) -> bool {
        self.traits().has_binder
    }

    /// How many subformulas, arguments and ports a walk over it meets. Definitions are not entered.
    pub fn size(&self) -> u64 {
        self.0.0.into()
    }

    /// The layers that the formula speaks of, for padding. `true` has both.
    pub fn layers(&self) -> Layers {
        self.traits().layers
    }

    /// The layers that its truth may depend on. `true` reads none.
    pub fn reads(&self) -> Layers {
        self.traits().reads
    }

    /// Whether its truth depends on the store, the deployment and the states of components alone.
    pub fn is_pure(&self) -> bool {
        self.reads().is_empty()
    }

    /// Whether `~>` occurs in it, or in a definition that it uses.
    pub fn reads_deployment(&self) -> bool {
        self.traits().placement_atoms > 0
    }

    /// Whether a predicate or a rule's name occurs in it.
    pub fn has_call(&self) -> bool {
        self.traits().has_call
    }

    /// Whether it is well sorted, and each of its cells has this many links.
    pub fn fits(&self, links: usize) -> bool {
        [Fit::Any, Fit::Only(links)].contains(&self.traits().fit)
    }

    /// The two sides, if this is `s != t`.
    pub fn as_distinct(&self) -> Option<(&Term, &Term)> {
        if let Kind::Not(inner) = self.kind()
            && let Kind::Equal(one, two) = inner.kind()
        {
            Some((one, two))
        } else {
            None
        }
    }

    /// Whether the formula is itself a call of a recursive predicate.
    pub fn is_recursive_call(&self) -> bool {
        matches!(self.kind(), Kind::Call(predicate, _) if predicate.is_recursive())
    }

    /// Whether a recursive predicate occurs in the formula, or in a definition that it uses.
    pub fn has_recursion(&self) -> bool {
        self.has_call() && self.reaches(&mut Formula::is_recursive_call)
    }

    /// Whether it reads the deployment and has recursion, so that a `~>` may lie at any depth.
    pub fn hides_deployment(&self) -> bool {
        self.reads_deployment() && self.has_recursion()
    }

    /// The node on which the formula puts `component`, if it is that `~>` fact.
    pub fn host_of(&self, component: &Var) -> Option<&Term> {
        if let Kind::Deployed(own, node) = self.kind()
            && own == component
        {
            Some(node)
        } else {
            None
        }
    }

    /// Its word, if it is a built-in atom that a script may hide by a predicate of that name.
    pub fn hideable_word(&self) -> Option<&'static str> {
        let has = matches!(self.kind(), Kind::Has(_)).then_some("has");
        has.or(matches!(self.kind(), Kind::Wired(_)).then_some("wired"))
    }

    /// Whether the formula says only that some rules hold.
    pub fn is_of_rules(&self) -> bool {
        self.conjuncts().iter().all(Formula::is_rule)
    }

    /// Whether the formula is the name of a rule.
    pub fn is_rule(&self) -> bool {
        matches!(self.kind(), Kind::Call(predicate, _) if predicate.role() == Role::Rule)
    }

    /// The operands of a `*`, or else the formula alone.
    pub fn star_operands(&self) -> &[Formula] {
        if let Kind::Star(parts) = self.kind() {
            parts
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The operands of a conjunction, or else the formula alone.
    pub fn conjuncts(&self) -> &[Formula] {
        if let Kind::And(parts) = self.kind() {
            parts
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The operands of a disjunction, or else the formula alone.
    pub fn disjuncts(&self) -> &[Formula] {
        if let Kind::Or(parts) = self.kind() {
            parts
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The variables that the top of the formula binds.
    pub fn binders(&self) -> &[Var] {
        use Kind::*;
        match self.kind() {
            Exists(vars, _) | Forall(vars, _) => vars,
            AtLeast(_, var, _) => std::slice::from_ref(var),
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_)
            | And(_) | Or(_) | Star(_) | Implies(..) | Wand(..) | Has(_) | Wired(_) => &[],
        }
    }

    /// The same quantifier over other variables, as many as it has, and another body.
    pub fn rebound(&self, mut vars: Vec<Var>, body: Formula) -> Formula {
        if let Kind::AtLeast(count, ..) = self.kind()
            && let Some(var) = vars.pop()
        {
            Kind::AtLeast(*count, var, body).into()
        } else if let Kind::Exists(..) = self.kind() {
            Formula::exists(vars, body)
        } else {
            Formula::forall(vars, body)
        }
    }

    /// The immediate subformulas.
    #[inline]
    pub fn children(&self) -> impl Iterator<Item = &Formula> {
        use Kind::*;
        let (first, last): (&[Formula], _) = match self.kind() {
            And(parts) | Or(parts) | Star(parts) => (parts, None),
            Implies(one, two) | Wand(one, two) => (std::slice::from_ref(one), Some(two)),
            Closure(inner)
            | Not(inner)
            | Exists(_, inner)
            | Forall(_, inner)
            | AtLeast(_, _, inner) => (&[], Some(inner)),
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Has(_) | Wired(_) => {
                (&[], None)
            }
        };
        first.iter().chain(last)
    }

    /// The same connective over changed subformulas. It pads nothing and renames no binder.
    pub fn map_children(&self, mut change: impl FnMut(&Formula) -> Formula) -> Formula {
        use Kind::*;
        match self.kind() {
            Closure(inner) => Kind::Closure(change(inner)),
            Not(inner) => Kind::Not(change(inner)),
            And(parts) => Kind::And(parts.iter().map(change).collect()),
            Or(parts) => Kind::Or(parts.iter().map(change).collect()),
            Star(parts) => Kind::Star(parts.iter().map(change).collect()),
            Implies(one, two) => Kind::Implies(change(one), change(two)),
            Wand(one, two) => Kind::Wand(change(one), change(two)),
            Exists(vars, body) => Kind::Exists(vars.clone(), change(body)),
            Forall(vars, body) => Kind::Forall(vars.clone(), change(body)),
            AtLeast(count, var, body) => Kind::AtLeast(*count, var.clone(), change(body)),
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Has(_) | Wired(_) => {
                return self.clone();
            }
        }
        .into()
    }

    /// [`Formula::map_children`] with a change that can fail.
    pub fn try_map_children<E>(
        &self,
        change: impl FnMut(&Formula) -> Result<Formula, E>,
    ) -> Result<Formula, E> {
        let mut changed = self
            .children()
            .map(change)
            .collect::<Result<Vec<_>, E>>()?
            .into_iter();
        Ok(self.map_children(|child| changed.next().unwrap_or_else(|| child.clone())))
    }

    /// This formula with each call, from left to right, changed. A replacement is not searched again.
    pub fn map_calls(
        &self,
        change: &mut dyn FnMut(&Predicate, &[Term]) -> Option<Formula>,
    ) -> Formula {
        use Kind::*;
        match self.kind() {
            _ if !self.has_call() => self.clone(),
            Call(predicate, arguments) => {
                change(predicate, arguments).unwrap_or_else(|| self.clone())
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Closure(_) | Not(_) | And(_)
            | Or(_) | Star(_) | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_)
            | Wired(_) | AtLeast(..) => self.map_children(|child| child.map_calls(change)),
        }
    }

    /// Calls `visit` on each term of an atom, from left to right. A connective has none.
    pub fn each_term(&self, visit: &mut dyn FnMut(&Term)) {
        use Kind::*;
        match self.kind() {
            Equal(one, two) => [one, two].into_iter().for_each(visit),
            Deployed(component, node) => [&component.term(), node].into_iter().for_each(visit),
            Cell(node, links) => std::iter::once(node).chain(links).for_each(visit),
            AllocNode(term) | Has(term) => visit(term),
            AllocComponent(component) | InState(_, Some(component)) => visit(&component.term()),
            Port(_, port, expr) => {
                visit(port);
                expr.each_port(&mut |port| visit(port));
            }
            Call(_, arguments) | Wired(arguments) => arguments.iter().for_each(visit),
            InState(_, None)
            | True
            | False
            | Emp(_)
            | Closure(_)
            | Not(_)
            | And(_)
            | Or(_)
            | Star(_)
            | Implies(..)
            | Wand(..)
            | Exists(..)
            | Forall(..)
            | AtLeast(..) => {}
        }
    }

    /// Whether `test` holds of this formula or of any inside it. Definitions are not entered.
    pub fn contains(&self, test: &mut dyn FnMut(&Formula) -> bool) -> bool {
        test(self) || self.children().any(|child| child.contains(test))
    }
}
