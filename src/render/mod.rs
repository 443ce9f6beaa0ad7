//! Goals, diagnostics, pictures and exports as text.
