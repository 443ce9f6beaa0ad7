//! Generates the parsers from `grammar/`, and the tables of the built-in theories and levels.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=grammar");
    println!("cargo::rerun-if-changed=theories");
    println!("cargo::rerun-if-changed=course");
    embed("theories", "theory")?;
    embed("course", "proof")?;
    embed("course/retired", "proof")?;
    lalrpop::Configuration::new()
        .set_in_dir("grammar")
        .process()
}

/// Writes a table, named after `folder`, of the stem and the text of each file with this extension.
fn embed(folder: &str, extension: &str) -> Result<(), Box<dyn Error>> {
    let mut files: Vec<PathBuf> = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<_, std::io::Error>>()?;
    files.retain(|file| file.extension().is_some_and(|found| found == extension));
    files.sort_unstable();
    let mut table = String::new();
    for file in files {
        let stem = file.file_stem().unwrap_or_default();
        let path = std::path::absolute(&file)?;
        writeln!(table, "    ({stem:?}, include_str!({path:?})),")?;
    }
    let name = folder.replace('/', "_");
    let output = Path::new(&env::var("OUT_DIR")?).join(format!("{name}.rs"));
    Ok(fs::write(output, format!("&[\n{table}]\n"))?)
}
