//! What a name is, in scripts, configurations and certificates alike.
//!
//! A name is a Unicode identifier in composed form, all of whose characters can be seen. Names that
//! stand together may not look alike, by the confusables data of Unicode Technical Standard 39.

use std::fmt;

use rustc_hash::FxHashMap;
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{UnicodeNormalization, is_nfc};
use unicode_security::{GeneralSecurityProfile, skeleton};

use crate::logic::Name;

/// The words that mean something in formulas and terms without a declaration.
pub const BUILT_IN_WORDS: [&str; 9] = [
    "true", "false", "emp", "emp_m", "emp_a", "alloc_m", "alloc_a", "nil", "new",
];

/// The atoms that need no declaration, unless a script has a predicate of that name.
pub const HIDEABLE_WORDS: [&str; 2] = ["has", "wired"];

const QUANTIFIERS: [&str; 6] = [
    "exists", "exists_m", "exists_a", "forall", "forall_m", "forall_a",
];

/// Whether no variable, port or predicate may be called `word`.
pub fn is_reserved(word: &str) -> bool {
    ["_", "if", "while"]
        .iter()
        .chain(&QUANTIFIERS)
        .chain(&BUILT_IN_WORDS)
        .any(|it| *it == word)
}

/// The names that no other may look like: the built-in words and the quantifiers.
pub fn fixed_words() -> Company {
    BUILT_IN_WORDS.into_iter().chain(QUANTIFIERS).collect()
}

/// The primes that may end a name.
const PRIMES: [char; 3] = ['\'', '′', '’'];

/// Letters that Unicode lists as confusable with ASCII, though formulas are written with both.
const FAMILIAR: &str = "αγινρσυℓбгш";

/// The characters from here on include styled and wide copies of plain letters. Earlier
/// compatibility characters, such as subscripts, look like themselves.
const FIRST_STYLED: char = '\u{fb00}';

/// Whether `letter` leaves no mark of its own in print.
pub fn is_invisible(letter: char) -> bool {
    let is_ignorable = || skeleton(letter.encode_utf8(&mut [0; 4])).next().is_none();
    letter.is_control()
        || matches!(letter, '\u{2028}' | '\u{2029}')
        || !letter.is_ascii() && is_ignorable()
}

/// The ASCII symbol that a letter in no everyday use passes for, as the click `ǃ` does for `!`.
pub fn imitated_symbol(letter: char) -> Option<String> {
    if letter.is_ascii() || letter.identifier_allowed() {
        return None;
    }
    let image: String = skeleton(letter.encode_utf8(&mut [0; 4])).collect();
    let is_symbol = |part: char| part.is_ascii_punctuation() && !matches!(part, '_' | '\'');
    (!image.is_empty() && image.chars().all(is_symbol)).then_some(image)
}

/// Whether a name may have this character after its first.
#[inline]
pub fn continues_name(letter: char) -> bool {
    if letter.is_ascii() {
        return letter.is_ascii_alphanumeric() || letter == '_';
    }
    (is_xid_continue(letter) && letter != '·' || ('₀'..='₉').contains(&letter))
        && !is_invisible(letter)
        && imitated_symbol(letter).is_none()
}

/// `text.trim_start_matches(is_skipped)`, in a form that the lexer's loops take in.
#[inline]
pub fn after(text: &str, is_skipped: impl Fn(char) -> bool) -> &str {
    let (mut letters, mut rest) = (text.chars(), text);
    while letters.next().is_some_and(&is_skipped) {
        rest = letters.as_str();
    }
    rest
}

/// The spelling of the name that `text` starts with.
pub fn leading(text: &str) -> Option<&str> {
    let starts = |first| first == '_' || is_xid_start(first) && continues_name(first);
    text.starts_with(starts).then(|| {
        let rest = after(after(text, continues_name), |it| PRIMES.contains(&it));
        &text[..text.len() - rest.len()]
    })
}

/// The name that `spelling` stands for: accents are composed, and primes are `'`.
pub fn normal(spelling: &str) -> Name {
    if spelling.is_ascii() {
        spelling.into()
    } else {
        spelling.replace(PRIMES, "'").nfc().collect()
    }
}

/// Whether `text` is one name, as [`normal`] spells it.
pub fn is_name(text: &str) -> bool {
    leading(text) == Some(text) && !text.contains(&PRIMES[1..]) && is_nfc(text)
}

/// The first character that hides in `label`, which need not be an identifier. The selectors and
/// joiners that shape an emoji do not count.
pub fn hidden_in(label: &str) -> Option<char> {
    let mut is_in_emoji = false;
    label.chars().find(|&letter| {
        if is_invisible(letter) {
            return !(is_in_emoji && matches!(letter, '\u{200d}' | '\u{fe0e}' | '\u{fe0f}'));
        }
        is_in_emoji = !letter.is_ascii() && !is_xid_continue(letter);
        false
    })
}

/// What `name` looks like. Names of one appearance may be taken for each other.
pub fn appearance(name: &str) -> String {
    let unstyled = name.chars().flat_map(|letter| {
        let styled = (letter >= FIRST_STYLED).then_some(letter);
        let plain = styled.is_none().then_some(letter);
        styled.into_iter().nfkc().chain(plain)
    });
    let mut image = String::new();
    for letter in skeleton(&unstyled.collect::<String>()) {
        // A repeated accent, or a dot on a letter that has one, is drawn over what is there.
        let is_overdrawn = is_combining_mark(letter) && image.ends_with(letter)
            || letter == '\u{307}' && image.ends_with(['i', 'j', 'l']);
        if !is_overdrawn {
            image.push(letter);
        }
    }
    image
}

