//! An inductive architecture for all the maps of an inductive predicate.
//!
//! Each node runs one component. The [`protocol`] says which interactions a link brings, and the
//! [`writer`] follows the predicate's own recursion to place them. Nothing of this is taken on
//! trust: the text is read back, compared with concrete synthesis on small maps, and proved.

mod cast;
mod protocol;
mod samples;
mod writer;

use std::fmt;

use self::protocol::{Protocol, populated};
use self::samples::{Grammar, Sample};
use self::writer::Writer;
use super::{Obstacle, Setting, synthesize};
use crate::derive::{Context, Failure};
use crate::logic::{Entailment, Formula, Fresh, Kind, Name, Predicate, Sort, Var, joined};
use crate::model::{self, State, Value};
use crate::syntax::tree::Statement;
use crate::syntax::{PortKind, Reader, Scope};
use crate::wording::counted;

/// The most nodes of a sample.
const MAX_SIZE: usize = 8;
/// No larger samples are made once there are this many.
const ENOUGH_SAMPLES: usize = 60;
/// The most steps that go into evaluating the written definition on the samples.
const COMPARING_STEPS: u64 = 3_000_000;

/// The architectures of all the maps of a predicate. It prints as source.
#[derive(Clone, Debug)]
pub struct Family {
    /// The definition of the architectures alone, and that of each on its map.
    pub definitions: [String; 2],
    /// That the second definition entails the rules.
    pub claim: Entailment,
    /// What became of the claim.
    pub assurance: Assurance,
    /// On how many maps the definitions were found to give the least architecture.
    pub maps: usize,
    /// The number of nodes up to which those are all the maps.
    pub size: usize,
    root: Predicate,
}

/// How far the rules are known to hold of a [`Family`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assurance {
    /// The kernel accepted a proof for all sizes.
    Proved,
    /// They hold on the samples.
    Checked,
    /// They hold on the samples, and fail on some other state of the definition.
    Partial,
}

/// The least architectures that meet `rules` on the maps of `root`.
pub fn synthesize_family(
    context: Context<'_>,
    scope: &Scope,
    root: &Predicate,
    rules: &[Predicate],
) -> Result<Family, Obstacle> {
    let unsupported = |reason: &str| Obstacle::Unsupported(root.clone(), reason.into());
    let functions: Vec<Name> = scope.ports(PortKind::Function).cloned().collect();
    if functions.is_empty() {
        return Err(unsupported(
            "no port function is declared, so there are no components",
        ));
    }
    let setting = Setting {
        links: scope.links(),
        budget: context.budget(),
    };
    let taken = declared_names(scope);
    let grammar = Grammar::of(root, &taken)?;
    let (mut samples, mut size) = (grammar.samples(0, setting.budget)?, 0);
    while size < MAX_SIZE && samples.len() < ENOUGH_SAMPLES {
        size += 1;
        samples.extend(grammar.samples(size, setting.budget)?);
    }
    if samples.is_empty() {
        return Err(unsupported(&format!(
            "it has no map of up to {MAX_SIZE} nodes"
        )));
    }
    let checker = Checker {
        setting,
        functions: &functions,
        samples: &samples,
    };
    let (protocol, states) = checker.protocol(root, rules)?;
    let mut writer = Writer::new(&grammar, &protocol, scope, &taken);
    samples.iter().try_for_each(|sample| writer.add(sample))?;
    let definitions = writer.definitions();
    let [_, system] = read_back(scope, &definitions)
        .ok_or_else(|| unsupported("the definition that was written for it cannot be read"))?;
    let steps = COMPARING_STEPS.min(setting.budget.left() / 2);
    let size = (setting
        .budget
        .at_most(steps, || checker.described_up_to(&system, states, size)))
    .ok_or_else(|| unsupported("the interactions of a port cannot be written as minimal models"))?;
    let wanted = Formula::and(rules.iter().map(Predicate::formal_call));
    let claim = Entailment::new(system.formal_call(), wanted);
    let assurance = match context.entail(&claim) {
        Ok(_) => Assurance::Proved,
        Err(Failure::Refuted(_)) => Assurance::Partial,
        Err(_) => Assurance::Checked,
    };
    Ok(Family {
        definitions,
        claim,
        assurance,
        maps: samples.iter().filter(|it| it.map.len() <= size).count(),
        size,
        root: root.clone(),
    })
}

/// A supply of names that the scope does not declare.
fn declared_names(scope: &Scope) -> Fresh {
    let mut fresh = Fresh::default();
    let ports = scope
        .ports(PortKind::Function)
        .chain(scope.ports(PortKind::Constant));
    for name in ports
        .map(|port| port.as_str())
        .chain(scope.predicate_names())
    {
        fresh.avoid(&Var::new(name, Sort::Node));
    }
    fresh
}

