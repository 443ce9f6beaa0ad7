//! Source text for the core language. Reading it back gives the same formula.
//!
//! Padding that the reader would restore is left out. An operand that the reader would pad, but
//! that is not padded, is printed with a conjunct that is always true and speaks of the layer.

use std::fmt::{self, Debug, Display, Formatter};

use super::{
    Action, Entailment, Formula, Guard, Judgement, Kind, Layer, Layers, Link, PortExpr, PortMode,
    Predicate, Program, Role, Rules, Sort, Term, Triple, Var,
};

/// The items in print, with `separator` between them.
pub fn joined<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

/// How tightly a formula binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Binder,
    Arrow,
    Or,
    And,
    Star,
    Relation,
    Atom,
}

/// A formula in a place that needs at least this level, or else parentheses.
struct At<'a>(Level, &'a Formula);

impl Display for At<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        use Kind::*;
        let At(needed, formula) = *self;
        let level = match formula.kind() {
            _ if formula.as_distinct().is_some() || wildcard_cell(formula).is_some() => {
                Level::Relation
            }
            Exists(..) | Forall(..) | AtLeast(..) => Level::Binder,
            Not(inner) if matches!(inner.kind(), AtLeast(1.., ..)) => Level::Binder,
            Implies(..) | Wand(..) => Level::Arrow,
            Or(_) => Level::Or,
            And(_) => Level::And,
            Star(_) => Level::Star,
            Equal(..) | Deployed(..) | Cell(..) | Port(..) => Level::Relation,
            True | False | Emp(_) | AllocNode(_) | AllocComponent(_) | Has(_) | Wired(_)
            | InState(..) | Call(..) | Closure(_) | Not(_) => Level::Atom,
        };
        if level < needed {
            write!(out, "({formula})")
        } else {
            write!(out, "{formula}")
        }
    }
}

impl Formula {
    /// Its print as an operand of `*`, in parentheses if it needs them there.
    pub fn as_operand(&self) -> impl Display {
        At(Level::Relation, self)
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let list = |out: &mut Formatter<'_>, parts: &[Formula], level, separator| {
            let mut lead = "";
            (parts.iter()).try_for_each(|part| {
                write!(
                    out,
                    "{}{}",
                    std::mem::replace(&mut lead, separator),
                    At(level, part)
                )
            })
        };
        if let Some((one, two)) = self.as_distinct() {
            return write!(out, "{one} != {two}");
        }
        if let Some((node, links)) = wildcard_cell(self) {
            return write_cell(out, node, &links);
        }
        match self.kind() {
            Kind::True => write!(out, "true"),
            Kind::False => write!(out, "false"),
            Kind::Equal(one, two) => write!(out, "{one} = {two}"),
            Kind::Deployed(component, node) => write!(out, "{component} ~> {node}"),
            Kind::Cell(node, links) => write_cell(out, node, links),
            Kind::Emp(Layer::Map) => write!(out, "emp_m"),
            Kind::Emp(Layer::Architecture) => write!(out, "emp_a"),
            Kind::AllocNode(node) => write!(out, "alloc_m({node})"),
            Kind::AllocComponent(component) => write!(out, "alloc_a({component})"),
            Kind::Has(port) => write!(out, "has({port})"),
            Kind::Wired(ports) => write!(out, "wired({})", joined(ports, ", ")),
            Kind::AtLeast(count, var, body) => {
                write!(out, "at_least {count} {var}. {}", counted(var, body))
            }
            Kind::Not(inner) if let Kind::AtLeast(count @ 1.., var, body) = inner.kind() => {
                write!(out, "at_most {} {var}. {}", count - 1, counted(var, body))
            }
            Kind::Port(mode, port, expr) => write!(out, "{port} {mode} {expr}"),
            Kind::Call(predicate, _) if predicate.role() == Role::Rule => {
                write!(out, "{predicate}")
            }
            Kind::InState(status, component) => {
                if status.is_qualified && status.state.is_some() {
                    write!(out, "{}.", status.kind.name)?;
                }
                write!(out, "{}({})", status.name(), joined(component, ""))
            }
            Kind::Call(predicate, arguments) => {
                write!(out, "{predicate}({})", joined(arguments, ", "))
            }
            Kind::Closure(inner) => write!(out, "<{inner}>"),
            Kind::Not(inner) => write!(out, "!{}", At(Level::Atom, inner)),
            Kind::And(parts) => list(out, parts, Level::Star, " && "),
            Kind::Or(parts) => list(out, parts, Level::And, " || "),
            Kind::Star(parts) => list(out, &star_operands(self, parts), Level::Relation, " * "),
            Kind::Implies(one, two) => {
                write!(out, "{} -> {}", At(Level::Or, one), At(Level::Arrow, two))
            }
            Kind::Wand(one, two) => {
                let bare = unpadded(one);
                let left = if Formula::padded_wand(bare.clone(), two.clone()) == *self {
                    bare
                } else {
                    speaking_of(one, two.layers())
                };
                write!(out, "{} -* {}", At(Level::Or, &left), At(Level::Arrow, two))
            }
            Kind::Exists(vars, body) => {
                let (guards, rest) = body
                    .conjuncts()
                    .split_at(vars.len().min(body.conjuncts().len() - 1));
                match guard_suffix(vars, guards) {
                    Some(suffix) => write!(
                        out,
                        "exists{suffix} {}. {}",
                        joined(vars, ", "),
                        Formula::and(rest.iter().cloned())
                    ),
                    None => write!(out, "exists {}. {body}", joined(vars, ", ")),
                }
            }
            Kind::Forall(vars, body) => {
                if let Kind::Implies(guards, rest) = body.kind()
                    && let Some(suffix) = guard_suffix(vars, guards.conjuncts())
                {
                    write!(out, "forall{suffix} {}. {rest}", joined(vars, ", "))
                } else {
                    write!(out, "forall {}. {body}", joined(vars, ", "))
                }
            }
        }
    }
}

