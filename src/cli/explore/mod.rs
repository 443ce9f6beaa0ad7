//! `silk explore`

mod findings;

use std::path::PathBuf;
use std::sync::Arc;

use super::limit_options::LimitOptions;
use super::{Exit, Fatal, output};
use crate::behaviour::changing::{IDLE, STATE_LIMIT, Voyage, outgrown};
use crate::behaviour::{Coverage, Exploration, Explorer, default_state_limit};
use crate::disk::{DiskLoader, read_source};
use crate::engine::{Library, Limits, Session, Status, System};
use crate::kernel::check::safety::{Network, Property};
use crate::syntax::behaviour::SafetyClaim;
use crate::syntax::tree::{Judgement, Statement};
use crate::syntax::{Reader, Source};
use findings::Findings;

#[derive(clap::Args)]
pub struct Options {
    /// A script that declares component types and a system
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// The size to unfold the system to
    #[arg(long, value_name = "N")]
    size: Option<usize>,
    /// The system to explore [default: the first that fits `--size`, or its absence]
    #[arg(long, value_name = "NAME")]
    system: Option<String>,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Answer "unknown" beyond this many states [default: 20000000, or fewer if they are large]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For people
    Text,
    /// One JSON object
    Json,
}

/// Visits every state of one system, and checks deadlock and each property that the script states of it.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let limits = options.limits.limits();
    let source = Arc::new(read_source(&options.file)?);
    let (session, claims) = declarations(&source, &limits)?;
    let system = chosen(&session, &source, options)?;
    let mut properties = vec![Property::DeadlockFree];
    for claim in claims
        .iter()
        .filter(|claim| claim.system.name == system.name)
    {
        let property = system.property(&claim.property, session.scope());
        let property = property.map_err(|error| Fatal::at(&source, &error))?;
        if !properties.contains(&property) {
            properties.push(property);
        }
    }
    let dynamics = system.dynamics(&properties);
    let start = match system.build(options.size, dynamics.as_ref(), &limits.budget()) {
        Ok(start) => start,
        Err(obstacle) if obstacle.status == Status::Unknown => {
            output::complain(format_args!("unknown: {}", obstacle.message));
            return Ok(Exit::Fails);
        }
        Err(obstacle) => return Err(obstacle.message.into()),
    };
    let (mut network, mut hazards) = (Network::clone(&start.network), Vec::new());
    properties.retain(|property| {
        let hazard = property.hazard(&network).map(|hazard| hazards.push(hazard));
        let unchecked = |reason| format!("`{property}` is not checked: {reason}");
        hazard
            .map_err(|reason| network.warnings.push(unchecked(reason)))
            .is_ok()
    });
    // The state limit bounds the search, so the steps need not.
    let budget = &limits.with_steps(u64::MAX).budget();
    let size = options.size.unwrap_or_else(|| network.size());
    let exploration = watched(|progress| match &dynamics {
        Some(reconfiguration) => {
            let voyage = Voyage {
                reconfiguration,
                starts: std::slice::from_ref(&start),
                largest: size.max(start.stage_size()),
                properties: &properties,
                counts_all: true,
                state_limit: options.max_states.unwrap_or(STATE_LIMIT),
                budget,
            };
            let logbook = voyage.run(progress);
            if !logbook.has_run
                && reconfiguration.has_program()
                && logbook.exploration.coverage == Coverage::Complete
            {
                network.warnings.push(IDLE.to_owned());
            } else if logbook.is_held_back && options.size.is_none() {
                network.warnings.push(outgrown(size));
            }
            logbook.exploration
        }
        None => Explorer {
            network: &network,
            hazards: &hazards,
            counts_all: true,
            state_limit: (options.max_states).unwrap_or_else(|| default_state_limit(&network)),
            budget,
        }
        .run(progress),
    });
    let findings = Findings {
        system,
        size,
        network: &network,
        properties: &properties,
        exploration,
    };
    match options.format {
        Format::Text => output::print(findings.text())?,
        Format::Json => output::print_line(findings.json())?,
    }
    Ok(findings.status().into())
}

/// The state after the declarations of a script, and its claims of safety. Nothing else is run.
fn declarations(
    source: &Arc<Source>,
    limits: &Limits,
) -> Result<(Session, Vec<SafetyClaim>), Fatal> {
    let library = Library::new(&DiskLoader, limits.clone());
    let (mut session, mut claims, mut reports) = (Session::default(), Vec::new(), Vec::new());
    for sentence in Reader::new(source.text()) {
        match &sentence.statement {
            Ok(Statement::Theorem(_, Judgement::Safety(claim), _)) => {
                claims.push((**claim).clone())
            }
            Ok(Statement::ExpectSafety(claim) | Statement::DecideSafety(claim)) => {
                claims.push(claim.clone());
            }
            Ok(statement) if !statement.is_declaration() => {}
            _ => reports.extend(session.run(&library, source, &sentence)),
        }
    }
    Fatal::on_errors(&reports)?;
    Ok((session, claims))
}

fn chosen<'a>(
    session: &'a Session,
    source: &Source,
    options: &Options,
) -> Result<&'a System, String> {
    let behaviours = session.behaviours();
    let system = match &options.system {
        Some(name) => behaviours.system(name)?,
        None => (behaviours.systems())
            .min_by_key(|system| {
                let is_misfit = system.has_sizes() != options.size.is_some();
                (is_misfit, !system.is_declared_in(source.name()))
            })
            .ok_or_else(|| format!("{} declares no `system`", source.name()))?,
    };
    if system.has_sizes() && options.size.is_none() {
        return Err(format!("`{}` needs a size: add `--size N`", system.name));
    }
    Ok(system)
}

/// Runs `search` under a bar that shows how many of the states met so far are done.
fn watched(search: impl FnOnce(&dyn Fn(usize, usize)) -> Exploration) -> Exploration {
    super::progress::watched("exploring {wide_bar} {human_len} states {elapsed}", |bar| {
        search(&|done, met| bar(done, met, &""))
    })
}
