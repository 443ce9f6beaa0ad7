//! `silk synth`, and `synth` at the REPL: a least architecture for a configuration or a predicate,
//! or the rewiring for a program.

use std::path::{Path, PathBuf};

use super::files::{self, Replacing, load_session};
use super::limit_options::LimitOptions;
use super::output::{complain, print};
use super::run::{chosen_rules, prepare, read_configuration};
use super::{Exit, Fatal};
use crate::budget::Budget;
use crate::disk::read_source;
use crate::engine::Session;
use crate::logic::{Judgement, Predicate, Role, Termination};
use crate::model::{Configuration, Ending, Interaction, Port, State, Value};
use crate::order::TreeSet;
use crate::syntax::tree::{Question, Statement};
use crate::syntax::{PortKind, Reader, Scope, Source, did_you_mean};
use crate::synthesis::{Obstacle, Setting, synthesize, synthesize_family, synthesize_rewiring};
use crate::wording::counted;

#[derive(clap::Args)]
pub struct Options {
    /// The script or theory that declares the links, ports and rules
    script: PathBuf,
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    limits: LimitOptions,
}

/// What to synthesize.
#[derive(clap::Args)]
pub struct Request {
    /// A map predicate of the script, a configuration in a RON file, or a triple to rewire
    target: PathBuf,
    /// Meet only these rules
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    rules: Vec<String>,
    /// Reconfigure by this program first, and not by the one in the configuration
    #[arg(short, long, value_name = "TEXT")]
    program: Option<String>,
    /// Choose a deployment for all components, also for those that have one
    #[arg(long)]
    redeploy: bool,
    /// Save the configuration, or the source of the predicates
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

impl Request {
    /// The request to rewire the program of the triple that `text` is.
    pub fn to_rewire(text: &str) -> Request {
        Request {
            target: text.into(),
            rules: Vec::new(),
            program: None,
            redeploy: false,
            save: None,
        }
    }

    /// The text of the target, if it is a triple and no file.
    fn triple(&self) -> Option<&str> {
        let text = self.target.to_str()?;
        (text.trim_start().starts_with('{') && !self.target.exists()).then_some(text)
    }
}

/// The text that shows an architecture, or the reason why there is none.
pub type Answer = Result<String, String>;

/// Synthesizes. All holds if there is an architecture.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let limits = options.limits.limits();
    let session = load_session(&options.script, &limits)?;
    match answer(&options.request, &session, &limits.budget())? {
        Ok(text) => print(text).map(|()| Exit::Holds),
        Err(reason) => {
            let wanted = if options.request.triple().is_some() {
                ""
            } else {
                "no architecture: "
            };
            complain(format_args!("{wanted}{reason}"));
            Ok(Exit::Fails)
        }
    }
}

/// The answer to `request`, after saving what it asks to.
pub fn answer(request: &Request, session: &Session, budget: &Budget) -> Result<Answer, Fatal> {
    let scope = session.scope();
    let rules = chosen_rules(&request.rules, scope)?;
    let triple = request.triple();
    let predicate = triple.map_or_else(|| named_predicate(&request.target, scope), |_| Ok(None))?;
    if (triple.is_some() || predicate.is_some()) && (request.program.is_some() || request.redeploy)
    {
        return Err(Fatal::new("--program and --redeploy need a configuration"));
    }
    let found = match predicate {
        None if let Some(text) = triple => for_triple(text, session, &rules, budget)?,
        Some(root) => synthesize_family(session.context(budget), scope, root, &rules)
            .map(|family| (format!("{family}\n"), format!("{family}\n")))
            .map_err(|obstacle| obstacle.to_string()),
        None => for_configuration(request, scope, &rules, budget)?,
    };
    if let (Ok((_, contents)), Some(path)) = (&found, &request.save) {
        files::write(path, contents, Replacing::NoInput)?;
    }
    Ok(found.map(|(text, _)| text))
}

/// The source of the theorem with its rewiring, to show and to save, or the reason why there is none.
/// The triple's own `preserves` goes before `rules`.
fn for_triple(
    text: &str,
    session: &Session,
    rules: &[Predicate],
    budget: &Budget,
) -> Result<Result<(String, String), String>, Fatal> {
    let source = Source::new(
        "the triple",
        format!("decide {};", text.trim().trim_end_matches(';')),
    );
    let statement = Reader::new(source.text())
        .next()
        .map(|sentence| sentence.statement);
    let misread = |error| Fatal::at(&source, &error);
    let claim = match statement.transpose().map_err(misread)? {
        Some(Statement::Decide(Question::Valid(claim))) => {
            session.scope().elaborate_judgement(&claim)
        }
        _ => return Err(Fatal::new("the target is no triple")),
    };
    let (triple, rules) = match claim.map_err(misread)? {
        claim if claim.is_stepwise() => {
            return Err(Fatal::new(
                "a rewiring is found for the end of a program, so the target has no `throughout` or `maintains`",
            ));
        }
        claim if claim.termination() != Termination::Unclaimed => {
            return Err(Fatal::new(
                "a rewiring is found for the runs that end, so the target has no `terminates`",
            ));
        }
        Judgement::Preserves(triple, own) => (triple, own.preserved),
        Judgement::Triple(triple) => (triple, rules.to_vec()),
        Judgement::Entails(_) => return Err(Fatal::new("the target is no triple")),
    };
    let found = synthesize_rewiring(session.context(budget), &triple, &rules);
    Ok((found.map(|it| (it.to_string(), it.to_string())))
        .map_err(|reason| format!("no rewiring was found: {reason}")))
}

