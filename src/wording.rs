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
