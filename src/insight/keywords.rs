//! The words that set a cluster's texts apart, by class-based TF-IDF (Grootendorst 2022).
//!
//! No list of stop words is needed, since a keyword must be far commoner in its cluster than elsewhere. Scripts that
//! are written without spaces give pairs of characters, which then grow into the phrases that they are usually part of.

use std::collections::HashMap;

use unicode_script::{Script, UnicodeScript};
use unicode_segmentation::UnicodeSegmentation;

use crate::support::{Ragged, parallel_map, parallel_map_of};

const MOST: usize = 8;
/// A keyword is in this many of its cluster's texts, and in a share of them that is this many times that of the others.
const FEWEST_TEXTS: usize = 2;
const LIFT: f64 = 2.5;
/// It scores at least this share of the best.
const WEAKEST: f64 = 0.1;
/// A phrase grows by a character that stands beside it this often, up to this many bytes.
const USUALLY: f64 = 0.7;
const LONGEST_PHRASE: usize = 48;
/// A phrase is followed through this many texts.
const SAMPLE: usize = 200;

/// Some texts, each as the set of its terms.
pub(crate) struct Corpus<'a> {
    texts: &'a [String],
    terms: Vec<String>,
    of_text: Ragged<u32>,
    /// For each term, the texts that have it.
    counts: Vec<usize>,
}

impl<'a> Corpus<'a> {
    pub fn new(texts: &'a [String]) -> Self {
        let (mut corpus, mut numbers) =
            (Self { texts, terms: Vec::new(), of_text: Ragged::new(), counts: Vec::new() }, HashMap::new());
        for terms in texts.chunks(1 << 14).flat_map(|texts| parallel_map_of(texts, |text| terms(text))) {
            let mut number = |term: String| {
                let number = *numbers.entry(term).or_insert_with_key(|term| {
                    corpus.terms.push(term.clone());
                    corpus.counts.push(0);
                    corpus.counts.len() - 1
                });
                corpus.counts[number] += 1;
                number as u32
            };
            corpus.of_text.push(terms.into_iter().map(&mut number));
        }
        corpus
    }

    /// For each label below `clusters`, its keywords, the best first.
    pub fn keywords(&self, labels: &[usize], clusters: usize) -> Vec<Vec<String>> {
        let members = Ragged::group(clusters, labels.iter().copied().zip(0u32..));
        parallel_map(clusters, |cluster| self.keywords_of(&members[cluster]))
    }

    pub fn keywords_of(&self, rows: &[u32]) -> Vec<String> {
        let mut counts: HashMap<usize, usize> = HashMap::new();
        let terms = rows.iter().flat_map(|&row| &self.of_text[row as usize]);
        terms.for_each(|&term| *counts.entry(term as usize).or_default() += 1);
        let (inside, outside) = (rows.len() as f64, (self.texts.len() - rows.len()) as f64);
        // The term's frequency is its share of the cluster's texts, and its rarity is judged outside the cluster.
        let score = |(term, count): (usize, usize)| {
            let (share, elsewhere) =
                (count as f64 / inside, (self.counts[term] - count) as f64 / outside.max(1.0));
            let rarity = (1.0 + share / (elsewhere + 1.0 / self.texts.len() as f64)).ln();
            (count >= FEWEST_TEXTS && share >= LIFT * elsewhere).then_some((share * rarity, term))
        };
        let mut scored: Vec<(f64, usize)> = counts.into_iter().filter_map(score).collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));

        let mut keywords: Vec<String> = Vec::new();
        for &(_, term) in scored.iter().take_while(|it| it.0 >= WEAKEST * scored[0].0) {
            let term = &self.terms[term];
            if keywords.len() == MOST {
                break;
            } else if !is_unspaced(term) {
                keywords.push(term.clone());
            } else if !keywords.iter().any(|phrase| phrase.contains(term)) {
                let texts = rows.iter().map(|&row| &*self.texts[row as usize]).filter(|it| it.contains(term));
                let phrase = grown(term, &texts.take(SAMPLE).collect::<Vec<_>>());
                if !keywords.iter().any(|known| is_unspaced(known) && phrase.contains(known)) {
                    keywords.push(phrase);
                }
            }
        }
        keywords
    }
}

/// Whether a text starts in a script that has no spaces between its words. Katakana is left out, since a run of it is
/// a word.
fn is_unspaced(text: &str) -> bool {
    use Script::{Han, Hiragana, Khmer, Lao, Myanmar, Thai};
    let is_such =
        |c: char| !c.is_ascii() && matches!(c.script(), Han | Hiragana | Khmer | Lao | Myanmar | Thai);
    text.chars().next().is_some_and(is_such)
}

/// The distinct terms of a text, in lower case.
fn terms(text: &str) -> Vec<String> {
    let (text, mut terms) = (text.to_lowercase().replace('’', "'"), Vec::new());
    let is_word = |word: &&str| {
        !is_unspaced(word) && word.chars().nth(1).is_some() && word.contains(char::is_alphabetic)
    };
    terms.extend(text.unicode_words().filter(is_word).map(str::to_owned));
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

/// Extends a term at both ends by the characters that usually stand there in these texts.
fn grown(term: &str, texts: &[&str]) -> String {
    let mut phrase = term.to_owned();
    for is_forwards in [true, false] {
        while phrase.len() < LONGEST_PHRASE {
            let beside = |(before, after): (&'_ str, &'_ str)| {
                let next = if is_forwards {
                    after.graphemes(true).next()
                } else {
                    before.graphemes(true).next_back()
                };
                next.filter(|it| is_unspaced(it)).map(str::to_owned)
            };
            let mut found: Vec<String> =
                texts.iter().filter_map(|text| beside(text.split_once(&phrase)?)).collect();
            found.sort_unstable();
            let is_usual = |same: &&[String]| same.len() as f64 >= USUALLY * texts.len() as f64;
            let Some([next, ..]) = found.chunk_by(|a, b| a == b).find(is_usual) else { break };
            phrase.insert_str(if is_forwards { phrase.len() } else { 0 }, next);
        }
    }
    phrase
}
