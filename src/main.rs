//! The `silk` command.

fn main() -> std::process::ExitCode {
    silk::run_command_line()
}
