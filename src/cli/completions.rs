//! `silk completions`

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Arguments, Exit, Fatal, output};

#[derive(clap::Args)]
pub struct Options {
    /// The shell that will read the script
    shell: Shell,
}

/// Prints the completion script.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let mut script = Vec::new();
    clap_complete::generate(
        options.shell,
        &mut Arguments::command(),
        "silk",
        &mut script,
    );
    output::print(String::from_utf8_lossy(&script))?;
    Ok(Exit::Holds)
}
