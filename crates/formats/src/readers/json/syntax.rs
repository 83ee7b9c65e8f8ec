//! One level of JSON at a time.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{ReadError, Result};
use crate::limits::{NESTING, too_deep};

/// An object's keys and the text of their values, in the file's order.
pub(super) type Entries<'a> = Vec<(Cow<'a, str>, &'a str)>;

/// Checks the nesting. Where Python has written `NaN` or `Infinity`, it returns the text with JSON in their place.
pub(super) fn standard(text: &str) -> Result<Option<String>> {
    let (bytes, mut mended) = (text.as_bytes(), String::new());
    let (mut at, mut copied, mut depth) = (0, 0, 0_usize);
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            ..b'"' | b'#'..b'I' => {}
            b'"' => at = end_of_string(bytes, at),
            b'[' | b'{' if depth == NESTING => return Err(too_deep()),
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            b'N' | b'I' => {
                let mut words = [("NaN", "null"), ("Infinity", "1e999")].into_iter();
                if let Some((word, json)) =
                    words.find(|(word, _)| bytes[at - 1..].starts_with(word.as_bytes()))
                {
                    mended.extend([&text[copied..at - 1], json]);
                    at += word.len() - 1;
                    copied = at;
                }
            }
            _ => {}
        }
    }
    Ok((copied > 0).then(|| mended + &text[copied..]))
}

fn end_of_string(bytes: &[u8], mut at: usize) -> usize {
    while let Some(length) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if bytes[at + length] == b'"' {
            return at + length + 1;
        }
        at += length + 2;
    }
    bytes.len()
}

/// Whether a line is a value by itself.
pub(super) fn is_whole(line: &str) -> bool {
    standard(line)
        .is_ok_and(|mended| serde_json::from_str::<&RawValue>(mended.as_deref().unwrap_or(line)).is_ok())
}

fn invalid(error: serde_json::Error) -> ReadError {
    ReadError::damaged("JSON", error)
}

/// The values that follow each other in a text.
pub(super) fn values(text: &str) -> Result<Vec<&str>> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    values.map(|value| value.map(RawValue::get).map_err(invalid)).collect()
}

pub(super) fn items(array: &str) -> Result<Vec<&str>> {
    Ok(serde_json::from_str::<Vec<&RawValue>>(array)
        .map_err(invalid)?
        .into_iter()
        .map(RawValue::get)
        .collect())
}

/// A string's text, or any other value as it is spelt.
pub(super) fn text(value: &str) -> Cow<'_, str> {
    let unquoted = value.starts_with('"').then(|| serde_json::from_str::<Text>(value).ok()).flatten();
    unquoted.map_or(value.into(), |text| text.0)
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

pub(super) fn entries(object: &str) -> Result<Entries<'_>> {
    struct InOrder;

    impl<'a> Visitor<'a> for InOrder {
        type Value = Entries<'a>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("an object like the first")
        }

        fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> std::result::Result<Entries<'a>, A::Error> {
            let mut entries = Vec::new();
            while let Some((Text(key), value)) = map.next_entry::<Text, &RawValue>()? {
                entries.push((key, value.get()));
            }
            Ok(entries)
        }
    }

    let mut parser = serde_json::Deserializer::from_str(object);
    parser.deserialize_map(InOrder).and_then(|entries| parser.end().map(|()| entries)).map_err(invalid)
}

/// Whether a value is an array whose first item starts with `bracket`.
pub(super) fn is_array_of(value: &str, bracket: char) -> bool {
    value.strip_prefix('[').is_some_and(|items| items.trim_start().starts_with(bracket))
}