/// The body of a count over `var`. A component is said to be one, unless an atom plainly shows it,
/// since the reader would count nodes.
fn counted(var: &Var, body: &Formula) -> Formula {
    let mut shows_sort = |part: &Formula| {
        let mut is_owner = false;
        part.each_term(&mut |term| is_owner |= matches!(term, Term::PortOf(_, it) if it == var));
        let is_atom = part.children().next().is_none() && !matches!(part.kind(), Kind::Equal(..));
        is_owner || is_atom && part.mentions(|it| it == var)
    };
    let mut hides = |part: &Formula| part.binders().iter().any(|it| it.name == var.name);
    if var.sort == Sort::Node || body.contains(&mut shows_sort) && !body.contains(&mut hides) {
        return body.clone();
    }
    Formula::and([Formula::allocated(var), body.clone()])
}

fn write_cell(out: &mut Formatter<'_>, node: &Term, links: &[impl Display]) -> fmt::Result {
    match links {
        [only] => write!(out, "{node} |-> {only}"),
        _ => write!(out, "{node} |-> ({})", joined(links, ", ")),
    }
}

/// The parts of a cell whose binders all stand for `_`.
pub(super) fn wildcard_cell(formula: &Formula) -> Option<(&Term, Vec<String>)> {
    let Kind::Exists(vars, body) = formula.kind() else {
        return None;
    };
    let Kind::Cell(node, links) = body.kind() else {
        return None;
    };
    let is_bound = |term: &Term| term.variable().is_some_and(|var| vars.contains(var));
    let in_order = links
        .iter()
        .filter(|link| is_bound(link))
        .filter_map(Term::variable)
        .eq(vars);
    let once_each = vars
        .iter()
        .enumerate()
        .all(|(position, var)| var.is_wildcard() && !vars[..position].contains(var));
    let shown = links.iter().map(|link| {
        if is_bound(link) {
            "_".into()
        } else {
            link.to_string()
        }
    });
    (in_order && once_each && !is_bound(node)).then(|| (node, shown.collect()))
}

/// `_m` or `_a`, if the guards say just that each variable is allocated.
fn guard_suffix(vars: &[Var], guards: &[Formula]) -> Option<&'static str> {
    let all = |guard: fn(&Var) -> Kind| {
        guards
            .iter()
            .map(|guard| guard.kind().clone())
            .eq(vars.iter().map(guard))
    };
    if all(|var| Kind::AllocNode(var.term())) {
        Some("_m")
    } else {
        all(|var| Kind::AllocComponent(var.clone())).then_some("_a")
    }
}

fn star_operands(star: &Formula, parts: &[Formula]) -> Vec<Formula> {
    let bare: Vec<Formula> = parts.iter().map(unpadded).collect();
    if Formula::padded_star(bare.clone()) == *star {
        return bare;
    }
    parts
        .iter()
        .map(|part| speaking_of(part, star.layers()))
        .collect()
}

/// The operand without trailing `emp_m` and `emp_a` of layers that it does not otherwise have.
fn unpadded(operand: &Formula) -> Formula {
    let mut parts = operand.conjuncts();
    while let [rest @ .., last] = parts
        && let Kind::Emp(layer) = last.kind()
        && !rest.is_empty()
        && !rest.iter().any(|part| part.layers().has(*layer))
    {
        parts = rest;
    }
    Formula::and(parts.iter().cloned())
}

/// An equivalent of `operand` that speaks of `layers`, so that the reader does not pad it.
fn speaking_of(operand: &Formula, layers: Layers) -> Formula {
    let missing = layers - operand.layers();
    if missing.is_empty() {
        return operand.clone();
    }
    let either = Formula::or([Formula::empty(missing), Formula::empty(missing).negated()]);
    let always = if layers | operand.layers() == Layers::BOTH {
        Formula::constant(true)
    } else {
        either
    };
    Formula::and([operand.clone(), always])
}

