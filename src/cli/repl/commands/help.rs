//! `help`

use colored::Colorize;

use crate::cli::output::wrapped;
use crate::cli::repl::{Reply, Topic};
use crate::logic::{Atomic, VERBS};
use crate::syntax::lexer::Tokens;
use crate::syntax::{did_you_mean, habits};
use crate::tactic::TACTICS;

const EXAMPLE: &str = "\
Statements and tactics end in `;`, and may take several lines. Tab completes a word, and Ctrl-C
stops a search. A first proof:

  links next;
  theorem relink: {a |-> b * b |-> c} a.next := c; free(b) {a |-> c} proof
    step;
    auto;
  qed;
";

const SYNTAX: &str = "\
Judgements    F |= G      {F} PROGRAM {G}      [live] {F} PROGRAM {G} CLAUSE ...
Clauses       throughout {I}   terminates   preserves RULE, ...   maintains RULE, ...
Facts         true   false   s = t   s != t   i ~> n (component i is deployed on node n)
States        holding(i)   Station.holding(i)   Station(i) (i is in some state of that type)
Map           n |-> m   n |-> (m, _)   emp_m   alloc_m(n)
Architecture  p -o b   p -Eo b   p -[] b   p -E[] b   p -=[] b   <F>   emp_a   alloc_a(i)
              has(p)   wired(p, q, ...)
              where b is made of ports with ! & +
Connectives   !   *   &&   ||   ->   -*    (tightest first)
Quantifiers   exists x, y. F   forall x. F   and with _m or _a, over what is allocated
              at_least K x. F   at_most K x. F
Actions       n := new   free(n)   n.next := t   n := m.next   n := t   deploy(i, n)   skip
              i := spawn(f, g)   retire(i)   connect(p, q)   disconnect(p, q)
              j := partner(p, f)   evacuate(n, t)   choose x where C   assume C
              await C   assert C   atomic S end
              if C then S else S end   while C invariant {F} do S end   break   return
              p(s, t)   u, v := p(s, t)    A term may be a path, a.next.next; C may be *
";

const STATEMENTS: &[Topic] = &[
    Topic {
        usage: "import NAME;",
        summary: "Take in a built-in theory, or with \"PATH\" a file",
        details: "`list theories` names the built-in ones. `import NAME with in = recv, out = send;` renames ports.",
    },
    Topic {
        usage: "links next, prev;",
        summary: "Name the links that every node has",
        details: "Without it a node has one link, called `1`. Declare the links before the first theorem.",
    },
    Topic {
        usage: "ports p, in(_);",
        summary: "Declare port constants and port functions",
        details: "A function gives each component a port: `in(i)`. All declared ports are distinct.",
    },
    Topic {
        usage: "def P(x) <- F <- G;",
        summary: "Define a predicate as the least solution of its cases",
        details: "`and` joins predicates that call each other. For example:\n  def list(n) <- emp * n = nil <- exists m. n |-> m * list(m);",
    },
    Topic {
        usage: "proc p(x) returns a do S end;",
        summary: "Define a procedure; `and` joins those that call each other",
        details: "Arguments go by value, and all its variables are its own. `returns` may be left out. Its specifications are theorems about one call, which `auto`, `step` and `apply` use under a frame. While one is proved, by `auto` or `induction`, it is assumed of the recursive calls. For example:\n  proc clear(h) do if h != nil then clear(h.next); free(h) end end;\n  theorem clear: {list(h)} clear(h) {emp} by auto;",
    },
    Topic {
        usage: "rule NAME: F;",
        summary: "Name a closed formula, for use as an atom and after `preserves` or `maintains`",
        details: "Declaring it assumes nothing. For example:\n  rule deployed: forall_a x. exists_m n. x ~> n;",
    },
    Topic {
        usage: "theorem NAME: J proof",
        summary: "Start a proof; or, with `by TACTIC;`, prove in one step",
        details: "J is `F |= G` or `{F} PROGRAM {G}`, or a claim of safety as in `help safe`. Tactics follow `proof`, and `qed;` ends it.",
    },
    Topic {
        usage: "qed;",
        summary: "End a proof that has no goal left",
        details: "The kernel then checks that the steps prove the statement.",
    },
    Topic {
        usage: "decide J;",
        summary: "Print the verdict on a judgement; or, with `sat F`, on a formula",
        details: "It shows a counterexample or a model where there is one.",
    },
    Topic {
        usage: "expect VERDICT J;",
        summary: "Fail unless Silk establishes this verdict",
        details: "`valid` and `invalid` take a judgement, and `sat` and `unsat` a formula. For `safe` and\n`unsafe`, see `help safe`.",
    },
    Topic {
        usage: "component NAME: ...;",
        summary: "Declare a component type: a machine whose transitions are labelled by ports",
        details: "For example:\n  component Task: states idle, busy initial idle idle -> busy on take, busy -> idle on leave;",
    },
    Topic {
        usage: "system NAME: unfold F;",
        summary: "Name a system, to ask whether it is safe or to `simulate` it",
        details: "From a configuration: `system NAME: load \"PATH\" [do PROGRAM end] [synth RULE, ...];`\nEither form may end in `initially busy(a)`, and then in `changing by PROGRAM end`. See `help safe` for what to ask of it.",
    },
    Topic {
        usage: "wp PROGRAM {G};",
        summary: "Print the weakest precondition of a program with no loop",
        details: "For example: `wp n.next := m {n |-> m};`",
    },
    Topic {
        usage: "sp {F} PROGRAM;",
        summary: "Print the strongest postcondition of a program with no loop",
        details: "For example: `sp {n |-> _} m := new; n.next := m;`",
    },
    Topic {
        usage: "plan \"FROM\" \"TO\" [maintains RULE, ...];",
        summary: "Find the moves between two RON configurations that break no rule on the way",
        details: "It keeps the named rules, or else all. It fails if there is no plan, and says what is in the way. At the REPL, `plan FROM TO` also takes the options of `silk plan`: `--rules A,B`, `--save FILE`, `--theorem`, `--draw`, `--picture FILE` and `--all`.",
    },
    Topic {
        usage: "infer [{F}] PROGRAM [{G}];",
        summary: "Find what a triple lacks, prove it, and print it as a theorem",
        details: "With both assertions it finds the invariants of the loops. Without G it also finds a postcondition, and without F the footprint that the program needs. For example:\n  infer while h != nil do d := h; h := h.next; free(d) end;",
    },
];

