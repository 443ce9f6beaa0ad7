//! The condition with which a student explains a false claim.

use super::grade::Graded;
use super::level::marked_lines;
use crate::syntax::parse_formula;

/// What `script` gives as its condition.
pub fn condition_of(script: &str) -> Option<&str> {
    marked_lines(script).find_map(|(_, line)| line.strip_prefix("because:"))
}

/// The formula in `answer`. Lessons write it as `because {F}`, and any part of that frame may be there.
pub(super) fn formula_in(answer: &str) -> Graded<&str> {
    let answer = answer.trim();
    let is_apart = |rest: &&str| rest.is_empty() || rest.starts_with([' ', '{', ':']);
    let bare = answer.strip_prefix("because").filter(is_apart);
    let bare = (bare.unwrap_or(answer))
        .trim_start_matches([' ', '{', ':', '`'])
        .trim_end_matches([' ', '}', ';', '.', '`']);
    // A variable may be called `because`.
    if parse_formula(answer).is_ok() {
        return Ok(answer);
    }
    parse_formula(bare).map(|_| bare).map_err(|error| {
        let place = match bare.get(error.span.start..).unwrap_or_default().trim() {
            "" => "the condition is not complete".to_owned(),
            rest => format!("unexpected `{rest}` in the condition"),
        };
        format!("{place}; write a formula, such as `x = y` or `x != nil && y = nil`")
    })
}

#[cfg(test)]
mod tests {
    use super::formula_in;

    #[test]
    fn any_part_of_the_frame_may_be_there() {
        for answer in [
            "because a = b",
            "a = b;",
            "{a = b",
            " because {a = b}; ",
            "a = b}",
        ] {
            assert_eq!(formula_in(answer), Ok("a = b"));
        }
        assert_eq!(formula_in("because = b"), Ok("because = b"));
        assert!(formula_in("a is b").is_err_and(|it| it.starts_with("unexpected `is b` in")));
        assert!(formula_in("because {a =}").is_err_and(|it| it.contains("not complete")));
    }
}
