//! `hint`, `explain` and `expand`.

use crate::cli::output;
use crate::cli::repl::{Guide, Repl, Reply};
use crate::engine::OpenProof;
use crate::render::layout::fitted;
use crate::render::teaching;
use crate::syntax::parse_tactic;
use crate::syntax::tree::Statement;
use crate::tactic::ProofState;
use crate::teach::OnTheWay;

fn open_proof(repl: &Repl) -> Result<&OpenProof, &'static str> {
    repl.session().proof().ok_or("no proof is open")
}

fn allows(guide: &dyn Guide, tactic: &str) -> bool {
    parse_tactic(tactic).is_ok_and(|call| guide.permit(&Statement::Tactic(call)).is_ok())
}

/// The tactics that apply to the first goal.
pub fn hint(repl: &Repl) -> Reply {
    let (session, state) = (repl.session(), &open_proof(repl)?.state);
    let budget = repl.limits.budget();
    let advice = state.advice(session.context(&budget), session.scope(), &|_| true);
    Ok(teaching::advice(&advice, state))
}

/// The last step as an inference. For a claim with `preserves`, whether its rules hold on the way:
/// the theorem `name`, or with no name and no open proof the last claim that was proved.
pub fn explain(repl: &Repl, guide: &dyn Guide, name: &str) -> Reply {
    let session = repl.session();
    let claim = match (session.proof(), name) {
        (Some(proof), "") => {
            return Ok(teaching::inference(
                proof
                    .state
                    .last_step()
                    .ok_or("no tactic has been used yet")?,
            ));
        }
        (None, "") => repl
            .proved
            .as_ref()
            .filter(|it| OnTheWay::is_open(it))
            .ok_or("no proof is open")?,
        _ => session
            .theorem(name)
            .ok_or_else(|| format!("there is no theorem `{name}`"))?
            .judgement(),
    };
    if !allows(guide, "auto") {
        return Err("this needs `auto`, which is not allowed here".into());
    }
    let answer = OnTheWay::of(session.context(&repl.limits.budget()), claim);
    Ok(teaching::on_the_way(&answer.ok_or_else(|| {
        format!("`{name}` has no `preserves`; `expand {name}` shows its proof")
    })?))
}

/// The hand-level script of the theorem `name`; with no name, of the first goal or the last theorem.
pub fn expand(repl: &Repl, guide: &dyn Guide, name: &str) -> Reply {
    if !allows(guide, "auto") {
        return Err("`expand` needs `auto`, which is not allowed here".into());
    }
    let (session, budget) = (repl.session(), repl.limits.budget());
    let script = |state: &ProofState, context| {
        let expanded = state
            .expanded(context, session.scope())
            .map_err(|failure| format!("`auto` does not prove this: {failure}"))?;
        Ok::<String, String>(
            expanded
                .steps()
                .skip(state.steps().count())
                .map(|step| format!("  {};\n", step.tactic))
                .collect(),
        )
    };
    if let (Some(proof), "") = (session.proof(), name) {
        let tactics = script(&proof.state, session.context(&budget))?;
        return Ok(fitted(tactics, output::width()));
    }
    let named = session
        .theorems()
        .rfind(|named| name.is_empty() || named.name == name);
    let named = named.ok_or_else(|| match name {
        "" => "there is no theorem yet".into(),
        _ => format!("there is no theorem `{name}`"),
    })?;
    // The script has to replay where the theorem stands, so it may use only what came before.
    let mut earlier = crate::derive::Lemmas::default();
    session
        .theorems()
        .take_while(|other| other.name != named.name)
        .for_each(|other| earlier.insert(other.name.clone(), other.theorem.clone()));
    let context = crate::derive::Context {
        lemmas: &earlier,
        ..session.context(&budget)
    };
    let start = ProofState::new(context, named.theorem.judgement().clone())
        .map_err(|failure| failure.to_string())?;
    let text = format!(
        "theorem {}: {}\nproof\n{}qed;\n",
        named.name,
        named.theorem.judgement(),
        script(&start, context)?
    );
    Ok(fitted(text, output::width()))
}
