//! The commands of the REPL. Unlike statements and tactics, they are never part of a script.

mod documents;
mod help;
pub mod listing;
pub mod recovery;
pub mod storage;
mod synthesis;
mod teaching;

use std::sync::Arc;

use super::{Guide, Repl, Reply, Topic, simulation};
use crate::cli::limit_options::TRACER;
use crate::engine::{Snapshot, Timeline};
use crate::render::goal::Extent;
use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::tree::Statement;
use crate::syntax::{Diagnostic, closest, did_you_mean, statement_words};
use crate::tactic::TACTICS;

/// A built-in command: the parts of its [`Topic`], and what it does.
struct Command {
    usage: &'static str,
    summary: &'static str,
    details: &'static str,
    /// Takes the rest of the line.
    run: fn(&mut Repl, &dyn Guide, &str) -> Reply,
}

impl Command {
    fn topic(&self) -> Topic {
        Topic {
            usage: self.usage,
            summary: self.summary,
            details: self.details,
        }
    }
}

/// All commands, in the order in which help lists them.
static COMMANDS: &[Command] = &[
    Command {
        usage: "help [WORD]",
        summary: "Explain a command, a statement or a tactic",
        details: "`help tactics` lists the tactics, and `help syntax` the formulas and actions.",
        run: |_, guide, word| help::help(&topics(guide).collect::<Vec<_>>(), word),
    },
    Command {
        usage: "goals",
        summary: "Show every open goal in full",
        details: "Tactics work on the first goal. The tactic `goal N;` puts another in front.",
        run: |repl, _, _| match repl.session().proof() {
            Some(_) => Ok(repl.goals(Extent::Full)),
            None => Ok("no proof is open\n".to_owned()),
        },
    },
    Command {
        usage: "hint",
        summary: "List the tactics that apply to the goal, best first",
        details: "Each was tried, and leads to no goal that is seen to be false.",
        run: |repl, _, _| teaching::hint(repl),
    },
    Command {
        usage: "trace",
        summary: "Start or stop listing what `auto` tries",
        details: "Each line has the steps that a try cost, the goal or the method, and what came of it.",
        run: |repl, _, _| {
            repl.limits.tracer = repl.limits.tracer.xor(Some(TRACER));
            Ok(format!(
                "tracing is {}\n",
                repl.limits.tracer.map_or("off", |_| "on")
            ))
        },
    },
    Command {
        usage: "explain [THEOREM]",
        summary: "Show the last step as an inference, or whether preserved rules hold on the way",
        details: "It gives the axiom's instance, the footprint, the frame, and what closed each side condition.\nAfter a claim with `preserves`, or given such a theorem, it tells whether `maintains` would hold\ntoo, and if not, after which step a rule is false.",
        run: |repl, guide, name| teaching::explain(repl, guide, name),
    },
    Command {
        usage: "expand [THEOREM]",
        summary: "Print what `auto` proves as a script of hand-level tactics",
        details: "With no name, it takes the first goal, or else the last theorem. The script replays. It keeps\n`auto` only for a goal that needs a lemma which `auto` invented, or a long search.",
        run: |repl, guide, name| teaching::expand(repl, guide, name),
    },
    Command {
        usage: "undo [N]",
        summary: "Take back the last N steps",
        details: "A step is a tactic, a declaration, a theorem, or a command that changed the state.",
        run: |repl, _, count| travel(repl, count, "undo", "undid", Timeline::undo),
    },
    Command {
        usage: "redo [N]",
        summary: "Restore the last N steps that were undone",
        details: "A new step after `undo` ends the chance to redo. A checkpoint outlives that.",
        run: |repl, _, count| travel(repl, count, "redo", "redid", Timeline::redo),
    },
    Command {
        usage: "checkpoint NAME",
        summary: "Give the current state a name",
        details: "`restore NAME` comes back to it, and `list checkpoints` shows the names.",
        run: |repl, _, name| {
            repl.timeline.mark(name);
            Ok(format!("`restore {name}` comes back here\n"))
        },
    },
    Command {
        usage: "restore NAME",
        summary: "Go back, or forward, to a checkpoint",
        details: "This is a step too, so `undo` takes it back.",
        run: |repl, _, name| restore(repl, name),
    },
    Command {
        usage: "abort",
        summary: "Drop the open proof",
        details: "The theorem and its tactics leave the script. `undo` brings them back.",
        run: |repl, _, _| {
            let name = repl.drop_proof().and_then(|report| report.name);
            Ok(format!(
                "dropped the proof of `{}`\n",
                name.ok_or("no proof is open")?
            ))
        },
    },
    Command {
        usage: "list [WHAT]",
        summary: "List what is in scope",
        details: "WHAT is links, ports, predicates, rules, theorems, components, systems, checkpoints or theories.",
        run: |repl, _, what| listing::list(repl, what),
    },
    Command {
        usage: "show [NAME]",
        summary: "Print a predicate, rule, procedure or theorem",
        details: "With no name, shows the current goal again.",
        run: |repl, _, name| listing::show(repl, name),
    },
    Command {
        usage: "basis [THEOREM]",
        summary: "List the lemmas, procedures and admissions that a theorem rests on",
        details: "It looks through lemmas and imports. With no name, it takes the last theorem.",
        run: |repl, _, name| listing::basis(repl, name),
    },
    Command {
        usage: "counterexample [--force] [FILE]",
        summary: "Show the last counterexample or model, or save it",
        details: "FILE gets its start state as a RON configuration, which `silk run` reads.",
        run: |repl, _, argument| storage::counterexample(repl, argument),
    },
    Command {
        usage: "draw [--force] [WHAT] [FILE]",
        summary: "Draw the goal, a counterexample, a theorem or a configuration",
        details: "WHAT is `step` for the last step, `counterexample`, `simulation`, a theorem, or a `.ron` file. Without it, the goal is drawn, or outside a proof the last counterexample. FILE ends in .svg, .dot or .txt.",
        run: |repl, _, argument| documents::draw(repl, argument),
    },
    Command {
        usage: "export [--force] [THEOREM] [FILE]",
        summary: "Print the outline of a theorem, or write its proof as LaTeX or HTML",
        details: "With no name, it takes the last theorem. FILE ends in .tex, .html or .txt.",
        run: |repl, _, argument| documents::export(repl, argument),
    },
    Command {
        usage: "synth TARGET",
        summary: "Build a least architecture for a map predicate or a RON configuration, or rewire a program",
        details: "It meets the declared rules, and takes the options of `silk synth`: `--rules A,B`,\n`--program \"TEXT\"`, `--redeploy` and `--save FILE`. For a predicate it prints source.\nFor `{F} PROGRAM {G} preserves RULE, ...` on one line, it prints the `connect` and `disconnect` actions that the program lacks.",
        run: |repl, _, argument| synthesis::synth(repl, argument),
    },
    Command {
        usage: "plan FROM TO",
        summary: "Find the moves from one RON configuration to another that break no rule on the way",
        details: "It keeps the declared rules, and takes the options of `silk plan`: `--rules A,B`, `--save FILE`,\n`--theorem`, `--draw`, `--picture FILE` and `--all`. In a script, write `plan \"FROM\" \"TO\";`.",
        run: |repl, _, argument| synthesis::plan(repl, argument),
    },
    Command {
        usage: "simulate [SYSTEM [SIZE]]",
        summary: "Start stepping through the interactions of a system",
        details: "It lists what can fire, for `fire` to choose from. With no system, it shows the run so far.",
        run: |repl, _, argument| {
            let session = &repl.timeline.present().session;
            simulation::simulate(&mut repl.simulation, session, &repl.limits, argument)
        },
    },
    Command {
        usage: "fire [CHOICE ...]",
        summary: "Fire interactions of the simulated system",
        details: "A choice is a number from the list, or a port such as `take(1)`. If only one interaction can\nfire, no choice is needed.",
        run: |repl, _, argument| simulation::fire(&mut repl.simulation, &repl.limits, argument),
    },
    Command {
        usage: "unfire [N]",
        summary: "Take back the last N interactions that were fired",
        details: "A simulation is no part of the script, so `undo` leaves it alone.",
        run: |repl, _, argument| simulation::unfire(&mut repl.simulation, &repl.limits, argument),
    },
    Command {
        usage: "script",
        summary: "Print the script that `save` would write",
        details: "It has each accepted statement and tactic that was not undone, with its comments.",
        run: |repl, _, _| Ok(repl.script_in(".".as_ref())),
    },
    Command {
        usage: "save [--force] [FILE]",
        summary: "Write the script to a file, for `silk check` or `load`",
        details: "With no FILE, it takes the last one saved or loaded. It asks before it overwrites any other\nfile, or one that has changed since; `--force` does not ask.",
        run: |repl, _, argument| storage::save(repl, argument),
    },
    Command {
        usage: "load FILE",
        summary: "Start again from a script, and resume where it ends",
        details: "It stops at the first sentence that fails, with the goal as it is there. `undo` goes back\nthrough the script, and then to the state before it. To add to the state, use `import`.",
        run: |repl, _, argument| storage::load(repl, argument),
    },
    Command {
        usage: "recover [discard]",
        summary: "Load the work of a session that ended unsaved",
        details: "Each use loads the latest that is left. `recover discard` deletes them all.",
        run: |repl, _, argument| recovery::recover(repl, argument),
    },
    Command {
        usage: "quit",
        summary: "Leave; `exit` and Ctrl-D do so too",
        details: "Work that is not saved is kept for `recover`.",
        run: |repl, _, _| {
            repl.has_quit = true;
            Ok(String::new())
        },
    },
];

