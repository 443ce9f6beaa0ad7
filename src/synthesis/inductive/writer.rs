//! Writes the predicates of an architecture, from how the samples are unfolded.
//!
//! A call owns a part of the map. For each link that enters or leaves that part, it needs two more
//! parameters: the components at the link's two ends. Calls that differ in these links become
//! different predicates, so that no port is left talking to a component that does not exist.

use super::cast::{Cast, Role, component_name};
use super::protocol::{Edge, Protocol, SOURCE};
use super::samples::{Grammar, Sample, Unfolding};
use crate::logic::{Formula, Fresh, Var, joined};
use crate::model::{Interaction, Node, Port};
use crate::order::{TreeMap, TreeSet};
use crate::syntax::{PortKind, Scope};
use crate::synthesis::Obstacle;

/// A link between a call's part of the map and the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Crossing {
    /// The first parameter that names its target.
    parameter: usize,
    link: usize,
    is_inward: bool,
}

/// One predicate of the result, with and without the map.
struct Variant {
    predicate: usize,
    crossings: Vec<Crossing>,
    /// Its component parameters.
    components: Vec<Var>,
    architecture: Vec<String>,
    system: Vec<String>,
}

/// Gathers the cases of the predicates.
pub struct Writer<'a> {
    grammar: &'a Grammar,
    protocol: &'a Protocol,
    scope: &'a Scope,
    taken: &'a Fresh,
    variants: Vec<Variant>,
}

impl<'a> Writer<'a> {
    /// A writer that gives its variables names that `taken` has not used.
    pub fn new(
        grammar: &'a Grammar,
        protocol: &'a Protocol,
        scope: &'a Scope,
        taken: &'a Fresh,
    ) -> Self {
        Writer {
            grammar,
            protocol,
            scope,
            taken,
            variants: Vec::new(),
        }
    }

    /// Adds the cases that describe the architecture of `sample`.
    pub fn add(&mut self, sample: &Sample<'_>) -> Result<(), Obstacle> {
        let edges = self.protocol.edges(&sample.map);
        self.add_unfolding(sample, &edges, 0).map(drop)
    }

    /// The name of the first predicate of a `kind`, or of a later one.
    pub fn name(&self, kind: &str, variant: usize) -> String {
        let mut stem = format!("{}_{kind}", self.grammar.predicates[0]);
        while self.scope.predicate_names().any(|it| it.starts_with(&stem)) {
            stem.push('_');
        }
        if variant == 0 {
            stem
        } else {
            format!("{stem}_{variant}")
        }
    }

    /// The definition of the architecture alone, and that of the architecture on its map.
    pub fn definitions(&self) -> [String; 2] {
        [false, true].map(|has_map| {
            let members = self.variants.iter().enumerate().map(|(position, variant)| {
                let nodes = self.grammar.predicates[variant.predicate].parameters();
                let cases = if has_map {
                    &variant.system
                } else {
                    &variant.architecture
                };
                let head = self.call(position, has_map, nodes, &variant.components);
                format!("{head}\n  <- {}", cases.join("\n  <- "))
            });
            format!("def {};", joined(members, "\nand "))
        })
    }

    fn call(
        &self,
        variant: usize,
        has_map: bool,
        nodes: &[impl ToString],
        components: &[Var],
    ) -> String {
        let nodes = nodes.iter().filter(|_| has_map).map(ToString::to_string);
        let arguments = joined(nodes.chain(components.iter().map(Var::to_string)), ", ");
        let name = self.name(if has_map { "system" } else { "architecture" }, variant);
        if arguments.is_empty() {
            name
        } else {
            format!("{name}({arguments})")
        }
    }

    /// Adds the case of one unfolding and those below it. Returns its variant, and who its parameters are.
    fn add_unfolding(
        &mut self,
        sample: &Sample<'_>,
        edges: &[Edge],
        position: usize,
    ) -> Result<(usize, Vec<Role>), Obstacle> {
        let unfolding = &sample.unfoldings[position];
        let crossings = self.crossings(sample, edges, unfolding)?;
        let variant = self.variant(unfolding, crossings.keys().copied().collect());
        let ends = |edge: &Edge| [Role::Before(*edge), Role::On(edge.target)];
        let roles: Vec<Role> = crossings.values().flat_map(ends).collect();
        let mut cast = Cast::new(unfolding, self.scope, self.taken);
        let mut case = Case::default();
        for (role, parameter) in roles.iter().zip(&self.variants[variant].components) {
            case.add_to_both(cast.give(*role, parameter));
        }
        for (node, links) in &unfolding.case.cells {
            let host = cast.name(Role::On(unfolding.node(node)));
            let cell = Formula::cell(node.clone(), links.clone());
            case.system.push(format!("{cell} * {host} ~> {node}"));
            case.add_to_both(self.atoms(unfolding.node(node), edges, &mut cast));
        }
        case.system
            .extend(unfolding.case.facts.iter().map(Formula::to_string));
        for (child, (callee, nodes)) in unfolding.children.iter().zip(&unfolding.case.calls) {
            let (inner, callee) = (
                sample.unfoldings[*child].case,
                &self.grammar.predicates[*callee],
            );
            if inner.cells.is_empty()
                && inner.calls.is_empty()
                && inner.variables.len() == nodes.len()
            {
                let facts = inner
                    .facts
                    .iter()
                    .map(|it| callee.binding(nodes).formula(it));
                case.system.extend(facts.map(|fact| fact.to_string()));
                continue;
            }
            let (variant, roles) = self.add_unfolding(sample, edges, *child)?;
            let components: Vec<Var> = roles.into_iter().map(|role| cast.name(role)).collect();
            case.architecture
                .push(self.call(variant, false, nodes, &components));
            case.system
                .push(self.call(variant, true, nodes, &components));
        }
        let arity = self.grammar.predicates[unfolding.case.predicate]
            .parameters()
            .len();
        let bound = [&unfolding.case.variables[arity..], &cast.bound].concat();
        let Variant {
            architecture,
            system,
            ..
        } = &mut self.variants[variant];
        add_case(architecture, &cast.bound, &case.architecture, "emp_a");
        add_case(system, &bound, &case.system, "emp_m");
        Ok((variant, roles))
    }

