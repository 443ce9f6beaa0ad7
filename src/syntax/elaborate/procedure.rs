//! `proc`, and calls.

use super::sorts::Sorting;
use super::survey::Survey;
use crate::logic::{Layer, Layers, Proc, VarSet, Verb};
use crate::syntax::scope::{check_distinct, check_name};
use crate::syntax::tree::{Ident, ProcDefinition, Term};
use crate::syntax::{Diagnostic, Scope, did_you_mean, statement_words};
use crate::wording::counted;

/// The sorts of what a procedure takes and returns.
#[derive(Clone)]
pub struct Signature {
    parameters: Vec<Sorting>,
    results: Vec<Sorting>,
}

impl Scope {
    /// `proc p(x) returns a do S end and q(y) do T end;`
    pub fn define_procs(&mut self, definitions: &[ProcDefinition]) -> Result<(), Diagnostic> {
        self.check_proc_headers(definitions)?;
        let mut builder = survey_group(self, definitions)?.finish()?;
        let declare = |definition: &ProcDefinition| {
            let (name, parameters) = (&definition.name.name, builder.vars(&definition.parameters));
            Proc::declare(name.clone(), parameters, builder.vars(&definition.results))
        };
        builder.own_procs = definitions.iter().map(declare).collect();
        let mut members = Vec::new();
        for (declared, definition) in builder.own_procs.iter().zip(definitions) {
            members.push((declared.clone(), builder.program(&definition.body)?));
        }
        let span = definitions.first().map(|first| first.name.span);
        let defined = Proc::define(members)
            .map_err(|message| Diagnostic::new(span.unwrap_or_default(), message))?;
        for proc in defined {
            // The answer is remembered, so no later question goes down a long chain of calls.
            proc.fits(self.links());
            self.add_proc(proc);
        }
        Ok(())
    }

    fn check_proc_headers(&self, definitions: &[ProcDefinition]) -> Result<(), Diagnostic> {
        let names = || definitions.iter().map(|one| &one.name);
        check_distinct(names(), "procedure")?;
        self.check_proc_names(names())?;
        for definition in definitions {
            let Ident { name, span } = &definition.name;
            check_name(&definition.name)?;
            check_distinct(&definition.parameters, "parameter")?;
            check_distinct(&definition.results, "result")?;
            let clash = if self.find_proc(name).is_some() {
                "is already defined"
            } else if Verb::named(name).is_some() {
                "is a built-in action"
            } else if self.find_port(name).is_some() {
                "is a port"
            } else if statement_words().any(|word| word == name) {
                "starts a statement, so it cannot start a call"
            } else {
                continue;
            };
            return Err(Diagnostic::new(*span, format!("`{name}` {clash}")));
        }
        Ok(())
    }
}

fn survey_group<'scope>(
    scope: &'scope Scope,
    definitions: &[ProcDefinition],
) -> Result<Survey<'scope>, Diagnostic> {
    let mut survey = Survey::new(scope, &VarSet::new(), Layers::NONE);
    let mut in_sight = Vec::new();
    for definition in definitions {
        let mut sortings = |names: &[Ident]| {
            let sorting = |name: &Ident| {
                // A result may be a parameter too.
                if !survey.visible.contains_key(&name.name) {
                    let slot = survey.sorts.add(None);
                    survey.introduce(name, slot, true)?;
                }
                survey.name(name)
            };
            names.iter().map(sorting).collect::<Result<_, _>>()
        };
        let signature = Signature {
            parameters: sortings(&definition.parameters)?,
            results: sortings(&definition.results)?,
        };
        (survey.own_procs).insert(definition.name.name.clone(), signature);
        in_sight.push(std::mem::take(&mut survey.visible));
    }
    for (definition, visible) in definitions.iter().zip(in_sight) {
        survey.visible = visible;
        survey.program(&definition.body)?;
    }
    Ok(survey)
}

impl Survey<'_> {
    /// The arguments, if `value` is a call of a procedure. A port function of that name goes first.
    pub fn called<'t>(&self, value: &'t Term) -> Option<&'t [Term]> {
        let name = &value.head.name;
        let is_call = self.scope.find_port(name).is_none() && self.has_proc(name);
        value.arguments.as_deref().filter(|_| is_call)
    }

    /// Whether a procedure has this name.
    pub fn has_proc(&self, name: &str) -> bool {
        self.own_procs.contains_key(name) || self.scope.find_proc(name).is_some()
    }

    /// The procedure that `name` may be a slip for, as advice.
    pub fn similar_proc(&self, name: &str, others: &[&str]) -> Option<String> {
        let mut own: Vec<&str> = self.own_procs.keys().map(|it| it.as_str()).collect();
        own.sort_unstable();
        let declared = self.scope.proc_names();
        did_you_mean(name, declared.chain(own).chain(others.iter().copied()))
    }

    /// Surveys `targets := callee(arguments)`, and says whether it is about the architecture.
    pub fn invocation(
        &mut self,
        targets: &[Ident],
        callee: &Ident,
        arguments: &[Term],
    ) -> Result<bool, Diagnostic> {
        let Ident { name, span } = callee;
        let (signature, uses) = match (self.own_procs.get(name), self.scope.find_proc(name)) {
            (Some(own), _) => (own.clone(), Layers::NONE),
            (None, Some(proc)) => {
                let [parameters, results] = [proc.parameters(), proc.results()]
                    .map(|vars| vars.iter().map(|var| Sorting::Fixed(var.sort)).collect());
                let signature = Signature {
                    parameters,
                    results,
                };
                (signature, proc.uses())
            }
            (None, None) => {
                return Err(
                    Diagnostic::new(*span, format!("unknown procedure `{name}`"))
                        .or_help(self.similar_proc(name, &[])),
                );
            }
        };
        if targets.len() != signature.results.len() {
            let (returned, taken) = (counted(signature.results.len(), "value"), targets.len());
            let message = format!("`{name}` returns {returned}, and this call assigns {taken}");
            return Err(Diagnostic::new(*span, message));
        }
        check_distinct(targets, "variable")?;
        self.arguments(callee, arguments, &signature.parameters)?;
        for (target, sorting) in targets.iter().zip(signature.results) {
            self.target(target)?;
            self.term_sorted(&target.clone().into(), sorting)?;
        }
        self.speaks_of(uses);
        Ok(uses.has(Layer::Architecture))
    }
}
