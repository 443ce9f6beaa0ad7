//! `silk run`: a program on a configuration, with the declared rules checked after each step.

use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use colored::Colorize;

use super::files::{self, Replacing, load_session};
use super::limit_options::LimitOptions;
use super::output::{complain, print_line};
use super::{Exit, Fatal};
use crate::budget::{Budget, Stop};
use crate::disk::read_source;
use crate::logic::{Action, Formula, Layers, Predicate, Program, Termination, VarSet, joined};
use crate::model::{
    self, Configuration, Ending, Event, Finding, Monitor, Names, Nesting, State, Trace,
};
use crate::render::diagnostic::labelled;
use crate::syntax::{Diagnostic, Scope, Source, did_you_mean, parse_formula, parse_program};

/// Steps charged for each action or test of the run.
const STEPS_PER_EVENT: u64 = 10;

#[derive(clap::Args)]
#[command(mut_arg("steps", |steps| steps
    .help("The steps that the run, and the check of one rule in one state, may take")))]
#[command(mut_arg("timeout", |timeout| timeout.help("Stop the run after this long")))]
pub struct Options {
    /// The script or theory that declares the links, ports and rules
    script: PathBuf,
    /// The configuration, a RON file
    configuration: PathBuf,
    /// Run this program, and not the one in the configuration
    #[arg(short, long, value_name = "TEXT")]
    program: Option<String>,
    /// Check only these rules
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    rules: Vec<String>,
    /// Fail if a rule is broken after any step, and not only at the end
    #[arg(long)]
    maintain: bool,
    /// Save the last state as a configuration
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitOptions,
}

/// Runs the program. All holds if it ends without a fault, and the rules and `post` hold there.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let limits = options.limits.limits();
    let session = load_session(&options.script, &limits)?;
    let scope = session.scope();
    let configuration = read_configuration(&read_source(&options.configuration)?, scope)?;
    let (trace, post) = prepare(
        &options.configuration,
        options.program.as_ref(),
        &configuration,
        scope,
    )?;
    let rules = chosen_rules(&options.rules, scope)?;
    options
        .save
        .as_deref()
        .map_or(Ok(()), files::refuse_input)?;
    let mut checker = Checker {
        monitor: Monitor::new(
            rules.iter().map(Predicate::formal_call),
            &trace.start,
            scope.links(),
        ),
        rules,
        links: scope.links(),
        steps: limits.steps,
        budget: limits.with_steps(u64::MAX).budget(),
    };

    let (mut names, budget) = (configuration.names.clone(), limits.budget());
    let mut exit = checker.show("", "start", &trace.start, &names)?;
    let (mut nesting, mut cycle) = (Nesting::default(), trace.way_in(&limits.budget()));
    let run = trace.try_replay(Some(&budget), |event, state| {
        if cycle == Some(0) {
            print_line("the cycle begins".yellow()).map_err(Halt::Fatal)?;
        }
        cycle = cycle.and_then(|it| it.checked_sub(1));
        (checker.budget.spend(0).and(budget.spend(STEPS_PER_EVENT))).map_err(Halt::Limit)?;
        names.follow(event, state);
        let margin = nesting.margin(event);
        if let Event::Did(action) = event {
            checker.monitor.follow(Some(action), state);
        } else if let Event::Fired(_) = event {
            checker.monitor.follow(None, state);
        }
        let is_jump = |step: &Action| matches!(step, Action::Break | Action::Return);
        if nesting
            .step_ended_by(event)
            .is_some_and(|step| !is_jump(step))
            || matches!(event, Event::Fired(_))
        {
            let label = match event {
                Event::Fired(firing) => format!("fire {}", names.fired(firing, state)),
                _ => event.to_string(),
            };
            let now = checker
                .show(&margin, &label, state, &names)
                .map_err(Halt::Fatal)?;
            exit = if options.maintain { exit.max(now) } else { now };
            return Ok(());
        }
        let (step, effect) = (event.to_string(), names.effect(event, state));
        let colon = if effect.is_empty() { "" } else { ": " };
        print_line(format_args!("{margin}{}{colon}{effect}", step.bold())).map_err(Halt::Fatal)
    });
    let run = match (run, checker.budget.stop().or(budget.stop())) {
        (Err(Halt::Fatal(fatal)), _) => return Err(fatal),
        (Err(Halt::Limit(stop)), _) | (_, Some(stop)) => return stopped(stop),
        (Ok(run), None) => run,
    };
    if let Some(failure) = names.failure(&run) {
        if matches!(run.ending, Ending::Unset(_) | Ending::Refused(..)) {
            return Err(Fatal::new(format!(
                "{}: {failure}",
                options.configuration.display()
            )));
        }
        if let Ending::Blocked(_) = run.ending {
            print_line(failure.yellow())?;
            return Ok(exit);
        }
        print_line(failure.red())?;
        return Ok(Exit::Fails);
    }
    if let Some(post) = post {
        exit = exit.max(checker.show_post(&post, &run.state)?);
    }
    if let Some(path) = &options.save {
        let last = Configuration {
            types: configuration.types,
            components: configuration.components,
            ..Configuration::new(run.state, names)
        };
        files::write(path, &last.to_ron()?, Replacing::NoInput)?;
    }
    Ok(exit)
}