    /// The links that enter or leave the part of the map that `unfolding` owns.
    fn crossings(
        &self,
        sample: &Sample<'_>,
        edges: &[Edge],
        unfolding: &Unfolding<'_>,
    ) -> Result<TreeMap<Crossing, Edge>, Obstacle> {
        let is_inside = |node| {
            sample
                .owners
                .get(&node)
                .is_some_and(|it| unfolding.extent.contains(it))
        };
        let mut crossings = TreeMap::new();
        for edge in edges
            .iter()
            .filter(|it| is_inside(it.source) != is_inside(it.target))
        {
            let parameter = unfolding
                .nodes
                .iter()
                .take_while(|it| **it != edge.target)
                .count();
            let crossing = Crossing {
                parameter,
                link: edge.link,
                is_inward: is_inside(edge.target),
            };
            if crossings.insert(crossing, *edge).is_some() {
                return Err(Obstacle::Unsupported(
                    self.grammar.predicates[unfolding.case.predicate].clone(),
                    "several nodes link to one of its parameters, and a predicate can name only so many partners of a port".into(),
                ));
            }
        }
        Ok(crossings)
    }

    /// The position of the variant with these crossings, which is new if there is none yet.
    fn variant(&mut self, unfolding: &Unfolding<'_>, crossings: Vec<Crossing>) -> usize {
        let predicate = unfolding.case.predicate;
        let is_it = |it: &Variant| it.predicate == predicate && it.crossings == crossings;
        self.variants.iter().position(is_it).unwrap_or_else(|| {
            let mut fresh = self.taken.clone();
            let cases = self
                .grammar
                .cases
                .iter()
                .filter(|it| it.predicate == predicate);
            cases
                .flat_map(|it| &it.variables)
                .for_each(|var| fresh.avoid(var));
            let names = crossings.iter().flat_map(|crossing| {
                let node = &unfolding.case.variables[crossing.parameter];
                [
                    component_name(self.scope, node, Some(crossing.link)),
                    component_name(self.scope, node, None),
                ]
            });
            self.variants.push(Variant {
                predicate,
                components: names.map(|like| fresh.var(&like)).collect(),
                crossings,
                architecture: Vec::new(),
                system: Vec::new(),
            });
            self.variants.len() - 1
        })
    }

    /// For each port of the component on `node`, that it has just the interactions of the protocol.
    fn atoms(&self, node: Node, edges: &[Edge], cast: &mut Cast<'_>) -> Vec<String> {
        let own = Role::On(node);
        let mut uses: Vec<(&Interaction, [Role; 2])> = Vec::new();
        uses.extend(self.protocol.own.iter().map(|ports| (ports, [own; 2])));
        for edge in edges
            .iter()
            .filter(|it| it.source == node || it.target == node)
        {
            let ends = [Role::Before(*edge), Role::On(edge.target)];
            uses.extend(self.protocol.along(*edge).iter().map(|ports| (ports, ends)));
        }
        let mut interactions: TreeSet<TreeSet<String>> = TreeSet::new();
        for (ports, ends) in uses {
            let written = ports.iter().filter_map(|port| match port {
                Port::Of(function, owner) => {
                    let role = ends[usize::from(owner.0 != SOURCE.0)];
                    Some(format!("{function}({})", cast.name(role)))
                }
                _ => None,
            });
            interactions.insert(written.collect());
        }
        let host = cast.name(own);
        let ports = self.scope.ports(PortKind::Function);
        ports
            .map(|function| exactly(&format!("{function}({host})"), &interactions))
            .collect()
    }
}

/// The operands of one case.
#[derive(Default)]
struct Case {
    architecture: Vec<String>,
    system: Vec<String>,
}

impl Case {
    fn add_to_both(&mut self, operands: impl IntoIterator<Item = String>) {
        for operand in operands {
            self.architecture.push(operand.clone());
            self.system.push(operand);
        }
    }
}

fn add_case(cases: &mut Vec<String>, bound: &[Var], operands: &[String], empty: &str) {
    let mut text = match operands {
        [] => empty.to_owned(),
        _ => operands.join("\n     * "),
    };
    if !bound.is_empty() {
        text = format!("exists {}.\n       {text}", joined(bound, ", "));
    }
    if !cases.contains(&text) {
        cases.push(text);
    }
}

/// That `port` takes part in those of `interactions` that have it, and in no other.
fn exactly(port: &str, interactions: &TreeSet<TreeSet<String>>) -> String {
    let partners = |ports: &TreeSet<String>| {
        joined(
            ports.iter().filter(|it| ports.len() == 1 || *it != port),
            " & ",
        )
    };
    let each: Vec<String> = (interactions.iter().filter(|it| it.contains(port)))
        .map(partners)
        .collect();
    match &each[..] {
        [] => format!("{port} -=[] false"),
        _ => format!("{port} -=[] {}", each.join(" + ")),
    }
}
