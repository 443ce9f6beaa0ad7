//! Users' text and Silk's formulas in TeX, for pdflatex.

use crate::logic::VERBS;
use crate::syntax::lexer::continues_name;

/// The symbols of the language, each before those that it starts with.
const SYMBOLS: &[(&str, &str)] = &[
    ("|->", r"\mapsto"),
    ("|=", r"\models"),
    ("||", r"\vee"),
    ("&&", r"\wedge"),
    ("&", r"\cdot"),
    ("~>", r"\rightsquigarrow"),
    ("->", r"\rightarrow"),
    ("-*", r"\wand"),
    ("-o ", r"\multimap"),
    ("-Eo ", r"\multimap^{\exists}"),
    ("-[]", r"\boxto"),
    ("-=[]", r"\boxto^{=}"),
    ("-E[]", r"\boxto^{\exists}"),
    ("!=", r"\neq"),
    ("!", r"\neg"),
    (":=", r"\mathrel{:=}"),
    (":", r"\colon"),
    ("*", r"\ast"),
    ("<-", r"\leftarrow"),
    ("<", r"\langle"),
    (">", r"\rangle"),
    ("} ", r"\}\allowbreak\;"),
    (" {", r"\allowbreak\;\{"),
    ("{", r"\{"),
    ("}", r"\}"),
    (". ", r".\penalty300\;"),
    ("; ", r";\penalty200\;"),
    (", ", r",\penalty5000"),
];

/// The words that are not set as names.
const WORDS: &[(&str, &str)] = &[
    ("exists", r"\exists"),
    ("exists_a", r"\exists_a\,"),
    ("exists_m", r"\exists_m\,"),
    ("forall", r"\forall"),
    ("forall_a", r"\forall_a\,"),
    ("forall_m", r"\forall_m\,"),
    ("emp_a", r"\mathsf{emp}_a"),
    ("emp_m", r"\mathsf{emp}_m"),
    ("alloc_a", r"\mathsf{alloc}_a"),
    ("alloc_m", r"\mathsf{alloc}_m"),
];
const CONSTANTS: &[&str] = &[
    "true", "false", "nil", "new", "skip", "has", "wired", "at_least", "at_most",
];
const KEYWORDS: &[&str] = &[
    "choose",
    "where",
    "assume",
    "if",
    "then",
    "else",
    "end",
    "while",
    "invariant",
    "do",
    "break",
    "return",
    "proc",
    "returns",
    "preserves",
    "maintains",
    "terminates",
    "finite",
    "decreases",
    "throughout",
    "live",
    "atomic",
    "assert",
    "def",
    "rule",
    "and",
];

/// The Greek letters that TeX has in mathematics, and their commands in the same order.
const GREEK: (&str, &str) = (
    "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma \
     sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
);

/// The signs that scripts may use in place of ASCII, and their commands in the same order.
const SIGNS: (&str, &str) = (
    "∗↦⊸↝⇝∧∨∃∀≠⊤⊥⊨⊢−",
    "ast mapsto multimap leadsto rightsquigarrow wedge vee exists forall neq top bot models vdash relbar",
);

/// `plain`, for text mode. Nothing in it is read as a command.
pub fn text(plain: &str) -> String {
    plain.chars().map(letter).collect()
}

fn letter(letter: char) -> String {
    let command = |(letters, commands): (&str, &'static str)| {
        let mut pairs = letters.chars().zip(commands.split(' '));
        pairs
            .find(|(known, _)| *known == letter)
            .map(|(_, command)| command)
    };
    match letter {
        '{' | '}' | '$' | '&' | '#' | '%' | '_' => format!(r"\{letter}"),
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '`' => r"\textasciigrave{}".into(),
        // Two of these would make a ligature.
        '<' | '>' | '-' | ',' | '\'' => format!("{letter}{{}}"),
        _ if letter.is_whitespace() || letter.is_control() => " ".into(),
        _ if letter.is_ascii() => letter.into(),
        _ => match command(GREEK).or_else(|| command(SIGNS)) {
            Some(command) => format!(r"\ensuremath{{\{command}}}"),
            None => format!(r"\glyph{{{letter}}}{{{:04X}}}", u32::from(letter)),
        },
    }
}

/// A formula, a program or a judgement as Silk prints it, for math mode.
pub fn math(mut printed: &str) -> String {
    let mut pieces = Vec::new();
    while let Some(first) = printed.chars().next() {
        let symbol = SYMBOLS
            .iter()
            .find(|(symbol, _)| printed.starts_with(symbol));
        let (length, piece) = match symbol {
            Some((symbol, command)) => (symbol.len(), (*command).to_owned()),
            None if "()=+.,;? ".contains(first) => (1, first.to_string()),
            None => {
                let end = printed.find(|next| !continues_name(next) && next != '\'');
                let length = end.unwrap_or(printed.len()).max(first.len_utf8());
                (length, word(&printed[..length]))
            }
        };
        pieces.extend((piece != " ").then_some(piece));
        printed = &printed[length..];
    }
    pieces.join(" ")
}

fn word(word: &str) -> String {
    match WORDS.iter().find(|(known, _)| *known == word) {
        Some((_, command)) => (*command).to_owned(),
        None if CONSTANTS.contains(&word) || VERBS.iter().any(|it| it.words[0] == word) => {
            format!(r"\mathsf{{{}}}", text(word))
        }
        None if KEYWORDS.contains(&word) => format!(r"\keyword{{{word}}}"),
        None => {
            let stem = word.trim_end_matches('\'');
            format!(r"\name{{{}}}{}", text(stem), &word[stem.len()..])
        }
    }
}