/// Why a run is not followed to its end.
enum Halt {
    Limit(Stop),
    Fatal(Fatal),
}

fn stopped(stop: Stop) -> Result<Exit, Fatal> {
    let reason = match stop {
        Stop::OutOfSteps => "the run used all its steps (--steps gives it more)".into(),
        other => other.to_string(),
    };
    print_line(format_args!("{} {reason}", "stopped:".yellow()))?;
    Ok(Exit::Fails)
}

/// The configuration in `source`, after printing the warnings about it.
pub fn read_configuration(source: &Source, scope: &Scope) -> Result<Configuration, Fatal> {
    let (configuration, warnings) =
        Configuration::read(source.text(), scope).map_err(|error| Fatal::at(source, &error))?;
    warn(source, &warnings);
    Ok(configuration)
}

/// Prints `warnings` about `source`.
pub fn warn(source: &Source, warnings: &[Diagnostic]) {
    for warning in warnings {
        complain(labelled(Level::WARNING, source, warning));
    }
}

/// The run to make from the configuration at `path`, with `program` if that is given, and
/// the formula that should hold after it.
pub fn prepare(
    path: &Path,
    program: Option<&String>,
    configuration: &Configuration,
    scope: &Scope,
) -> Result<(Trace, Option<Formula>), Fatal> {
    let variables = configuration.variables();
    let mut known: VarSet = variables.keys().cloned().collect();
    let field =
        |name: &str, text: &String| Source::new(format!("`{name}` in {}", path.display()), text);
    // The file's `new`, `choices`, `post`, `throughout` and claim of termination belong to the file's program.
    let choices = program.map_or(&configuration.choices[..], |_| &[]).to_vec();
    let firings = program.map_or(&configuration.firings[..], |_| &[]).to_vec();
    let termination = program.map_or(configuration.termination, |_| Termination::Unclaimed);
    let (program, allocations, claims) = match program {
        Some(text) => (
            Some(Source::new("--program", text)),
            Vec::new(),
            [None, None],
        ),
        None => (
            configuration
                .program
                .as_ref()
                .map(|text| field("program", text)),
            configuration.allocations.clone(),
            [
                ("post", &configuration.post),
                ("throughout", &configuration.throughout),
            ]
            .map(|(name, text)| Some(field(name, text.as_ref()?))),
        ),
    };
    let refusal =
        |source: &Source, error| Fatal::at(source, &configuration.explain(source.text(), error));
    let read_program = |source: Source| {
        let program = parse_program(source.text()).and_then(|tree| {
            scope.elaborate_program(&tree, &known).or_else(|error| {
                // A node that is called like a port hides it, unless the program means the port.
                let mut unhiding = known.clone();
                unhiding.retain(|it| scope.find_port(&it.name).is_none());
                scope.elaborate_program(&tree, &unhiding).map_err(|_| error)
            })
        });
        program.map_err(|error| refusal(&source, error))
    };
    let program: Program = program.map(read_program).transpose()?.unwrap_or_default();
    known.extend(program.modified());
    let read_post = |source: Source| {
        let layers = if program.actions().is_empty() {
            Layers::NONE
        } else {
            Layers::MAP
        };
        let post = parse_formula(source.text())
            .and_then(|tree| scope.elaborate_formula(&tree, &known, layers));
        post.map_err(|error| refusal(&source, error))
    };
    let [post, throughout] = claims.map(|claim| claim.map(read_post).transpose());
    let (post, throughout) = (post?, throughout?);
    let mut used = VarSet::new();
    for (name, claim) in [("post", &post), ("throughout", &throughout)] {
        used.extend(claim.iter().flat_map(Formula::free_vars));
        if let Some(unknown) = used.difference(&known).next() {
            return Err(Fatal::new(format!(
                "`{name}` speaks of `{unknown}`, which is not in the configuration"
            )));
        }
    }
    if let Some(always) = &throughout
        && let Some(assigned) = (&always.free_vars() & &program.modified()).first()
    {
        return Err(Fatal::new(format!(
            "`throughout` speaks of `{assigned}`, which the program assigns"
        )));
    }
    program.each_var(&mut |var| used.extend([var.clone()]));
    let mut start = configuration.state.clone();
    start
        .store
        .extend(variables.into_iter().filter(|(var, _)| used.contains(var)));
    Ok((
        Trace {
            start,
            program,
            links: scope.links(),
            allocations,
            choices,
            firings,
            throughout,
            termination,
        },
        post,
    ))
}

