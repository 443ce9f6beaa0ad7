//! `expect safe`, `expect unsafe` and `decide safe`.

use std::sync::Arc;

use super::{Obstacle, System};
use crate::behaviour::changing::{IDLE, Logbook, STATE_LIMIT, Voyage, outgrown};
use crate::behaviour::{Method, Reconfiguration, Run, Safety, verify};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::engine::session::{Reported, Site};
use crate::engine::{Answer, Kind, Report, Session, Status};
use crate::kernel::check::safety::{
    Argument, Invariant, Network, Property, Safe, manner_of_change,
};
use crate::logic::{Formula, joined};
use crate::order::TreeSet;
use crate::syntax::behaviour::{SafetyClaim, SizeRange};
use crate::syntax::tree::Ident;
use crate::syntax::{Diagnostic, Span, did_you_mean};
use crate::wording::{abridged, counted};

/// The most invariants that an `expect` shows. `decide` shows them all.
const INVARIANTS_SHOWN: usize = 4;
/// The most characters of each of those.
const INVARIANT_LENGTH: usize = 80;
/// The most characters in which a system's interactions are listed.
const INTERACTIONS_LENGTH: usize = 400;

/// A claim with its names resolved.
pub(super) struct Claim<'a> {
    pub system: &'a System,
    pub property: Property,
    pub method: Option<Method>,
    pub wanted: Answer,
    pub links: usize,
    /// How the system is searched, if that takes more than its network.
    pub dynamics: Option<Reconfiguration>,
    /// The invariant that is to prove it, if one is given.
    pub invariant: Option<Formula>,
    /// The size past which a system that changes never grows, if the claim names one.
    largest: Option<usize>,
}

/// What was found at one size.
struct Finding {
    size: usize,
    network: Arc<Network>,
    safety: Safety,
    /// How it changed, if it is a system that does.
    changes: Option<Changes>,
}

/// What a search let the program of a system do.
#[derive(Clone, Copy)]
struct Changes {
    /// The size past which the system never grew, unless it was free to.
    largest: Option<usize>,
    /// Whether the program had a run.
    has_run: bool,
}

/// What was found at the sizes so far.
#[derive(Default)]
struct Survey {
    /// The sizes with the wanted verdict.
    sizes: TreeSet<usize>,
    /// How that verdict was reached.
    methods: TreeSet<&'static str>,
    /// The last of those sizes.
    last: Option<Finding>,
    /// The run at the first of them, which is the easiest to follow.
    first_run: Option<Arc<Run>>,
    /// The proofs of those that invariants settled.
    proofs: Vec<Safe>,
    /// Whether the program of a system that changes had a run at one of them.
    has_run: bool,
}

impl Session {
    /// A claim of `kind` `Expect` or `Decide`. It ends at the first size that has another verdict.
    pub(in crate::engine) fn check_safety(
        &self,
        site: Site<'_>,
        kind: Kind,
        written: &SafetyClaim,
    ) -> Reported {
        let claim = self.resolve(kind, written)?;
        let open = written.sizes.iter().filter(|range| range.last.is_none());
        let least = (open.map(|range| range.first).min()).or(claim.invariant.as_ref().map(|_| 0));
        let ranges = written
            .sizes
            .iter()
            .filter_map(|range| Some(range.first..=range.last?));
        let sizes = (ranges.flatten().map(Some))
            .chain((written.sizes.is_empty() && least.is_none()).then_some(None));
        let report = claim.check_sizes(site.report(kind), sizes, site.budget)?;
        let mut report = match least {
            Some(least) if report.answer.is_none_or(|answer| answer == claim.wanted) => {
                claim.check_all_sizes(self, report, least, site.budget)?
            }
            _ => report,
        };
        if let Some(changing) = claim
            .system
            .changing
            .as_ref()
            .filter(|_| !report.notes.is_empty())
        {
            report
                .notes
                .push(manner_of_change(changing.is_live).to_owned());
        }
        Ok(report)
    }

