//! Times the proofs about rules, and synthesis and rule checking on large maps. Prints a Markdown table.
//!
//! `cargo bench --bench rules`

mod support;

use std::error::Error;
use std::fs;
use std::process::ExitCode;

use support::measure;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

const SCRIPT: &str = "import deployment;
import synchronization;
rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
rule unshared: forall a, b, m. a |-> m * b |-> m * true -> m = nil;
def list(n) <- n = nil * emp <- exists m. n |-> m * list(m);
";

/// What is printed when all the rules of [`SCRIPT`] hold.
const ALL_HOLD: &str = "holds: deployed, occupied, exclusive, neighbours, no_dangling, unshared";

/// Once round the ring.
const WALK: &str = "p := n0.1; while p != n0 do p := p.1 end";

type Fallible<T> = Result<T, Box<dyn Error>>;

fn main() -> Fallible<ExitCode> {
    let folder = tempfile::tempdir()?;
    let path = |name: &str| folder.path().join(name).display().to_string();
    let (script, given, built) = (path("rules.theory"), path("given.ron"), path("built.ron"));
    fs::write(&script, SCRIPT)?;
    println!("| Workload | Result | Time | Memory |");
    println!("|---|---|--:|--:|");
    let mut all_right = true;
    for file in [
        "tests/conformance/rules.proof",
        "tests/conformance/wiring.proof",
        "tests/conformance/wiring-rules.proof",
        "tests/conformance/growth.proof",
        "tests/conformance/conjunctions.proof",
        "tests/conformance/every-step.proof",
        "tests/conformance/reachability.proof",
        "proofs/deployed-pipeline.proof",
        "tests/studies",
    ] {
        let arguments = ["check", "--format=json", &format!("{ROOT}/{file}")];
        all_right &= row(&format!("check {file}"), &arguments, |output| {
            !output.is_empty() && output.lines().all(|line| line.contains(r#""status":"ok""#))
        })?;
    }
    for nodes in [1_000, 10_000] {
        fs::write(&given, ring(nodes))?;
        let arguments = ["synth", &script, &given, "--save", &built];
        all_right &= row(
            &format!("synth, ring of {nodes} nodes"),
            &arguments,
            |output| output.matches("{in(").count() == nodes,
        )?;
        let arguments = ["run", &script, &built];
        all_right &= row(
            &format!("run, six rules on {nodes} nodes"),
            &arguments,
            |output| output.contains(ALL_HOLD),
        )?;
        let arguments = ["run", &script, &built, "--program", WALK];
        all_right &= row(
            &format!("run, a walk along those {nodes} nodes"),
            &arguments,
            |output| output.matches(ALL_HOLD).count() > nodes,
        )?;
    }
    all_right &= row(
        "synth, lists of any length",
        &["synth", &script, "list"],
        |output| output.contains("proved for all sizes.\nexpect valid"),
    )?;
    Ok(ExitCode::from(u8::from(!all_right)))
}

/// Prints one measurement, and returns whether its output is right.
fn row(workload: &str, arguments: &[&str], is_right: impl Fn(&str) -> bool) -> Fallible<bool> {
    let run = measure(arguments)?;
    let is_right = is_right(&run.output);
    let result = if is_right { "right" } else { "WRONG" };
    let memory = run
        .megabytes
        .map_or("-".into(), |megabytes| format!("{megabytes} MB"));
    println!(
        "| {workload} | {result} | {:.2} s | {memory} |",
        run.time.as_secs_f64()
    );
    Ok(is_right)
}

/// A ring of `nodes` nodes, and as many components that are not deployed.
fn ring(nodes: usize) -> String {
    let components: Vec<String> = (0..nodes).map(|it| format!(r#""c{it}""#)).collect();
    let cells: Vec<String> = (0..nodes)
        .map(|it| format!(r#""n{it}": ["n{}"]"#, (it + 1) % nodes))
        .collect();
    format!(
        "(version: 1, components: [{}], map: {{{}}})",
        components.join(", "),
        cells.join(", ")
    )
}
