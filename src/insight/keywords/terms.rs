//! From texts to terms, and from a term back to the phrase that it is usually part of.

use unicode_script::{Script, UnicodeScript};
use unicode_segmentation::UnicodeSegmentation;

/// A phrase grows by what stands beside it in this share of its texts, up to this many bytes.
pub(super) const USUALLY: f64 = 0.7;
const LONGEST_PHRASE: usize = 48;

/// Whether a text starts in a script that has no spaces between its words. Katakana is left out, since a run of it is
/// a word.
pub(super) fn is_unspaced(text: &str) -> bool {
    use Script::{Han, Hiragana, Khmer, Lao, Myanmar, Thai};
    let is_such =
        |c: char| !c.is_ascii() && matches!(c.script(), Han | Hiragana | Khmer | Lao | Myanmar | Thai);
    text.chars().next().is_some_and(is_such)
}

pub(super) fn folded(text: &str) -> String {
    text.to_lowercase().replace('’', "'").replace("'s ", " ")
}

/// The distinct terms of a text: its words, and where there are no spaces, its pairs of characters.
pub(super) fn terms(text: &str) -> Vec<String> {
    let text = folded(text);
    let is_word = |word: &&str| {
        !is_unspaced(word) && word.chars().nth(1).is_some() && word.contains(char::is_alphabetic)
    };
    let mut terms: Vec<String> = text.unicode_words().filter(is_word).map(str::to_owned).collect();
    if !text.is_ascii() {
        let characters: Vec<&str> = text.graphemes(true).collect();
        // Hiragana alone mostly spells grammar.
        let is_grammar = |it: &&str| it.chars().all(|c| c.script() == Script::Hiragana);
        let is_term = |pair: &&[&str]| pair.iter().all(|it| is_unspaced(it)) && !pair.iter().all(is_grammar);
        terms.extend(characters.windows(2).filter(is_term).map(<[&str]>::concat));
    }
    terms.sort_unstable();
    terms.dedup();
    terms
}

/// Whether one word looks like the other with an ending, as "cards" and "activating" do beside "card" and "activate".
pub(super) fn are_forms(a: &str, b: &str) -> bool {
    let stem = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    let [a, b] = [a, b].map(|word| word.chars().skip(stem).collect::<Vec<char>>());
    let (shorter, longer) = (a.len().min(b.len()), a.len().max(b.len()));
    let are_endings = matches!((stem, shorter, longer), (3, 0, 1) | (4.., 0, ..=4) | (6.., 1, 2..=3));
    are_endings && a.iter().chain(&b).all(|c| c.is_alphabetic())
}

/// What most of some texts have in a place, given what each has there.
fn usual<'a>(texts: &'a [String], found_in: impl Fn(&'a str) -> Option<&'a str>) -> Option<&'a str> {
    let mut found: Vec<&str> = texts.iter().filter_map(|text| found_in(text)).collect();
    found.sort_unstable();
    let is_usual = |same: &&[&str]| same.len() as f64 >= USUALLY * texts.len() as f64;
    found.chunk_by(|a, b| a == b).find(is_usual).map(|same| same[0])
}

/// The words that usually come before and after a word in these folded texts.
pub(super) fn usual_neighbors<'a>(word: &str, texts: &'a [String]) -> [Option<&'a str>; 2] {
    let pairs = |text: &'a str| text.unicode_words().zip(text.unicode_words().skip(1));
    [
        usual(texts, |text| pairs(text).find(|pair| pair.1 == word).map(|pair| pair.0)),
        usual(texts, |text| pairs(text).find(|pair| pair.0 == word).map(|pair| pair.1)),
    ]
}

/// Extends a pair of characters at both ends by those that usually stand there in these folded texts.
pub(super) fn grown(term: &str, texts: &[String]) -> String {
    let mut phrase = term.to_owned();
    for is_forwards in [true, false] {
        while phrase.len() < LONGEST_PHRASE {
            let next = usual(texts, |text| {
                let (before, after) = text.split_once(&phrase)?;
                if is_forwards { after.graphemes(true).next() } else { before.graphemes(true).next_back() }
            });
            let Some(next) = next.filter(|it| is_unspaced(it)) else { break };
            phrase.insert_str(if is_forwards { phrase.len() } else { 0 }, next);
        }
    }
    phrase
}