/// The predicate that `target` names, or `None` if it is meant as a file.
fn named_predicate<'a>(target: &Path, scope: &'a Scope) -> Result<Option<&'a Predicate>, Fatal> {
    let name = target.to_string_lossy();
    let definition =
        |name: &str| (scope.find_predicate(name)).filter(|it| it.role() == Role::Definition);
    let found = definition(&name);
    if found.is_some() || target.exists() || name.contains(['.', '/']) {
        return Ok(found);
    }
    let help = did_you_mean(
        &name,
        scope
            .predicate_names()
            .filter(|it| definition(it).is_some()),
    );
    let help = help.map(|help| format!("; {help}")).unwrap_or_default();
    Err(Fatal::new(format!(
        "`{name}` is neither a predicate nor a file{help}"
    )))
}

/// The text to show and the configuration to save, or the reason why there are none.
fn for_configuration(
    request: &Request,
    scope: &Scope,
    rules: &[Predicate],
    budget: &Budget,
) -> Result<Result<(String, String), String>, Fatal> {
    let links = scope.links();
    let setting = Setting { links, budget };
    let mut given = read_configuration(&read_source(&request.target)?, scope)?;
    give_ports(&mut given, scope)?;
    let (mut trace, _) = prepare(&request.target, request.program.as_ref(), &given, scope)?;
    let has_program = !trace.program.actions().is_empty();
    if request.redeploy {
        trace.start.deployment = Default::default();
    }
    // A program changes a running system. If the file gives no interactions, they are the least ones.
    if has_program && trace.start.architecture.interactions.is_empty() {
        match synthesize(setting, &trace.start, rules) {
            Ok(running) => trace.start = running,
            Err(Obstacle::Conflict(_)) => {}
            Err(other) => return Ok(Err(other.to_string())),
        }
    }
    let run = trace.replay(|event, state| given.names.follow(event, state));
    match (given.names.failure(&run), &run.ending) {
        (Some(failure), Ending::Unset(_) | Ending::Refused(..)) => return Err(failure.into()),
        (Some(failure), _) => return Ok(Err(failure)),
        (None, _) => {}
    }
    let state = match synthesize(setting, &run.state, rules) {
        Ok(state) => state,
        Err(obstacle) => return Ok(Err(explained(&obstacle, &run.state))),
    };
    let before = &run.state.architecture.interactions;
    let result = Configuration {
        types: given.types,
        ..Configuration::new(state, given.names)
    };
    let text = describe(
        &result,
        (has_program || !before.is_empty()).then_some(before),
    );
    Ok(Ok((text, result.to_ron()?)))
}

/// If the file lists no port, gives each component one for each function, and adds the constants.
fn give_ports(configuration: &mut Configuration, scope: &Scope) -> Result<(), Fatal> {
    let domain = &mut configuration.state.architecture.domain;
    if !domain.is_empty() {
        return Ok(());
    }
    for component in &configuration.components {
        let functions = scope.ports(PortKind::Function);
        domain.extend(functions.map(|function| Port::Of(function.clone(), *component)));
    }
    if domain.is_empty() && !configuration.components.is_empty() {
        return Err(Fatal::new(
            "the components have no ports, and the script declares none for them, as `ports in(_);` would",
        ));
    }
    domain.extend(scope.ports(PortKind::Constant).cloned().map(Port::Constant));
    Ok(())
}

fn explained(obstacle: &Obstacle, state: &State) -> String {
    let Obstacle::Conflict(_) = obstacle else {
        return obstacle.to_string();
    };
    let owners: TreeSet<_> = state
        .architecture
        .domain
        .iter()
        .filter_map(Port::owner)
        .collect();
    let placed = owners
        .iter()
        .filter(|it| state.deployment.contains_key(it))
        .count();
    let nodes = counted(state.map.len(), "node");
    let components = counted(owners.len(), "component");
    let given = if placed == 0 {
        String::new()
    } else {
        format!(", {placed} of them already deployed")
    };
    format!("{obstacle} with {nodes} and {components}{given}")
}

/// The deployment and the interactions, and how those differ from the ones `before`.
fn describe(configuration: &Configuration, before: Option<&TreeSet<Interaction>>) -> String {
    let Configuration { state, names, .. } = configuration;
    let section = |title: &str, lines: Vec<String>| match &lines[..] {
        [] => format!("{title}: none\n"),
        _ => format!("{title}:\n  {}\n", lines.join("\n  ")),
    };
    let placement = |(component, node): (&_, &_)| {
        format!(
            "{} ~> {}",
            names.of(&Value::Component(*component)),
            names.node(*node)
        )
    };
    let listed = |title: &str, interactions: &TreeSet<Interaction>| {
        let lines = interactions.iter().map(|it| names.interaction(it));
        section(title, lines.collect())
    };
    let (deployment, after) = (state.deployment.iter(), &state.architecture.interactions);
    let mut text = section("deployment", deployment.map(placement).collect());
    text += &listed("interactions", after);
    if let Some(before) = before {
        text += &listed("add", &(after - before));
        text += &listed("remove", &(before - after));
    }
    text
}