/// The commands of the guide, then the built-in ones.
pub fn topics(guide: &dyn Guide) -> impl Iterator<Item = Topic> + Clone + use<> {
    let extra = guide.commands();
    let is_hidden = |topic: &Topic| extra.iter().any(|other| other.name() == topic.name());
    let built_in = COMMANDS.iter().map(Command::topic);
    (extra.iter().copied()).chain(built_in.filter(move |topic| !is_hidden(topic)))
}

/// The use of a command: an optional `:`, its name, and the rest of the line up to a `;`.
pub struct Call<'text> {
    topic: Topic,
    argument: &'text str,
    /// The byte after it.
    pub end: usize,
}

impl<'text> Call<'text> {
    /// The call that starts at byte `position`, if one does.
    pub fn at(text: &'text str, position: usize, guide: &dyn Guide) -> Option<Self> {
        let mut tokens = Tokens::new(text, position);
        let (_, word) = tokens
            .next()
            .filter(|(token, _)| *token != Token::Colon)
            .or_else(|| tokens.next())?;
        let name = match word.of(text) {
            "exit" => "quit",
            name => name,
        };
        let topic = topics(guide).find(|topic| topic.name() == name)?;
        let (rest, mut is_quoted) = (&text[word.end..], false);
        // In a triple, the program has its own `;`.
        let last_brace = (rest.trim_start().starts_with('{'))
            .then(|| rest.lines().next()?.split(" //").next()?.rfind('}'))
            .flatten();
        let is_end = |&(at, letter): &(usize, char)| {
            is_quoted ^= letter == '"';
            let is_outside = !is_quoted && last_brace.is_none_or(|brace| at > brace);
            letter == '\n' || is_outside && (letter == ';' || rest[at..].starts_with(" //"))
        };
        let length = rest
            .char_indices()
            .find(is_end)
            .map_or(rest.len(), |(at, _)| at);
        // With quoted files, no flag and a `;`, `plan` is the statement.
        let argument = rest[..length].trim();
        let is_statement = statement_words().any(|it| it == name)
            && argument.starts_with('"')
            && !argument.contains(" --")
            && rest[length..].starts_with(';');
        (!is_statement).then_some(Call {
            topic,
            argument,
            end: word.end + length,
        })
    }
}