/// Words inside statements that need more than their line of `help syntax`.
const WORDS: &[Topic] = &[
    Topic {
        usage: "-=[]",
        summary: "`p -=[] b`: p is the only port, and its interactions are exactly the minimal models of `p & b`",
        details: "It is to a port what `|->` is to a node. `p -=[] false` has no interaction, and `p -=[] q + r` has {p, q} and {p, r}.",
    },
    Topic {
        usage: "choose x, y where C",
        summary: "Give the variables any values for which C holds",
        details: "If there are none the run ends, and owes no postcondition.\n  {emp_m && x ~> n} choose m where x ~> m {emp_m && m = n}",
    },
    Topic {
        usage: "assume C",
        summary: "Go on only if C holds",
        details: "Otherwise the run ends, and owes no postcondition.",
    },
    Topic {
        usage: "await C",
        summary: "Another spelling of `assume C`",
        details: "Like any condition, C is evaluated on the whole state.\n  await at_least 2 z. z != x && has(web(z)); retire(x)",
    },
    Topic {
        usage: "assert C",
        summary: "Fault unless C holds",
        details: "`step` proves C of the state, or leaves that as a goal.",
    },
    Topic {
        usage: "atomic S end",
        summary: "Take all of S as one step",
        details: "`throughout` and `maintains` do not see the states inside. A run of S that has no way on leaves no trace, and one that faults is a fault.",
    },
    Topic {
        usage: "has(p)",
        summary: "The port p is in the domain, beside any others",
        details: "`has(web(x))` says that x is a component with that port.",
    },
    Topic {
        usage: "wired(p, q, ...)",
        summary: "All these ports are in the domain, and the set of them is an interaction",
        details: "It allows any further ports and interactions. `p -E[] q * true` says less: it holds whenever q is in the domain too.",
    },
    Topic {
        usage: "at_least K x. F",
        summary: "F holds of K or more of the nodes in the map, or of the components with a port",
        details: "K is a numeral, and the sort of x says which are counted.\n  rule budget: at_least 2 x. wired(web(x), lb);",
    },
    Topic {
        usage: "at_most K x. F",
        summary: "F holds of K or fewer of the nodes in the map, or of the components with a port",
        details: "K is a numeral, and the sort of x says which are counted.\n  rule capacity: forall_m n. at_most 2 x. x ~> n;",
    },
    Topic {
        usage: "throughout {I}",
        summary: "After a triple, claim that I holds at the start and after every step",
        details: "A step is one action, one test, or one whole `atomic` block. Runs that never end count too. The program must assign no variable of I.",
    },
    Topic {
        usage: "terminates",
        summary: "After a triple, claim that each run reaches the end",
        details: "No run goes on for ever, and none comes to a `choose`, `partner`, `assume` or `atomic` with no way on. `auto` finds a measure for each loop and recursion, and `decreases` gives one. A false claim comes with its cycle, or with the step that is stuck.\n  decide {list(h)} while h != nil do h := h.next end {true} terminates;",
    },
    Topic {
        usage: "finite",
        summary: "After a triple, claim that no run goes on for ever",
        details: "It is `terminates` without the claim that each step has a way on. The subgoals of a goal that terminates have it, since a frame may take a way on away.",
    },
    Topic {
        usage: "maintains RULE, ...",
        summary: "After a triple, claim that these rules hold after every step, in every larger system",
        details: "`{F} S {G} maintains R` also claims `{(F * true) && R} S {R} throughout {R}`. With `preserves` beside it, all the rules are assumed, and only the maintained ones are owed on the way.",
    },
    Topic {
        usage: "live {F} S {G}",
        summary: "Claim a triple while interactions fire before, between and after its steps",
        details: "G has to hold after any further firings, and each counts as a step for `throughout`. A port outside the domain acts as it pleases. `live {F} skip {F}` says that F is stable. An `await` waits for the firings:\n  live {up(x) * stop(x) -=[] false} connect(stop(x)); await down(x) {down(x)}",
    },
    Topic {
        usage: "safe SYSTEM: PROPERTY [for sizes 2..8 | for sizes 2.. [invariant {I}]]",
        summary: "After `decide` or `expect`, ask whether a system can reach a bad state",
        details: "`2..` covers every shape of every size from 2 on. The properties are:\n  deadlock_free      some interaction can always fire\n  exclusive a, b     at most one component is in these states\n  some a, b          at least one is\n  never a * b        no two components are in a and b at once\n  always {C}         the condition C holds\nI holds between any two runs of the system's program. After `theorem NAME:`, what it owes are the goals of the proof.",
    },
    Topic {
        usage: "changing [live] by PROGRAM end",
        summary: "At the end of a `system`, let this program run at any time between interactions",
        details: "A run is one step, unless it is `live`: then interactions fire between its steps. A spawned component starts in its initial state, and `await idle(i)` asks for a state. A fault of the program is unsafe.",
    },
    Topic {
        usage: "always {C}",
        summary: "After `safe SYSTEM:`, ask whether a condition holds in every reachable state",
        details: "C may use the free variables of the system's formula, and no path.\n  decide safe ring: always {at_most 1 s. holding(s)} for sizes 2..;",
    },
    Topic {
        usage: "preserves RULE, ...",
        summary: "After a triple, claim that its program keeps these rules in every larger system",
        details: "`{F} S {G} preserves R` also claims `{(F * true) && R} S {R}`. For example:\n  rule deployed: forall_a x. exists_m n. x ~> n;\n  decide {a |-> _} a.1 := nil {a |-> nil} preserves deployed;",
    },
    Topic {
        usage: "while C [invariant {F}] [preserves {G}] [decreases {M}, ...] do S end",
        summary: "Repeat S as long as C holds",
        details: "F holds each time that C is tested. `auto` and `loop` prove that F holds at first, that S keeps it, and that it gives what is needed afterwards. F need not repeat what the loop leaves alone, and with no invariant Silk looks for one, which `infer` prints. Under `preserves`, G is what holds of the whole system at the test, in place of the rules. For example:\n  while h != nil invariant {list(h)} do t := h.next; free(h); h := t end",
    },
    Topic {
        usage: "break",
        summary: "Leave the innermost loop",
        details: "The invariant need not hold there. `loop` gives one goal for the turns that go on, and one for all the ways out.",
    },
    Topic {
        usage: "return",
        summary: "Leave the procedure, or outside one end the program",
        details: "It takes no value: the results are the variables after `returns`.",
    },
    Topic {
        usage: "if C then S else T end",
        summary: "Run S if C holds, and T if not",
        details: "`else T` may be left out. `step` gives a goal for each branch. In `if *` and `while *`, either way may be taken.",
    },
];

