//! `expect safe`, `expect unsafe` and `decide safe`.

use std::collections::BTreeSet;

use super::{Obstacle, System};
use crate::behaviour::{Invariant, Method, Network, Property, Safety, verify};
use crate::budget::Budget;
use crate::engine::session::Site;
use crate::engine::{Answer, Kind, Report, Session, Status};
use crate::logic::joined;
use crate::syntax::behaviour::SafetyClaim;
use crate::syntax::tree::Ident;
use crate::syntax::{Diagnostic, did_you_mean};
use crate::wording::{abridged, counted};

/// The most invariants that an `expect` shows. `decide` shows them all.
const INVARIANTS_SHOWN: usize = 4;
/// The most characters of each of those.
const INVARIANT_LENGTH: usize = 80;
/// The most characters in which a system's interactions are listed.
const INTERACTIONS_LENGTH: usize = 400;

/// A claim with its names resolved.
struct Claim<'a> {
    system: &'a System,
    property: Property,
    method: Option<Method>,
    wanted: Answer,
}

/// What was found at one size.
struct Finding {
    size: usize,
    network: Network,
    safety: Safety,
}

/// What was found at the sizes so far.
#[derive(Default)]
struct Survey {
    /// The sizes with the wanted verdict.
    sizes: BTreeSet<usize>,
    /// How that verdict was reached.
    methods: BTreeSet<&'static str>,
    /// The last of those sizes.
    last: Option<Finding>,
}

impl Session {
    /// A claim of `kind` `Expect` or `Decide`. It ends at the first size that has another verdict.
    pub(in crate::engine) fn check_safety(
        &self,
        site: Site<'_>,
        kind: Kind,
        written: &SafetyClaim,
    ) -> Result<Report, Diagnostic> {
        let claim = self.resolve(kind, written)?;
        let ranges = written.sizes.iter().flat_map(|(range, _)| range.clone());
        let mut sizes = (ranges.map(Some)).chain(written.sizes.is_empty().then_some(None));
        let mut survey = Survey::default();
        let other = sizes.find_map(|size| match claim.check(size, site.budget) {
            Ok(finding) if finding.answer() == claim.wanted => {
                survey.add(finding);
                None
            }
            outcome => Some((size, outcome)),
        });
        let mut report = site.report(kind);
        report.notes.extend(survey.conclusion(&claim));
        let shown = match other {
            None => survey.last,
            Some((_, Ok(finding))) => Some(finding),
            Some((size, Err(obstacle))) => return obstructed(report, size, obstacle),
        };
        Ok(match shown {
            Some(finding) => finding.reported(report, &claim, survey.sizes),
            None => report,
        })
    }

