//! `silk plan`, and `plan` at the REPL: the moves from one configuration to another.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::destination::Format as _;
use super::draw::PictureFormat;
use super::files::{self, Replacing, load_session};
use super::limit_options::LimitOptions;
use super::output::{complain, print, print_line};
use super::progress::watched;
use super::run::{chosen_rules, read_configuration, warn};
use super::{Exit, Fatal};
use crate::budget::Budget;
use crate::disk::read_source;
use crate::engine::{Limits, Session, Status};
use crate::planning::{Obstacle, Plan, Planner, Problem, Progress, Verdict};
use crate::render::layout::{WIDTH, formatted};
use crate::render::picture::{Excerpt, Picture};
use crate::render::report::coloured;

#[derive(clap::Args)]
#[command(mut_arg("steps", |steps| steps.help("The steps that the search may take")))]
#[command(mut_arg("timeout", |timeout| timeout.help("Stop the search after this long")))]
pub struct Options {
    /// The script or theory that declares the links, ports and rules
    #[arg(value_hint = clap::ValueHint::FilePath)]
    script: PathBuf,
    #[command(flatten)]
    request: Request,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// For people. A plan is a program, with comments
    Text,
    /// One JSON object
    Json,
}

/// What to plan, and what to do with the plan.
#[derive(clap::Args)]
pub struct Request {
    /// Where the system is, as a RON configuration
    #[arg(value_hint = clap::ValueHint::FilePath)]
    from: PathBuf,
    /// Where it should be
    #[arg(value_hint = clap::ValueHint::FilePath)]
    to: PathBuf,
    /// Keep only these rules
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    rules: Vec<String>,
    /// Save FROM with the plan as its program, for `silk run`
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    save: Option<PathBuf>,
    /// Print the plan as a theorem with `throughout`, for `silk check`
    #[arg(long)]
    theorem: bool,
    /// Draw the state after each move
    #[arg(long)]
    draw: bool,
    /// Write that drawing to a file: .svg, .dot or .txt
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    picture: Option<PathBuf>,
    /// Draw every move, node and component, however many there are
    #[arg(long)]
    all: bool,
}

/// What came of a request.
pub struct Answer {
    verdict: Verdict,
    /// The reason why there is no plan.
    reason: Option<String>,
    /// The source of the theorem, and why it is not proved if it is not.
    theorem: Option<(String, Option<String>)>,
    drawing: Option<String>,
}

/// Looks for a plan. All holds if there is one, and any theorem that was asked for is proved.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let limits = options.limits.limits();
    let session = load_session(&options.script, &limits)?;
    let answer = answer(&options.request, &session, &limits)?;
    match options.format {
        Format::Text => print(answer.text())?,
        Format::Json => print_line(answer.json())?,
    }
    answer.doubt().into_iter().for_each(complain);
    Ok(answer.status().into())
}

/// The answer to `request`, after writing the files that it asks for.
pub fn answer(request: &Request, session: &Session, limits: &Limits) -> Result<Answer, Fatal> {
    let scope = session.scope();
    let rules = chosen_rules(&request.rules, scope)?;
    let (from, to) = (read_source(&request.from)?, read_source(&request.to)?);
    let problem = Problem::read(read_configuration(&from, scope)?, to.text(), scope);
    let (problem, warnings) = problem.map_err(|error| Fatal::at(&to, &error))?;
    warn(&to, &warnings);
    let format = request
        .picture
        .as_deref()
        .map(PictureFormat::of_path)
        .transpose()?;
    (request.save.iter().chain(&request.picture)).try_for_each(|it| files::refuse_input(it))?;
    let budget = &limits.budget();
    let verdict = watched(
        "planning {wide_bar} {pos}/{len} moves, {msg} {elapsed}",
        |bar| {
            let watch =
                &|it: Progress| bar(it.done, it.needed, &format_args!("{} tried", it.tried));
            Planner { budget, watch }.plan(&problem, &rules)
        },
    );
    let mut answer = Answer {
        reason: None,
        theorem: None,
        drawing: None,
        verdict,
    };
    match &answer.verdict {
        Verdict::Unknown(reason) => answer.reason = Some(reason.clone()),
        Verdict::Impossible(obstacle) => {
            answer.reason = Some(obstacle.explained([from.name(), to.name()]).to_string())
        }
        Verdict::Planned(plan) => {
            if let Some(path) = &request.save {
                files::write(path, &plan.configuration().to_ron()?, Replacing::NoInput)?;
            }
            let picture = (request.draw || format.is_some()).then(|| match request.all {
                true => Picture::of_plan(plan, Excerpt::WHOLE).in_full(),
                false => Picture::of_plan(plan, Excerpt::PAGE),
            });
            if let (Some(picture), Some(path), Some(format)) = (&picture, &request.picture, format)
            {
                files::write(path, &format.render(picture), Replacing::NoInput)?;
            }
            answer.drawing = picture.filter(|_| request.draw).map(|it| it.text());
            answer.theorem = request
                .theorem
                .then(|| theorem(plan, session, &limits.budget()));
        }
    }
    Ok(answer)
}

