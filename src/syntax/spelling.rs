//! Misspelt names, and characters that only look like the ones meant.

use unicode_normalization::UnicodeNormalization;

use super::{Diagnostic, Span};
use crate::text::name::{self, Twins, imitated_symbol};

/// Characters outside the language, and the symbol that each was probably meant as.
const SUBSTITUTES: [(&str, &str); 10] = [
    ("—―‒﹣−–‐‑", "-"),
    ("×✱✲⚹＊∙•", "*"),
    ("⇒⟹⟶➝", "->"),
    ("⟵⇐", "<-"),
    ("∣│¦", "|"),
    ("∶꞉", ":"),
    ("‘`´ʹ", "'"),
    ("‹«", "<"),
    ("›»", ">"),
    ("#%", "//"),
];

/// `name` with each letter that looks like ASCII replaced by that.
fn plain(name: &str) -> String {
    let letters = name.chars().map(|letter| {
        let image = (!letter.is_ascii()).then(|| name::appearance(&letter.to_string()));
        (image.filter(|image| image.is_ascii())).unwrap_or_else(|| letter.into())
    });
    letters.collect()
}

/// Names the first character of `name` that looks like another.
fn describe_look_alike(name: &str) -> Option<String> {
    name.chars().find_map(|odd| {
        let image = plain(&odd.to_string());
        (image != odd.to_string()).then(|| {
            format!(
                "`{odd}` (U+{:04X}) only looks like `{image}`",
                u32::from(odd)
            )
        })
    })
}

/// The error for a name at `span` that would be taken for another.
pub fn describe_twins(twins: &Twins, span: Span) -> Diagnostic {
    Diagnostic::new(span, twins.to_string()).with_help(twins.difference())
}

/// The error for a character that starts no token.
pub fn describe_stray(text: &str, span: Span) -> Diagnostic {
    let letter = span.of(text).chars().next().unwrap_or_default();
    let code = format!("U+{:04X}", u32::from(letter));
    let is_invisible =
        name::is_invisible(letter) || unicode_width::UnicodeWidthChar::width(letter) == Some(0);
    let message = match letter {
        '"' | '“' => "this string has no closing quote on its line".to_owned(),
        _ if is_invisible => format!("unexpected invisible character {code}"),
        _ if letter.is_ascii() => format!("unexpected character `{letter}`"),
        _ => format!("unexpected character `{letter}` ({code})"),
    };
    let compatible =
        imitated_symbol(letter).unwrap_or_else(|| std::iter::once(letter).nfkc().collect());
    let substitute = SUBSTITUTES.iter().find(|(odd, _)| odd.contains(letter));
    let help = match (letter, substitute) {
        ('-', _) => {
            Some("the arrows are `->`, `-*`, `-o`, `-Eo`, `-[]`, `-E[]` and `-=[]`".to_owned())
        }
        ('|', _) => Some("did you mean `|->`, `|=` or `||`?".to_owned()),
        ('~', _) => Some("negation is `!`, and deployment is `~>`".to_owned()),
        ('/', _) => Some("a comment starts with `//`".to_owned()),
        (_, Some((_, meant))) => Some(format!("did you mean `{meant}`?")),
        _ if !letter.is_ascii() && compatible.is_ascii() => {
            Some(format!("did you mean `{compatible}`?"))
        }
        _ => is_invisible.then(|| "delete it".to_owned()),
    };
    Diagnostic::new(span, message).or_help(help)
}

/// The error for the keyword `meant`, written in another case at `span`.
pub fn wrong_case(text: &str, span: Span, meant: &str) -> Diagnostic {
    let end = if meant == "qed" { ";" } else { "" };
    Diagnostic::new(span, format!("`{}` is not a keyword", span.of(text)))
        .with_help(format!("keywords are in lower case: write `{meant}{end}`"))
}

/// The candidate that `name` is most likely a slip for, if any is near enough.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 200;
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    let folded = |name: &str| plain(name).to_lowercase();
    let wanted = folded(name);
    let length = wanted.chars().count();
    let allowed = length.div_ceil(4).min(length.saturating_sub(1));
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST_COMPARED)
        .map(|candidate| (strsim::osa_distance(&wanted, &folded(candidate)), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// "did you mean `x`?", for the [`closest`] candidate.
pub fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let meant = closest(name, candidates)?;
    Some(
        match describe_look_alike(name).filter(|_| meant.is_ascii()) {
            Some(look_alike) => format!("did you mean `{meant}`? {look_alike}"),
            None => format!("did you mean `{meant}`?"),
        },
    )
}