/// The page of an action that is written as a call, unless its line of `help syntax` is enough.
fn action(action: Atomic) -> Option<Topic> {
    Some(match action {
        Atomic::Deploy(..) => Topic {
            usage: "deploy(i, n)",
            summary: "Put the component i on the node n, wherever it was",
            details: "A frame that reads the deployment must not speak of i.\n  {emp_m} deploy(i, n) {emp_m && i ~> n}",
        },
        Atomic::Evacuate(..) => Topic {
            usage: "evacuate(n, t)",
            summary: "Move every component on the node n to the node t",
            details: "A frame must place no component on n.\n  {emp_m && x ~> n} evacuate(n, t) {emp_m && x ~> t}",
        },
        Atomic::Spawn(..) => Topic {
            usage: "spawn(f, g)",
            summary: "After `i :=`, start a component with the ports f(i) and g(i)",
            details: "It is not deployed, and has no interaction. A component type's name stands for its port functions.\n  {emp_a} i := spawn(in, out) {in(i) -=[] false * out(i) -=[] false}",
        },
        Atomic::Retire(_) => Topic {
            usage: "retire(i)",
            summary: "Remove the ports of the component i, and every interaction with one of them",
            details: "It faults unless i has a port. The deployment stays. A frame must not own a port of i or ask for an interaction with one.\n  {in(i) -=[] q * q -=[] in(i)} retire(i) {q -=[] false}",
        },
        Atomic::Connect(_) => Topic {
            usage: "connect(p, q, ...)",
            summary: "Make these ports an interaction",
            details: "It faults unless all of them exist.\n  {p -=[] false * q -=[] false} connect(p, q) {p -=[] q * q -=[] p}",
        },
        Atomic::Disconnect(_) => Topic {
            usage: "disconnect(p, q, ...)",
            summary: "Remove the interaction of just these ports, if there is one",
            details: "It faults unless one of them exists.\n  {p -=[] q + r} disconnect(p, q) {p -=[] r}",
        },
        Atomic::Partner(..) => Topic {
            usage: "partner(p, f)",
            summary: "After `j :=`, find a component such that {p, f(j)} is an interaction",
            details: "It faults unless p exists. If there is no such component the run ends, and owes no postcondition.\n  {p -=[] in(y)} j := partner(p, in) {p -=[] in(y) && j = y}",
        },
        Atomic::Skip
        | Atomic::New(_)
        | Atomic::Free(_)
        | Atomic::Store(..)
        | Atomic::Load(..)
        | Atomic::Assign(..)
        | Atomic::Assert(_)
        | Atomic::Choose(..) => return None,
    })
}

