//! Random SIL* and SIL⁺ entailments over eight ports, shaped like the conformance ones.

use fastrand::Rng;

const PORTS: [&str; 8] = ["p", "q", "r", "s", "t", "u", "v", "w"];

/// n entailments, in turn of SIL* and of SIL⁺. In half of them the right side is the left with
/// a few atoms changed, since two unrelated sides seldom take any work to tell apart.
pub fn entailments(rng: &mut Rng, n: usize) -> String {
    let claims = (0..n).map(|number| {
        let seed = rng.u64(..);
        let mut left = Writer {
            shape: Rng::with_seed(seed),
            changes: None,
            is_star: number % 2 == 0,
        };
        let mut right = Writer {
            shape: Rng::with_seed(if number % 4 < 2 { seed } else { !seed }),
            changes: Some(rng.fork()),
            ..left
        };
        format!("decide {} |= {};\n", left.formula(2), right.formula(2))
    });
    format!(
        "ports {};\n{}",
        PORTS.join(", "),
        claims.collect::<String>()
    )
}

struct Writer {
    shape: Rng,
    /// Decides which atoms get another connective than `shape` gave them.
    changes: Option<Rng>,
    is_star: bool,
}

impl Writer {
    fn formula(&mut self, depth: u32) -> String {
        let mut ports = PORTS;
        self.shape.shuffle(&mut ports);
        let (some, others) = ports.split_at(self.shape.usize(1..PORTS.len()));
        match (
            self.shape.u32(0..if depth == 0 { 4 } else { 7 }),
            self.is_star,
        ) {
            (0, _) => self.owner_of(&ports),
            (1, true) => format!("({} * true)", self.owner_of(some)),
            (2, true) => format!("({} * !emp)", self.owner_of(some)),
            (3, true) => format!("({} * !{})", self.owner_of(some), self.owner_of(others)),
            (4, true) => format!(
                "({} && !{})",
                self.formula(depth - 1),
                self.formula(depth - 1)
            ),
            (1, false) => format!("({} -* {})", self.owner_of(some), self.owner_of(&ports)),
            (2, false) => format!(
                "({} * ({} -* false))",
                self.owner_of(some),
                self.owner_of(others)
            ),
            (3, false) => format!("<{}>", self.owner_of(&ports)),
            (4, false) => format!(
                "({} && {})",
                self.formula(depth - 1),
                self.formula(depth - 1)
            ),
            (5, _) => format!(
                "({} * {})",
                self.owner_of(&some[..1]),
                self.formula(depth - 1)
            ),
            _ => format!(
                "({} || {})",
                self.formula(depth - 1),
                self.formula(depth - 1)
            ),
        }
    }

    /// A formula whose models have just these ports in their domain.
    fn owner_of(&mut self, ports: &[&str]) -> String {
        match (self.shape.u32(0..12), ports) {
            (0, _) => format!("({} && {})", self.owner_of(ports), self.owner_of(ports)),
            (1, _) => format!("({} || {})", self.owner_of(ports), self.owner_of(ports)),
            (2, _) if self.is_star => {
                format!("({} && !{})", self.owner_of(ports), self.owner_of(ports))
            }
            (_, [port]) => self.atom(port),
            _ => {
                let (first, second) = ports.split_at(self.shape.usize(1..ports.len()));
                format!("({} * {})", self.owner_of(first), self.owner_of(second))
            }
        }
    }

    fn atom(&mut self, port: &str) -> String {
        let mut mode = self.shape.usize(0..4);
        if let Some(changes) = &mut self.changes
            && changes.u32(0..6) == 0
        {
            mode = changes.usize(0..4);
        }
        format!(
            "({port} {} {})",
            ["-o", "-Eo", "-[]", "-E[]"][mode],
            self.boolean(2)
        )
    }

    fn boolean(&mut self, depth: u32) -> String {
        let port = PORTS[self.shape.usize(0..PORTS.len())];
        match self.shape.u32(0..if depth == 0 { 4 } else { 7 }) {
            0..3 => port.into(),
            3 => format!("!{port}"),
            4 => format!("({} & {port})", self.boolean(depth - 1)),
            _ => format!("({} + {port})", self.boolean(depth - 1)),
        }
    }
}