    pub(super) fn resolve(
        &self,
        kind: Kind,
        written: &SafetyClaim,
    ) -> Result<Claim<'_>, Diagnostic> {
        let verdicts = [("safe", Answer::Safe), ("unsafe", Answer::Unsafe)];
        let verdicts = &verdicts[..if kind == Kind::Expect { 2 } else { 1 }];
        let methods = [
            ("search", Method::Search),
            ("invariants", Method::Invariants),
        ];
        let wanted = one_of(&written.verdict, verdicts)?;
        let Ident { name, span } = &written.system;
        let system = self.behaviours.system(name);
        let system = system.map_err(|message| Diagnostic::new(*span, message))?;
        if system.has_sizes() && written.sizes.is_empty() {
            return Err(
                Diagnostic::new(*span, format!("`{name}` needs a size")).with_help(
                    "put `for size 5`, `for sizes 2..8` or `for sizes 2..` after the property",
                ),
            );
        }
        let is_empty = |range: &&SizeRange| range.last.is_some_and(|last| last < range.first);
        if let Some(range) = written.sizes.iter().find(is_empty) {
            return Err(Diagnostic::new(range.span, "this range has no size in it"));
        }
        let invariant = written
            .invariant
            .as_ref()
            .map(|it| system.formula(it, &self.scope))
            .transpose()?;
        if let Some(given) = written
            .invariant
            .as_ref()
            .filter(|_| written.sizes.iter().any(|it| it.last.is_some()))
        {
            return Err(
                Diagnostic::new(given.span, "a given invariant is for all sizes at once")
                    .with_help("write the sizes with no upper end, as in `for sizes 2..`"),
            );
        }
        let property = system.property(&written.property, &self.scope)?;
        let method = written.method.as_ref().map(|word| one_of(word, &methods));
        Ok(Claim {
            system,
            dynamics: system.dynamics(std::slice::from_ref(&property)),
            property,
            invariant,
            method: method.transpose()?,
            wanted,
            links: self.scope.links(),
            largest: written.sizes.iter().filter_map(|range| range.last).max(),
        })
    }
}

fn one_of<T: Copy>(Ident { name, span }: &Ident, words: &[(&str, T)]) -> Result<T, Diagnostic> {
    let found = words.iter().find(|(word, _)| word == name);
    found.map(|(_, meaning)| *meaning).ok_or_else(|| {
        let words = words.iter().map(|(word, _)| *word);
        let message = format!("expected `{}`", joined(words.clone(), "` or `"));
        Diagnostic::new(*span, message).or_help(did_you_mean(name, words))
    })
}

fn obstructed(report: Report, size: Option<usize>, why: Obstacle) -> Reported {
    let at = size
        .map(|size| format!("at size {size}: "))
        .unwrap_or_default();
    let reason = at + &why.message;
    if why.status == Status::Error {
        return Err(Diagnostic::new(report.span, reason));
    }
    Ok((report.with_answer(Answer::Unknown)).with_reason(why.status, reason))
}