    fn resolve(&self, kind: Kind, written: &SafetyClaim) -> Result<Claim<'_>, Diagnostic> {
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
            return Err(Diagnostic::new(*span, format!("`{name}` needs a size"))
                .with_help("put `for size 5` or `for sizes 2..8` after the property"));
        }
        if let Some((_, span)) = written.sizes.iter().find(|(range, _)| range.is_empty()) {
            return Err(Diagnostic::new(*span, "this range has no size in it"));
        }
        let method = written.method.as_ref().map(|word| one_of(word, &methods));
        Ok(Claim {
            system,
            property: system.property(&written.property)?,
            method: method.transpose()?,
            wanted,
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

fn obstructed(report: Report, size: Option<usize>, why: Obstacle) -> Result<Report, Diagnostic> {
    let at = size
        .map(|size| format!("at size {size}: "))
        .unwrap_or_default();
    let problem = Diagnostic::new(report.span, at + &why.message);
    if why.status == Status::Error {
        return Err(problem);
    }
    Ok(Report {
        answer: Some(Answer::Unknown),
        ..report.with_problem(why.status, problem)
    })
}

impl Claim<'_> {
    fn check(&self, size: Option<usize>, budget: &Budget) -> Result<Finding, Obstacle> {
        let network = self.system.build(size, budget)?;
        let hazard = self.property.hazard(&network);
        let hazard = hazard.map_err(|message| Obstacle::new(Status::Error, message))?;
        Ok(Finding {
            size: size.unwrap_or_else(|| network.size()),
            safety: verify(&network, &hazard, self.method, budget),
            network,
        })
    }

    /// "`tasks`: exclusive busy holds for sizes 1..8"
    fn sentence(&self, answer: Answer, sizes: &BTreeSet<usize>) -> String {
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
        format!("{system}: `{property}` {verb} for {noun} {runs}{model}")
    }
}

impl Survey {
    fn add(&mut self, finding: Finding) {
        self.sizes.insert(finding.size);
        self.methods.insert(match finding.safety {
            Safety::Proved(_) => "invariants",
            _ => "search",
        });
        self.last = Some(finding);
    }

    fn conclusion(&self, claim: &Claim<'_>) -> Option<String> {
        let sentence = claim.sentence(claim.wanted, &self.sizes);
        let methods = joined(self.methods.iter().rev(), " and ");
        (!self.sizes.is_empty()).then(|| format!("{sentence} (by {methods})"))
    }
}

impl Finding {
    fn answer(&self) -> Answer {
        match self.safety {
            Safety::Searched(_) | Safety::Proved(_) => Answer::Safe,
            Safety::Violated(_) => Answer::Unsafe,
            Safety::Unknown(_) => Answer::Unknown,
        }
    }

    /// The report of a claim that ended with this finding, after the wanted verdict at `sizes`.
    fn reported(&self, mut report: Report, claim: &Claim<'_>, sizes: BTreeSet<usize>) -> Report {
        let (answer, size, span) = (self.answer(), self.size, report.span);
        let is_brief = report.kind == Kind::Expect && answer == claim.wanted;
        report.answer = Some(answer);
        report.sizes = match answer {
            _ if answer == claim.wanted => sizes.into_iter().collect(),
            Answer::Unknown => Vec::new(),
            _ => vec![size],
        };
        if answer != claim.wanted && answer != Answer::Unknown {
            report.notes.push(claim.sentence(answer, &[size].into()));
        }
        report.notes.extend(self.details(is_brief));
        let warning = |text| Diagnostic::new(span, format!("at size {size}, {text}"));
        // A system that is expected to be unsafe has its defects on purpose.
        if !(is_brief && answer == Answer::Unsafe) {
            report.warnings = self.network.warnings.iter().map(warning).collect();
        }
        let (status, message) = match &self.safety {
            Safety::Unknown(reason) => (Status::Unknown, format!("at size {size}: {reason}")),
            _ if report.kind == Kind::Decide || answer == claim.wanted => return report,
            _ => {
                let (wanted, found) = (claim.wanted.word(), answer.word());
                (
                    Status::Failed,
                    format!("expected {wanted}, but it is {found} at size {size}"),
                )
            }
        };
        report.with_problem(status, Diagnostic::new(span, message))
    }

    /// The system, and the evidence for the verdict.
    fn details(&self, is_brief: bool) -> Vec<String> {
        let network = &self.network;
        let (outcome, mut evidence) = match &self.safety {
            Safety::Searched(states) => (counted(*states, "reachable state"), Vec::new()),
            Safety::Proved(invariants) => (
                counted(invariants.len(), "invariant"),
                self.listed(invariants, is_brief),
            ),
            Safety::Violated(trace) => (
                format!("a shortest trace has {}", counted(trace.len(), "step")),
                if is_brief {
                    Vec::new()
                } else {
                    network.describe_trace(trace)
                },
            ),
            Safety::Unknown(_) => ("no verdict".to_owned(), Vec::new()),
        };
        if !is_brief && !network.interactions.is_empty() {
            let names = joined(network.interactions.iter().map(|step| &step.name), " ");
            evidence.insert(
                0,
                format!("interactions: {}", abridged(&names, INTERACTIONS_LENGTH)),
            );
        }
        let head = format!("size {}: {}; {outcome}", self.size, network.summary());
        let evidence = evidence.into_iter().map(|line| format!("  {line}"));
        std::iter::once(head).chain(evidence).collect()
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

/// A long invariant as its first terms and its last, which has the total.
fn without_middle(invariant: String) -> String {
    let last = invariant.rfind(" + ").max(invariant.rfind(" || "));
    match last.filter(|last| *last > 2 * INVARIANT_LENGTH) {
        Some(last) => abridged(&invariant, INVARIANT_LENGTH) + &invariant[last..],
        None => invariant,
    }
}