impl Debug for Formula {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl Display for PortExpr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let operand = |part: &PortExpr| match (self, part) {
            (_, PortExpr::Port(_) | PortExpr::Not(_)) | (PortExpr::Or(_), PortExpr::And(_)) => {
                part.to_string()
            }
            (_, PortExpr::Or(parts)) if parts.is_empty() => part.to_string(),
            (_, PortExpr::And(_) | PortExpr::Or(_)) => format!("({part})"),
        };
        match self {
            PortExpr::Port(port) => write!(out, "{port}"),
            PortExpr::Not(inner) => write!(out, "!{}", operand(inner)),
            PortExpr::And(parts) => out.write_str(&joined(parts.iter().map(operand), " & ")),
            PortExpr::Or(parts) if parts.is_empty() => write!(out, "false"),
            PortExpr::Or(parts) => out.write_str(&joined(parts.iter().map(operand), " + ")),
        }
    }
}

impl Display for PortMode {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            PortMode::Every => "-o",
            PortMode::Some => "-Eo",
            PortMode::EveryMinimal => "-[]",
            PortMode::SomeMinimal => "-E[]",
            PortMode::Exact => "-=[]",
        })
    }
}

impl Display for Sort {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Sort::Node => "node",
            Sort::Component => "component",
            Sort::Port => "port",
        })
    }
}

impl Display for Var {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Term::Nil => write!(out, "nil"),
            Term::Var(var) => write!(out, "{var}"),
            Term::Port(name) => write!(out, "{name}"),
            Term::PortOf(function, index) => write!(out, "{function}({index})"),
        }
    }
}

impl Display for Link {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(out, "{name}"),
            None => write!(out, "{}", self.index.saturating_add(1)),
        }
    }
}

impl Display for Action {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Action::Atomic(atomic) => write!(out, "{atomic}"),
            Action::AtomicBlock(body) => write!(out, "atomic {body} end"),
            Action::Break => write!(out, "break"),
            Action::Return => write!(out, "return"),
            Action::Call(targets, callee, arguments) => {
                if !targets.is_empty() {
                    write!(out, "{} := ", joined(targets, ", "))?;
                }
                write!(out, "{callee}({})", joined(arguments, ", "))
            }
            Action::Reading(paths, inner) => {
                write!(out, "{}", inner.substituted(&paths.spelling()))
            }
            Action::If(guard, then, otherwise) if otherwise.actions().is_empty() => {
                write!(out, "if {guard} then {then} end")
            }
            Action::If(guard, then, otherwise) => {
                write!(out, "if {guard} then {then} else {otherwise} end")
            }
            Action::While(guard, annotation, body) => {
                write!(out, "while {guard}")?;
                if let Some(invariant) = &annotation.invariant {
                    write!(out, " invariant {{{invariant}}}")?;
                }
                if let Some(system) = &annotation.system {
                    write!(out, " preserves {{{system}}}")?;
                }
                if !annotation.measures.is_empty() {
                    write!(out, " decreases {}", joined(&annotation.measures, ", "))?;
                }
                write!(out, " do {body} end")
            }
        }
    }
}

impl Display for Guard {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Guard::Test(test) => write!(out, "{test}"),
            Guard::Reading(paths, test) => write!(out, "{}", paths.spelling().formula(test)),
            Guard::Free => write!(out, "*"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.actions().is_empty() {
            write!(out, "skip")
        } else {
            out.write_str(&joined(self.actions(), "; "))
        }
    }
}

impl Debug for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl Display for Entailment {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{} |= {}", self.left, self.right)
    }
}

impl Display for Triple {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.live.is_some() {
            out.write_str("live ")?;
        }
        write!(out, "{{{}}} {} {{{}}}", self.pre, self.program, self.post)?;
        (self.throughout.iter()).try_for_each(|always| write!(out, " throughout {{{always}}}"))?;
        (self.termination.word(&self.program).iter()).try_for_each(|word| write!(out, " {word}"))
    }
}

impl Display for Rules {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let clauses = self
            .clauses()
            .map(|(word, rules)| format!("{word} {}", joined(rules, ", ")));
        out.write_str(&joined(clauses, " "))
    }
}

impl Display for Judgement {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Judgement::Entails(entailment) => write!(out, "{entailment}"),
            Judgement::Triple(triple) => write!(out, "{triple}"),
            Judgement::Preserves(triple, rules) => write!(out, "{triple} {rules}"),
        }
    }
}

impl Predicate {
    /// The statement that declares it, and those defined together with it.
    pub fn declaration(&self) -> String {
        if self.role() == Role::Rule && self.group().len() == 1 {
            return format!("rule {self}: {};\n", Formula::or(self.cases()));
        }
        if let Some((state, component, is_in)) = self.formal_call().as_former_state_test() {
            let verb = if is_in { "is" } else { "is not" };
            return format!(
                "// {self}({component}): in a system, {component} {verb} in the state `{state}`. In a theorem it is always true.\n"
            );
        }
        let member = |member: &Predicate| {
            let cases = member.cases();
            format!(
                "{}\n  <- {}",
                member.formal_call(),
                if cases.is_empty() {
                    "false".into()
                } else {
                    joined(cases, "\n  <- ")
                }
            )
        };
        format!(
            "def {};\n",
            joined(self.group().iter().map(member), "\nand ")
        )
    }
}
