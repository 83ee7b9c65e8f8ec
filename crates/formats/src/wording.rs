//! Small pieces of messages. Text from a file is shortened and escaped before it reaches a terminal.

const LONGEST_QUOTE: usize = 40;
const LONGEST_LIST: usize = 8;

/// A cell or a name, in quotes.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// "1 row" or "2 rows".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The items with commas between, and without the middle ones if there are many.
pub(crate) fn listed<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    let join = |items: &[T]| items.iter().map(&show).collect::<Vec<_>>().join(", ");
    if items.len() <= LONGEST_LIST {
        join(items)
    } else {
        format!("{}, …, {}", join(&items[..3]), join(&items[items.len() - 2..]))
    }
}