/// The first predicate of each of the `definitions`.
fn read_back(scope: &Scope, definitions: &[String; 2]) -> Option<[Predicate; 2]> {
    let read = |text: &String| {
        let Statement::Define(members) = Reader::new(text).next()?.statement.ok()? else {
            return None;
        };
        let mut scope = scope.clone();
        scope.define(&members).ok()?;
        scope.find_predicate(&members.first()?.name.name).cloned()
    };
    Some([read(&definitions[0])?, read(&definitions[1])?])
}

/// Compares what is inferred with concrete synthesis on the samples.
struct Checker<'a> {
    setting: Setting<'a>,
    functions: &'a [Name],
    samples: &'a [Sample<'a>],
}

impl Checker<'_> {
    /// The protocol of `rules` and the state that it gives each sample, if these are least ones.
    fn protocol(
        &self,
        root: &Predicate,
        rules: &[Predicate],
    ) -> Result<(Protocol, Vec<State>), Obstacle> {
        for sample in self.samples {
            synthesize(self.setting, &populated(&sample.map, self.functions), rules)?;
        }
        let mut synchronizing = rules.to_vec();
        synchronizing.retain(|rule| {
            rule.formal_call()
                .reaches(&mut |part| matches!(part.kind(), Kind::Port(..) | Kind::Wired(_)))
        });
        if let Some(found) = self.fitting(&synchronizing)? {
            return Ok(found);
        }
        for rule in &synchronizing {
            if self.fitting(std::slice::from_ref(rule))?.is_none() {
                let reason =
                    "it is not about neighbours: what it asks for depends on more than one link";
                return Err(Obstacle::Unsupported(rule.clone(), reason.into()));
            }
        }
        let reason = format!(
            "together, `{}` depend on more than one link",
            joined(synchronizing, "`, `")
        );
        Err(Obstacle::Unsupported(root.clone(), reason))
    }

    fn fitting(&self, rules: &[Predicate]) -> Result<Option<(Protocol, Vec<State>)>, Obstacle> {
        let protocol = match Protocol::learn(self.setting, rules, self.functions) {
            Err(Obstacle::Conflict(_)) => return Ok(None),
            other => other?,
        };
        let mut states = Vec::new();
        for sample in self.samples {
            let mut state = populated(&sample.map, self.functions);
            state.architecture.interactions = protocol.interactions(&sample.map);
            if synthesize(self.setting, &state, rules)? != state {
                return Ok(None);
            }
            states.push(state);
        }
        Ok(Some((protocol, states)))
    }

    /// The size, at most `largest`, up to which `system` is seen to hold of the state of each
    /// sample before the steps run out. `None` if it fails of one.
    fn described_up_to(
        &self,
        system: &Predicate,
        states: Vec<State>,
        largest: usize,
    ) -> Option<usize> {
        let Setting { links, budget } = self.setting;
        for (sample, mut state) in self.samples.iter().zip(states) {
            let root = &sample.unfoldings[0];
            let values = root.nodes.iter().copied().map(Value::Node);
            state.store = root.case.variables.iter().cloned().zip(values).collect();
            match model::holds(&system.formal_call(), &state, links, budget) {
                Some(true) => {}
                Some(false) => return None,
                None => return Some(sample.map.len().saturating_sub(1)),
            }
        }
        Some(largest)
    }
}

impl fmt::Display for Family {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Family {
            root, claim, size, ..
        } = self;
        let [architecture, system] = &self.definitions;
        let maps = counted(self.maps, "map");
        writeln!(
            out,
            "// The least architecture for `{root}`, with one component on each node."
        )?;
        writeln!(
            out,
            "// Compared with synthesis on the {maps} of up to {size} nodes.\n{architecture}\n"
        )?;
        writeln!(out, "// The same, deployed on its map.\n{system}\n")?;
        let verdict = match self.assurance {
            Assurance::Proved => "The rules are proved for all sizes.".into(),
            Assurance::Checked => {
                format!("The rules are checked up to {size} nodes, and not proved for all sizes.")
            }
            Assurance::Partial => format!(
                "The rules are checked up to {size} nodes, on maps whose nodes differ unless `{root}`\n// equates them. They fail on some other map, which `decide` shows."
            ),
        };
        let statement = match self.assurance {
            Assurance::Proved => "expect valid",
            _ => "// decide",
        };
        write!(
            out,
            "// {verdict}\n{statement} {} |= {};",
            claim.left, claim.right
        )
    }
}