/// Runs `call`, if it has the argument that its usage asks for.
pub fn run(repl: &mut Repl, guide: &mut dyn Guide, call: &Call<'_>) -> Reply {
    let (name, usage) = (call.topic.name(), call.topic.usage);
    let wanted = usage.trim_start_matches(name).trim_start();
    let fits = match call.argument {
        "" => wanted.is_empty() || wanted.starts_with('[') && wanted.ends_with(']'),
        _ => !wanted.is_empty(),
    };
    if !fits {
        return Err(format!("write it as `{usage}`"));
    }
    let is_hidden = guide.commands().iter().any(|topic| topic.name() == name);
    match COMMANDS.iter().find(|command| command.usage == usage) {
        Some(command) if !is_hidden => (command.run)(repl, guide, call.argument),
        _ => guide.run_command(repl, name, call.argument),
    }
}

/// The error for what reads as an unknown tactic, if it is most like a command.
pub fn misspelt(statement: &Statement, guide: &dyn Guide) -> Option<Diagnostic> {
    let Statement::Tactic(call) = statement else {
        return None;
    };
    let commands = topics(guide).map(|topic| topic.name());
    let words = TACTICS
        .iter()
        .map(|tactic| tactic.name)
        .chain(statement_words());
    let meant = closest(&call.name, words.chain(commands.clone()))?;
    commands.clone().any(|name| name == meant).then(|| {
        Diagnostic::new(call.span, format!("unknown command `{}`", call.name))
            .or_help(did_you_mean(&call.name, commands))
    })
}

/// `undo` or `redo`.
fn travel(
    repl: &mut Repl,
    count: &str,
    name: &str,
    verb: &str,
    step: fn(&mut Timeline) -> Option<Arc<str>>,
) -> Reply {
    let count = match count {
        "" => 1,
        _ => count
            .parse()
            .ok()
            .filter(|count| *count > 0)
            .ok_or_else(|| format!("`{name}` takes a number of steps, not `{count}`"))?,
    };
    let causes = std::iter::from_fn(|| step(&mut repl.timeline)).take(count);
    let text: String = causes.map(|cause| format!("{verb} {cause}\n")).collect();
    if text.is_empty() {
        return Ok(format!("there is nothing to {name}\n"));
    }
    Ok(text + &repl.goals(Extent::Abridged))
}

fn restore(repl: &mut Repl, name: &str) -> Reply {
    let Some(snapshot) = repl.timeline.checkpoint(name).cloned() else {
        let advice = did_you_mean(name, repl.timeline.checkpoints());
        let advice = advice.unwrap_or_else(|| "`list checkpoints` shows them".to_owned());
        return Err(format!("there is no checkpoint `{name}`; {advice}"));
    };
    let cause = format!("restore {name}").into();
    repl.timeline.advance(Snapshot { cause, ..snapshot });
    Ok(format!(
        "back at `{name}`\n{}",
        repl.goals(Extent::Abridged)
    ))
}