/// Whether `help syntax` shows `word`.
fn is_in_syntax(word: &str) -> bool {
    Tokens::new(SYNTAX, 0).any(|(_, span)| span.of(SYNTAX) == word)
}

fn tactics() -> Vec<Topic> {
    let topic = |tactic: &crate::tactic::Tactic| Topic {
        usage: tactic.usage,
        summary: tactic.summary,
        details: tactic.details,
    };
    TACTICS.iter().map(topic).collect()
}

/// The overview, or the page about `word`.
pub fn help(topics: &[Topic], word: &str) -> Reply {
    let tactics = tactics();
    let actions = Vec::from_iter(VERBS.iter().filter_map(|verb| action(verb.sample()?)));
    let commands = || table("Commands", topics);
    let statements = || table("Statements", STATEMENTS);
    let all = STATEMENTS
        .iter()
        .chain(&tactics)
        .chain(topics)
        .chain(&actions)
        .chain(WORDS);
    let page = match word {
        "" => {
            let names: Vec<&str> = tactics.iter().map(Topic::name).collect();
            let names: String = names
                .chunks(10)
                .map(|line| format!("  {}\n", line.join(" ")))
                .collect();
            let more =
                "`help WORD` explains any of these. See also `help tactics` and `help syntax`.";
            format!(
                "{EXAMPLE}\n{}\n{}\n{}\n{names}\n{more}\n",
                statements(),
                commands(),
                "Tactics".bold()
            )
        }
        "commands" => commands(),
        "statements" => statements(),
        "tactics" => table("Tactics", &tactics),
        "syntax" => SYNTAX.to_owned(),
        _ => {
            let name = match word.trim_start_matches(':') {
                "exit" => "quit",
                "proof" | "by" => "theorem",
                "invariant" | "do" => "while",
                "then" | "else" => "if",
                "where" => "choose",
                "returns" | "procedure" | "call" => "proc",
                "unsafe" | "sizes" | "deadlock_free" | "never" | "some" => "safe",
                "initially" => "system",
                name => name,
            };
            let Some(topic) = all.clone().find(|topic| topic.name() == name) else {
                if name == "nil" || is_in_syntax(name) {
                    return help(topics, "syntax");
                }
                let advice = (habits::sentence(name).or_else(|| habits::action(name)))
                    .or_else(|| did_you_mean(name, all.map(Topic::name)));
                let advice = advice.as_deref().unwrap_or("`help` lists all topics");
                return Err(format!("there is no help on `{name}`; {advice}"));
            };
            let (usage, summary) = (topic.usage.bold(), wrapped(&format!("{}.", topic.summary)));
            return Ok(format!("{usage}\n{summary}{}", wrapped(topic.details)));
        }
    };
    Ok(wrapped(&page))
}

fn table(heading: &str, topics: &[Topic]) -> String {
    // A longer usage has its summary below it.
    const COLUMN: usize = 24;
    let row = |topic: &Topic| match topic.usage.len() {
        ..=COLUMN => format!("  {:COLUMN$}  {}\n", topic.usage, topic.summary),
        _ => format!("  {}\n  {:COLUMN$}  {}\n", topic.usage, "", topic.summary),
    };
    let rows: String = topics.iter().map(row).collect();
    format!("{}\n{rows}", heading.bold())
}
