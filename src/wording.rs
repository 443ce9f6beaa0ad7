//! Small helpers for the text of messages.

/// "1 goal", "2 goals".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `text` on one line, cut to about `limit` characters.
pub fn abridged(text: &str, limit: usize) -> String {
    let mut line = String::new();
    for word in text.split_whitespace() {
        if line.len() >= limit {
            return line + " ...";
        }
        line.extend([if line.is_empty() { "" } else { " " }, word]);
    }
    line
}

/// `text` as whole lines that fit a terminal; nothing if it has no word.
pub fn wrapped(text: &str) -> String {
    const WIDTH: usize = 96;
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| line.len() + word.len() < WIDTH)
        {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}
