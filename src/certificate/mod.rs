//! Certificates: derivations stored as flat tables, and checked again by the kernel alone.

mod decode;
mod encode;
mod format;
mod legible;
mod safety;
mod support;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use crate::behaviour::check::SafetyProof;
use crate::budget::Budget;
use crate::decide::Answer;
use crate::kernel::{Kernel, Theorem};
use crate::logic::{Predicate, Proc};
use crate::syntax::name::Twins;
use format::{Certificate, Header, VERSION};
pub use support::Support;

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
    pub safety: Vec<Arc<SafetyProof>>,
}

/// The theorems of one script as a certificate established them, with all definitions in it.
#[derive(Clone, Debug)]
pub struct Rechecked {
    /// What the kernel proved.
    pub proved: Proved,
    /// What each of the theorems rests on, in their order.
    pub supports: Vec<Support>,
    /// Names that resemble each other, though not so as to mislead.
    pub resemblances: BTreeSet<Twins>,
    /// The ports that its statements and definitions use, as `p` or `f(_)`.
    pub ports: BTreeSet<String>,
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

/// The text of the certificate of `scripts`.
pub fn write(scripts: &[Proved]) -> Result<String, ron::Error> {
    let certificate = Certificate {
        version: VERSION,
        scripts: scripts.iter().map(encode::script).collect(),
    };
    // Deep enough for each row of a table to get one line.
    let layout = ron::ser::PrettyConfig::new()
        .depth_limit(4)
        .indentor(" ")
        .new_line("\n");
    Ok(ron::ser::to_string_pretty(&certificate, layout)? + "\n")
}

/// Whether `text` has the form of a certificate, true or not.
pub fn is_certificate(text: &str) -> bool {
    ron::from_str::<Certificate>(text).is_ok()
}

/// Replays a certificate. Each step gets a new budget from `budget`.
pub fn recheck(text: &str, budget: &dyn Fn() -> Budget) -> Result<Vec<Rechecked>, Rejection> {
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
    }
    certificate
        .map_err(unreadable)?
        .scripts
        .iter()
        .map(|script| replay(script, budget))
        .collect()
}

fn replay(script: &format::Script, budget: &dyn Fn() -> Budget) -> Result<Rechecked, Rejection> {
    let tables = decode::Tables::of(script)?;
    let (mut steps, mut searched) = (Vec::<Theorem>::new(), 0);
    for (number, (rule, premises)) in script.steps.iter().enumerate() {
        let premises = premises
            .iter()
            .map(|premise| decode::row(&steps, *premise, "step").cloned())
            .collect::<Result<_, _>>()?;
        let kernel = Kernel {
            links: script.links,
            budget: &budget(),
        };
        let inferred = match rule {
            // Version 1 has no evidence. The kernel checks what the procedure finds.
            format::Rule::Decide(procedure, goal) if script.steps[number].1.is_empty() => {
                searched += 1;
                let found = procedure.prove(kernel, &tables.entailment(goal)?);
                found.and_then(Answer::theorem)
            }
            _ => kernel.infer(tables.rule(rule)?, premises),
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
    print.definitions(&definitions)?;
    let mut safety = Vec::new();
    for stored in &script.safety {
        let proof = safety::decoded(stored, &tables, &steps, script.links, &mut print)?;
        let refusal = |why| {
            format!(
                "`{}` of {} is not proved: {why}",
                proof.property, proof.system
            )
        };
        proof
            .check(&budget())
            .map_err(|why| Rejection::Refused(refusal(why)))?;
        safety.push(Arc::new(proof));
    }
    let supports = support::Supports::new(&steps);
    let claims = script.theorems.iter();
    Ok(Rechecked {
        proved: Proved {
            source: legible::source(&script.source)?,
            links: script.links,
            theorems,
            safety,
        },
        supports: claims.map(|claim| supports.of(claim.step)).collect(),
        resemblances: print.resemblances,
        ports: print.ports,
        procs: print.procs,
        definitions,
        searched,
    })
}
