//! Files, terminals and exit codes.