impl Claim<'_> {
    /// Adds to `report` the verdict on the first unfolding of each of `sizes`.
    fn check_sizes(
        &self,
        mut report: Report,
        mut sizes: impl Iterator<Item = Option<usize>>,
        budget: &Budget,
    ) -> Reported {
        let mut survey = Survey::default();
        let other = sizes.find_map(|size| match self.check(size, budget) {
            Ok(finding) if finding.answer() == self.wanted => {
                survey.add(finding);
                None
            }
            outcome => Some((size, outcome)),
        });
        report.notes.extend(survey.conclusion(self));
        report.safety_proofs = survey.proofs;
        let finding = match (other, survey.last) {
            (Some((size, Err(obstacle))), _) => return obstructed(report, size, obstacle),
            (Some((_, Ok(finding))), _) | (None, Some(finding)) => finding,
            (None, None) => return Ok(report),
        };
        let mut report = finding.reported(report, self, survey.sizes);
        report.run = report.run.map(|run| survey.first_run.unwrap_or(run));
        if report.answer == Some(Answer::Safe) {
            report
                .notes
                .extend(self.unchecked_shapes(&report.sizes, budget));
            if let Some(changes) = finding.changes {
                let doubt = self.doubt(changes, survey.has_run);
                report
                    .warnings
                    .extend(doubt.map(|it| Diagnostic::new(report.span, it)));
            }
        }
        Ok(report)
    }

    fn check(&self, size: Option<usize>, budget: &Budget) -> Result<Finding, Obstacle> {
        let blueprint = self.system.blueprint(size, budget)?;
        let start = self.system.start(&blueprint, self.dynamics.as_ref())?;
        let network = start.network.clone();
        let size = size.unwrap_or_else(|| network.size());
        let hazard = self.property.hazard(&network);
        let hazard = hazard.map_err(|message| Obstacle::new(Status::Error, message))?;
        let (safety, changes) = match &self.dynamics {
            None => {
                let check = |invariants: &[Invariant]| {
                    let argument = Argument::Single(
                        blueprint.assembly.clone().into(),
                        invariants.to_vec(),
                        Vec::new(),
                    );
                    self.system
                        .proved(&self.property, argument, self.links, budget)
                };
                (verify(&network, &hazard, self.method, &check, budget), None)
            }
            Some(_) if self.method == Some(Method::Invariants) => {
                let reason = "invariants of a system that changes, or for `always`, are for all sizes at once, as in `for sizes 2..`";
                (Safety::Unknown(Unknown::Outside(reason.to_owned())), None)
            }
            Some(reconfiguration) => {
                let own = start.stage_size();
                let (safety, changes) = self.travel(Voyage {
                    reconfiguration,
                    starts: &[start],
                    largest: self.largest.unwrap_or(size.max(own)),
                    properties: std::slice::from_ref(&self.property),
                    counts_all: false,
                    state_limit: STATE_LIMIT,
                    budget,
                });
                (safety, reconfiguration.has_program().then_some(changes))
            }
        };
        Ok(Finding {
            size,
            network,
            safety,
            changes,
        })
    }

    /// The verdict of `voyage`. Where the claim names no size, a system that would grow is let to.
    fn travel(&self, voyage: Voyage<'_>) -> (Safety, Changes) {
        let Logbook {
            exploration,
            has_run,
            is_held_back,
        } = voyage.run(&|_, _| {});
        let (mut safety, mut largest) = (exploration.into(), Some(voyage.largest));
        if self.largest.is_none() {
            match safety {
                Safety::Searched(_) if is_held_back => {
                    match voyage.unbounded().exploration.into() {
                        Safety::Unknown(Unknown::Stopped(Stop::OutOfSteps)) => {}
                        free => (safety, largest) = (free, None),
                    }
                }
                _ => largest = largest.filter(|_| is_held_back),
            }
        }
        (safety, Changes { largest, has_run })
    }

    /// Why a verdict `safe` on a system that changes may say less than it seems to.
    fn doubt(&self, changes: Changes, has_run: bool) -> Option<String> {
        match changes.largest {
            _ if !has_run && !changes.has_run => Some(IDLE.to_owned()),
            Some(largest) if self.largest.is_none() => Some(outgrown(largest)),
            _ => None,
        }
    }

    /// A remark on the first of `sizes` that has more unfoldings than the one that was checked.
    fn unchecked_shapes(&self, sizes: &[usize], budget: &Budget) -> Option<String> {
        let has_sizes = self.system.has_sizes();
        let others = |size: &usize| match self
            .system
            .has_other_shapes(has_sizes.then_some(*size), budget)
        {
            Ok(has_others) => has_others.then_some((*size, "has")),
            Err(_) => Some((*size, "may have")),
        };
        let (size, has) = sizes.iter().find_map(others)?;
        let (subject, least) = match has_sizes {
            true => (format!("size {size}"), sizes[0]),
            false => ("the formula".to_owned(), 0),
        };
        Some(format!(
            "{subject} {has} unfoldings of other shapes, which were not checked; `for sizes {least}..` covers them all"
        ))
    }

    /// `report` with `answer`, which was established at `place`, and failed if another was expected.
    pub(super) fn judged(&self, mut report: Report, answer: Answer, place: &str) -> Report {
        report.answer = Some(answer);
        if report.kind == Kind::Decide || answer == self.wanted {
            return report;
        }
        let (wanted, found) = (self.wanted.word(), answer.word());
        let reason = format!("expected {wanted}, but it is {found} at {place}");
        report.with_reason(Status::Failed, reason)
    }

    /// Whether `report` is of an `expect` that gets the verdict it asks for.
    pub(super) fn is_as_expected(&self, report: &Report, answer: Answer) -> bool {
        report.kind == Kind::Expect && answer == self.wanted
    }

    /// "`tasks`: exclusive busy holds for sizes 1..8"
    fn sentence(&self, answer: Answer, sizes: &TreeSet<usize>, changes: Option<Changes>) -> String {
        let verb = if answer == Answer::Safe {
            "holds"
        } else {
            "fails"
        };
        let noun = if sizes.len() == 1 { "size" } else { "sizes" };
        let sizes: Vec<usize> = sizes.iter().copied().collect();
        let runs = sizes
            .chunk_by(|one, two| one + 1 == *two)
            .map(|run| match run {
                [first, .., last] => format!("{first}..{last}"),
                single => joined(single, ""),
            });
        let (system, property, runs) = (&self.system.name, &self.property, joined(runs, ", "));
        let model = if self.system.is_unfolded() {
            ", in the chosen model"
        } else {
            ""
        };
        let growth = growth(changes.and_then(|it| it.largest));
        format!("{system}: `{property}` {verb} for {noun} {runs}{model}{growth}")
    }
}

impl Survey {
    fn add(&mut self, finding: Finding) {
        if let Safety::Proved(_, safe) = &finding.safety {
            self.proofs.push(safe.clone());
        }
        if let Safety::Violated(run) = &finding.safety {
            self.first_run.get_or_insert_with(|| run.clone());
        }
        self.has_run |= finding.changes.is_some_and(|it| it.has_run);
        self.sizes.insert(finding.size);
        self.methods.insert(match finding.safety {
            Safety::Proved(..) => "invariants",
            _ => "search",
        });
        self.last = Some(finding);
    }