/// The rules of these names, or all if there is none.
pub fn chosen_rules(wanted: &[String], scope: &Scope) -> Result<Vec<Predicate>, Fatal> {
    if wanted.is_empty() {
        return Ok(scope.rules().cloned().collect());
    }
    let find = |name: &String| {
        scope
            .rules()
            .find(|rule| rule.is_called(name))
            .cloned()
            .ok_or_else(|| {
                let help = did_you_mean(name, scope.rule_names());
                Fatal::new(format!(
                    "the script declares no rule `{name}`{}",
                    help.map(|help| format!("; {help}")).unwrap_or_default()
                ))
            })
    };
    wanted.iter().map(find).collect()
}

struct Checker {
    rules: Vec<Predicate>,
    monitor: Monitor,
    links: usize,
    /// The steps for one rule in one state.
    steps: u64,
    /// It has the run's deadline, and no bound on steps.
    budget: Budget,
}

impl Checker {
    /// Prints `state` and what becomes of each rule in it.
    fn show(
        &mut self,
        margin: &str,
        heading: &str,
        state: &State,
        names: &Names,
    ) -> Result<Exit, Fatal> {
        let (mut holding, mut failures) = (Vec::new(), Vec::new());
        for (rule, finding) in self
            .rules
            .iter()
            .zip(self.monitor.findings(&self.budget, self.steps))
        {
            match finding {
                Finding::Holds => holding.push(rule),
                Finding::Broken(culprits) => {
                    let place = names.culprits(&culprits);
                    failures.push(format!("{} {rule}{place}", "broken:".red()));
                }
                Finding::Unknown => failures.push(format!("{} {rule}", "unknown:".yellow())),
            }
        }
        let exit = Exit::holds_if(failures.is_empty());
        let mut lines = names.describe(state);
        lines.extend(
            (!holding.is_empty())
                .then(|| format!("{} {}", "holds:".green(), joined(holding, ", "))),
        );
        lines.extend(failures);
        let lines = lines.join(&format!("\n{margin}  "));
        print_line(format_args!(
            "{margin}{}\n{margin}  {lines}",
            heading.bold()
        ))?;
        Ok(exit)
    }

    fn show_post(&self, post: &Formula, state: &State) -> Result<Exit, Fatal> {
        let holds = || model::holds(post, state, self.links, &self.budget);
        let (verdict, exit) = match self.budget.at_most(self.steps, holds) {
            Some(true) => ("holds".green(), Exit::Holds),
            Some(false) => ("does not hold".red(), Exit::Fails),
            None => ("is unknown".yellow(), Exit::Fails),
        };
        print_line(format_args!("{} {verdict}: {post}", "post".bold()))?;
        self.budget.stop().map_or(Ok(exit), stopped)
    }
}
