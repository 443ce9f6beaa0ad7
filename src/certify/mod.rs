//! Writing certificates, and the searches with which older ones are read. Nothing here is trusted.

mod encode;
mod frames;
mod safety;
#[cfg(test)]
mod tests;

use crate::certificate::format::Certificate;

use crate::certificate::{Migrations, Proved};
use crate::decide::sat;
use crate::text::file::ron_text;

/// What `silk recheck` has, and `silk-recheck` lacks.
pub const MIGRATIONS: Migrations = Migrations {
    decide: |kernel, procedure, goal| procedure.prove(kernel, goal)?.theorem(),
    frame: frames::reframed,
    refute: sat::refutation,
};

/// The text of the certificate of `scripts`.
pub fn write(scripts: &[Proved]) -> Result<String, ron::Error> {
    let (scripts, versions): (Vec<_>, Vec<u32>) = scripts.iter().map(encode::script).unzip();
    // The least version that will do, so that more releases read it.
    let version = versions.into_iter().max().unwrap_or(2);
    let certificate = Certificate { version, scripts };
    // Deep enough for each row of a table to get one line.
    let layout = ron::ser::PrettyConfig::new()
        .depth_limit(4)
        .indentor(" ")
        .new_line("\n");
    Ok(ron_text(&certificate, layout)? + "\n")
}

/// Whether `text` has the form of a certificate, true or not.
pub fn is_certificate(text: &str) -> bool {
    ron::from_str::<Certificate>(text).is_ok()
}