    fn conclusion(&self, claim: &Claim<'_>) -> Option<String> {
        let sentence = claim.sentence(claim.wanted, &self.sizes, self.last.as_ref()?.changes);
        let methods = joined(self.methods.iter().rev(), " and ");
        Some(format!("{sentence} (by {methods})"))
    }
}

impl Finding {
    fn answer(&self) -> Answer {
        match self.safety {
            Safety::Searched(_) | Safety::Proved(..) => Answer::Safe,
            Safety::Violated(_) => Answer::Unsafe,
            Safety::Unknown(_) => Answer::Unknown,
        }
    }

    /// The report of a claim that ended with this finding, after the wanted verdict at `sizes`.
    fn reported(&self, mut report: Report, claim: &Claim<'_>, sizes: TreeSet<usize>) -> Report {
        let (answer, size, span) = (self.answer(), self.size, report.span);
        let is_brief = claim.is_as_expected(&report, answer);
        report.answer = Some(answer);
        report.sizes = match answer {
            _ if answer == claim.wanted => sizes.into_iter().collect(),
            Answer::Unknown => Vec::new(),
            _ => vec![size],
        };
        if answer != claim.wanted && answer != Answer::Unknown {
            report
                .notes
                .push(claim.sentence(answer, &[size].into(), self.changes));
        }
        report.notes.extend(self.details(is_brief));
        // A system that is expected to be unsafe has its defects on purpose.
        if !(is_brief && answer == Answer::Unsafe) {
            report.warnings = warnings(&self.network, size, span);
        }
        match &self.safety {
            Safety::Unknown(reason) => {
                return report.with_reason(Status::Unknown, format!("at size {size}: {reason}"));
            }
            Safety::Violated(run) => report.run = Some(run.clone()),
            Safety::Searched(_) | Safety::Proved(..) => {}
        }
        claim.judged(report, answer, &format!("size {size}"))
    }

    /// The system, and the evidence for the verdict.
    fn details(&self, is_brief: bool) -> Vec<String> {
        let (outcome, evidence) = match &self.safety {
            Safety::Searched(states) => (counted(*states, "reachable state"), Vec::new()),
            Safety::Proved(invariants, _) => (
                counted(invariants.len(), "invariant"),
                self.listed(invariants, is_brief),
            ),
            Safety::Violated(run) => return describe_run(self.size, run, is_brief),
            Safety::Unknown(_) => ("no verdict".to_owned(), Vec::new()),
        };
        describe(self.size, &self.network, &outcome, evidence, is_brief)
    }

    fn listed(&self, invariants: &[Invariant], is_brief: bool) -> Vec<String> {
        let lines = invariants
            .iter()
            .map(|invariant| invariant.describe(&self.network));
        if !is_brief {
            return lines.collect();
        }
        let hidden = invariants.len().saturating_sub(INVARIANTS_SHOWN);
        let rest = (hidden > 0).then(|| format!("and {hidden} more, which `decide safe` prints"));
        lines
            .take(INVARIANTS_SHOWN)
            .map(without_middle)
            .chain(rest)
            .collect()
    }
}

/// What is probably not meant in the network of this size.
pub(super) fn warnings(network: &Network, size: usize, span: Span) -> Vec<Diagnostic> {
    let warning = |text| Diagnostic::new(span, format!("at size {size}, {text}"));
    network.warnings.iter().map(warning).collect()
}

/// The clause that says how large a system that changes was let to grow.
pub(super) fn growth(largest: Option<usize>) -> String {
    let clause = largest.map(|largest| format!(", while it changes up to size {largest}"));
    clause.unwrap_or_default()
}

/// A system of this size, and its run to a bad state.
pub(super) fn describe_run(size: usize, run: &Run, is_brief: bool) -> Vec<String> {
    let steps = if is_brief { Vec::new() } else { run.describe() };
    describe(size, &run.start.network, &run.length(), steps, is_brief)
}

fn describe(
    size: usize,
    network: &Network,
    outcome: &str,
    mut evidence: Vec<String>,
    is_brief: bool,
) -> Vec<String> {
    if !is_brief && !network.interactions.is_empty() {
        let names = joined(network.interactions.iter().map(|step| &step.name), " ");
        evidence.insert(
            0,
            format!("interactions: {}", abridged(&names, INTERACTIONS_LENGTH)),
        );
    }
    let head = format!("size {size}: {}; {outcome}", network.summary());
    let evidence = evidence.into_iter().map(|line| format!("  {line}"));
    std::iter::once(head).chain(evidence).collect()
}

/// A long invariant as its first terms and its last, which has the total.
fn without_middle(invariant: String) -> String {
    let last = invariant.rfind(" + ").max(invariant.rfind(" || "));
    match last.filter(|last| *last > 2 * INVARIANT_LENGTH) {
        Some(last) => abridged(&invariant, INVARIANT_LENGTH) + &invariant[last..],
        None => invariant,
    }
}