/// `name` with its ASCII and familiar letters blurred. Readers tell those apart, as `l` from `1`,
/// so two names of one appearance mislead only if they still differ here.
fn foreign_part(name: &str) -> String {
    let mut blurred = String::new();
    for letter in name.nfd() {
        if letter.is_ascii() || FAMILIAR.contains(letter) {
            blurred.extend(skeleton(letter.encode_utf8(&mut [0; 4])));
        } else {
            blurred.push(letter);
        }
    }
    blurred
}

/// Two different names of one appearance.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Twins {
    /// The name that was met later.
    pub later: Name,
    /// The one that it looks like.
    pub earlier: Name,
}

impl Twins {
    /// Whether a reader cannot be expected to tell them apart.
    pub fn mislead(&self) -> bool {
        foreign_part(&self.later) != foreign_part(&self.earlier)
    }

    /// Where the two first differ, by code point.
    pub fn difference(&self) -> String {
        let pairs = self.later.chars().zip(self.earlier.chars());
        let common = pairs.take_while(|(one, two)| one == two).count();
        let [later, earlier] = [&self.later, &self.earlier].map(|name| {
            name.chars().nth(common).map_or("nothing".into(), |letter| {
                format!("`{letter}` (U+{:04X})", u32::from(letter))
            })
        });
        format!("the first has {later} where the second has {earlier}")
    }
}

impl fmt::Display for Twins {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Twins { later, earlier } = self;
        write!(
            out,
            "`{later}` is easily taken for `{earlier}`, but is another name"
        )
    }
}

/// Names that stand together. While all are ASCII, adding one costs next to nothing.
#[derive(Default)]
pub struct Company {
    /// The names so far, until one is not ASCII.
    ascii: Vec<Name>,
    /// From then on, the first name of each appearance.
    by_appearance: FxHashMap<String, Name>,
}

impl Company {
    /// Adds `name`, and gives an earlier one of its appearance unless both are ASCII.
    pub fn meet(&mut self, name: &Name) -> Option<Twins> {
        if name.is_ascii() && self.by_appearance.is_empty() {
            self.ascii.push(name.clone());
            return None;
        }
        for known in self.ascii.drain(..) {
            let image = appearance(&known);
            self.by_appearance.entry(image).or_insert(known);
        }
        let first = self.by_appearance.entry(appearance(name));
        let earlier = first.or_insert_with(|| name.clone());
        (earlier != name && !(earlier.is_ascii() && name.is_ascii())).then(|| Twins {
            later: name.clone(),
            earlier: earlier.clone(),
        })
    }

    /// Adds `name`, unless it would be taken for an earlier one.
    pub fn admit(&mut self, name: &Name) -> Result<(), Twins> {
        self.meet(name).filter(Twins::mislead).map_or(Ok(()), Err)
    }
}

impl<N: Into<Name>> FromIterator<N> for Company {
    fn from_iter<I: IntoIterator<Item = N>>(names: I) -> Company {
        let mut company = Company::default();
        for name in names {
            company.meet(&name.into());
        }
        company
    }
}

#[cfg(test)]
mod tests {
    use super::{Company, hidden_in, is_name};

    #[test]
    fn a_name_is_visible_composed_and_no_symbol() {
        let names = "x x' _1 x₁ α узел 节点 ノード é nœud कः שם ℓ";
        names
            .split(' ')
            .for_each(|name| assert!(is_name(name), "{name}"));
        let others = "x\u{fe0f} x\u{200d}y \u{3164} x\u{34f} x\u{e0100} e\u{301} \u{212b} \
                      x′ ǃx xꓸy 1x x'y a-b ";
        others
            .split(' ')
            .for_each(|text| assert!(!is_name(text), "{text:?}"));
    }

    #[test]
    fn only_names_that_readers_cannot_tell_apart_are_kept_apart() {
        let mislead = |pair: &str| {
            let (one, two) = pair.split_once('/').unwrap();
            let outcomes = [[one, two], [two, one]]
                .map(|[first, second]| Company::from_iter([first]).admit(&second.into()).is_err());
            assert_eq!(outcomes[0], outcomes[1], "{pair}");
            outcomes[0]
        };
        let twins = "x/х o/ο о/ο I/І g/ɡ b/ｂ x/𝑥 é/е\u{301} aаaa/aaаa x'/xʼ 力/カ i/i\u{307} \
                     x\u{301}/x\u{301}\u{301}";
        twins
            .split(' ')
            .for_each(|pair| assert!(mislead(pair), "{pair}"));
        let distinct = "l/I x1/xl m/rn O/o a/α p/ρ l/ℓ x1/x₁ e/é é1/él и/й 节/点 x/x";
        distinct
            .split(' ')
            .for_each(|pair| assert!(!mislead(pair), "{pair}"));
    }

    #[test]
    fn a_label_may_be_an_emoji_but_hides_nothing() {
        assert_eq!(hidden_in("rack-a ❤\u{fe0f}"), None);
        assert_eq!(hidden_in("rack\u{fe0f}"), Some('\u{fe0f}'));
        assert_eq!(hidden_in("❤\u{202e}a"), Some('\u{202e}'));
    }
}
