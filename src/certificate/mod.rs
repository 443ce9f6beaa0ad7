//! Certificates: derivations stored as flat tables, read back, checked by the kernel alone, and printed.

mod decode;
pub mod format;
pub mod legible;
mod print;
pub mod safety;
mod support;
mod tally;

use std::sync::Arc;

use std::fmt;

use crate::budget::Budget;
use crate::kernel::check::Procedure;
use crate::kernel::check::safety::{Refuter, Safe};
use crate::kernel::{Kernel, Refusal, Rule, Theorem, Unknown};
use crate::logic::{ComponentType, Entailment, Formula, Predicate, Proc};
use crate::order::TreeSet;
use crate::text::name::Twins;
use format::{Certificate, Header, VERSION};
use support::Support;
pub use tally::Tally;

/// Where to turn with a certificate that needs [`Migrations`].
const SEARCHING: &str = "`silk recheck` can search for it";

/// The searches for what an older certificate lacks. The kernel checks what they find.
#[derive(Clone, Copy)]
pub struct Migrations {
    /// Version 1 names the procedure of a step, and has no evidence.
    pub decide: fn(Kernel<'_>, Procedure, &Entailment) -> Result<Theorem, Refusal>,
    /// A version may have other side conditions for a frame, after the premise that is framed.
    pub frame: fn(Kernel<'_>, u32, &Formula, &[Theorem]) -> Option<Theorem>,
    /// Version 2 has no refutation in the proof of safety of one network.
    pub refute: Refuter,
}

/// The theorems of one script.
#[derive(Clone, Debug)]
pub struct Proved {
    /// The script's path, for people.
    pub source: String,
    /// How many links each node has.
    pub links: usize,
    /// Each theorem with what to call it.
    pub theorems: Vec<(String, Theorem)>,
    /// Its proofs of safety by invariants.
    pub safety: Vec<Safe>,
}

/// The theorems of one script as a certificate established them, with all definitions in it.
#[derive(Clone, Debug)]
pub struct Rechecked {
    /// The component types that the theorems may speak of.
    types: Vec<Arc<ComponentType>>,
    /// What the kernel proved.
    pub proved: Proved,
    /// What each of the theorems rests on, in their order.
    pub supports: Vec<Support>,
    /// Names that resemble each other, though not so as to mislead.
    pub resemblances: TreeSet<Twins>,
    /// The ports that its statements and definitions use, as `p` or `f(_)`.
    pub ports: TreeSet<String>,
    /// The groups of predicates, each after those that it uses.
    pub definitions: Vec<Vec<Predicate>>,
    /// A member of each `proc` that its statements may call, after those that it calls.
    pub procs: Vec<Proc>,
    /// How many steps came with no evidence, so that a procedure searched for it again.
    pub searched: usize,
}

/// Why a certificate establishes nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// The text is no certificate of a known version.
    Unreadable(String),
    /// It is well formed, and a step or a statement does not follow.
    Refused(String),
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Rejection::Unreadable(message) | Rejection::Refused(message)) = self;
        out.write_str(message)
    }
}

/// Replays a certificate. Each step gets a new budget from `budget`.
pub fn recheck(
    text: &str,
    migrations: Option<Migrations>,
    budget: &dyn Fn() -> Budget,
) -> Result<Vec<Rechecked>, Rejection> {
    let unreadable = |error: ron::error::SpannedError| {
        Rejection::Unreadable(format!("not a certificate: {error}"))
    };
    let certificate = ron::from_str::<Certificate>(text);
    // Another version may have other fields, so its number is worth more than the first of them.
    let version = match &certificate {
        Ok(certificate) => certificate.version,
        Err(_) => ron::from_str::<Header>(text).map_or(VERSION, |header| header.version),
    };
    if !(1..=VERSION).contains(&version) {
        return Err(Rejection::Unreadable(format!(
            "the certificate has version {version}, and this Silk reads versions 1 to {VERSION}"
        )));
    } else if version == 1 && migrations.is_none() {
        return Err(Rejection::Unreadable(format!(
            "a certificate of version 1 has no evidence; {SEARCHING}"
        )));
    }
    certificate
        .map_err(unreadable)?
        .scripts
        .iter()
        .map(|script| replay(script, version, migrations, budget))
        .collect()
}

fn replay(
    script: &format::Script,
    version: u32,
    migrations: Option<Migrations>,
    budget: &dyn Fn() -> Budget,
) -> Result<Rechecked, Rejection> {
    let tables = decode::Tables::of(script)?;
    let (mut steps, mut searched) = (Vec::<Theorem>::new(), 0);
    for (number, (rule, premises)) in script.steps.iter().enumerate() {
        let premises: Vec<Theorem> = premises
            .iter()
            .map(|premise| decode::row(&steps, *premise, "step").cloned())
            .collect::<Result<_, _>>()?;
        let kernel = Kernel {
            links: script.links,
            budget: &budget(),
        };
        let inferred = if let (format::Rule::Decide(procedure, goal), []) = (rule, &premises[..])
            && let Some(migrations) = migrations
        {
            searched += 1;
            (migrations.decide)(kernel, *procedure, &tables.entailment(goal)?)
        } else {
            match (tables.rule(rule)?, migrations) {
                (Rule::Frame(frame), Some(migrations)) => kernel
                    .infer(Rule::Frame(frame.clone()), premises.clone())
                    .or_else(|refusal| {
                        (migrations.frame)(kernel, version, &frame, &premises).ok_or(refusal)
                    }),
                (rule, _) => kernel.infer(rule, premises),
            }
        };
        steps.push(inferred.map_err(|refusal| {
            Rejection::Refused(format!("step {number} does not follow: {refusal}"))
        })?);
    }
    let (mut theorems, mut print) = (Vec::new(), legible::Print::new());
    for claim in &script.theorems {
        let theorem = decode::row(&steps, claim.step, "step")?;
        print.title(&claim.name)?;
        if !theorem.proves(&tables.judgement(&claim.statement)?) {
            return Err(Rejection::Refused(format!(
                "step {} does not prove the statement of {}",
                claim.step, claim.name
            )));
        }
        print.judgement(theorem.judgement())?;
        theorems.push((claim.name.clone(), theorem.clone()));
    }
    let definitions = tables.definitions();
    print.definitions(&definitions, &tables.types)?;
    let mut safety = Vec::new();
    for stored in &script.safety {
        let proof = safety::decoded(stored, &tables, &steps, script.links, &mut print)?;
        let claim = format!("`{}` of {} is not proved", proof.property, proof.system);
        let needs_search = migrations.is_none() && proof.lacks_refutation();
        let checked = proof.check(migrations.map(|it| it.refute), &budget());
        safety.push(checked.map_err(|why| {
            Rejection::Refused(match needs_search && matches!(why, Unknown::Stopped(_)) {
                true => format!("{claim}: {why}. It has no refutation; {SEARCHING}"),
                false => format!("{claim}: {why}"),
            })
        })?);
    }
    let supports = support::Supports::new(&steps);
    let supports = theorems.iter().map(|(_, it)| supports.of(it)).collect();
    Ok(Rechecked {
        types: tables.types.clone(),
        proved: Proved {
            source: legible::source(&script.source)?,
            links: script.links,
            theorems,
            safety,
        },
        supports,
        resemblances: print.resemblances,
        ports: print.ports,
        procs: print.procs,
        definitions,
        searched,
    })
}