/// The source of the theorem of `plan`, and why it is not proved if it is not.
fn theorem(plan: &Plan, session: &Session, budget: &Budget) -> (String, Option<String>) {
    let (claim, proof) = plan.theorem(session.context(budget));
    let ports = String::from_iter(plan.undeclared().iter().map(|it| format!("ports {it};\n")));
    let (name, claim) = (
        session.unused_name("planned"),
        session.scope().retypable(&claim),
    );
    let script = match proof.as_deref() {
        Ok(tactics @ [_, _, ..]) => format!("proof {}; qed", tactics.join("; ")),
        _ => "by auto".into(),
    };
    let source = format!("{ports}theorem {name}: {claim} {script};\n");
    (
        formatted(&source, WIDTH).unwrap_or(source),
        proof.err().map(|it| it.to_string()),
    )
}

impl Answer {
    /// How the request has fared.
    pub fn status(&self) -> Status {
        match self.verdict {
            Verdict::Planned(_) if self.doubt().is_none() => Status::Ok,
            Verdict::Planned(_) | Verdict::Unknown(_) => Status::Unknown,
            Verdict::Impossible(_) => Status::Failed,
        }
    }

    /// That the theorem is not proved, if it is not.
    pub fn doubt(&self) -> Option<String> {
        let reason = self.theorem.as_ref()?.1.as_ref()?;
        Some(format!(
            "unknown: the plan was replayed, but its theorem is not proved: {reason}"
        ))
    }

    /// For people.
    pub fn text(&self) -> String {
        let Verdict::Planned(plan) = &self.verdict else {
            let reason = self
                .reason
                .as_deref()
                .unwrap_or_default()
                .replace('\n', "\n  ");
            return format!(
                "{}: {reason}\n",
                coloured(self.status(), self.verdict.word())
            );
        };
        let comments = String::from_iter(
            [plan.summary()]
                .into_iter()
                .chain(plan.remarks())
                .map(|it| format!("// {it}\n")),
        );
        let source = self
            .theorem
            .as_ref()
            .map_or_else(|| format!("{plan}\n"), |it| it.0.clone());
        comments
            + &source
            + &self
                .drawing
                .as_ref()
                .map(|it| format!("\n{it}"))
                .unwrap_or_default()
    }

    fn json(&self) -> Value {
        let mut object = json!({ "verdict": self.verdict.word(), "moves": null, "shortest": false, "program": null });
        match &self.verdict {
            Verdict::Planned(plan) => {
                object["moves"] = plan.moves().into();
                object["shortest"] = plan.is_shortest.into();
                object["program"] = plan.trace.program.to_string().into();
                object["remarks"] = plan.remarks().into();
            }
            Verdict::Impossible(obstacle) => {
                object["rules"] = obstacle.rules().iter().map(ToString::to_string).collect();
                if let Obstacle::Rules {
                    is_least,
                    needs_spare_node,
                    ..
                } = obstacle
                {
                    (object["least"], object["spare_node"]) =
                        ((*is_least).into(), (*needs_spare_node).into());
                }
            }
            Verdict::Unknown(_) => {}
        }
        let theorem = self.theorem.as_ref().map(|it| &it.0);
        for (field, text) in [
            ("reason", self.reason.as_ref()),
            ("theorem", theorem),
            ("drawing", self.drawing.as_ref()),
        ] {
            text.into_iter()
                .for_each(|it| object[field] = it.as_str().into());
        }
        object
    }
}
