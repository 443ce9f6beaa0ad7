//! Silk as a WebAssembly module. All that it does is in `src/workbench/` of the main crate.

use wasm_bindgen::prelude::wasm_bindgen;

/// The engine behind one page.
#[wasm_bindgen]
pub struct Workbench(silk::Workbench);

#[wasm_bindgen]
impl Workbench {
    /// An engine with no script. The page turns the terminal's colours into its own.
    pub fn start() -> Workbench {
        colored::control::set_override(true);
        // A panic cannot unwind here, so its message leaves as an exception of JavaScript.
        std::panic::set_hook(Box::new(|panic| {
            wasm_bindgen::throw_str(&panic.to_string())
        }));
        // The page copies one engine into another by its memory. The clock is all that lives outside
        // that, and asking it now gives it the same handle in both.
        let _ = web_time::Instant::now();
        Workbench(silk::Workbench::default())
    }

    /// The answer to a request, both in JSON.
    pub fn respond(&mut self, request: &str) -> String {
        self.0.respond(request)
    }
}
