//! The words that set a cluster's texts apart, by class-based TF-IDF (Grootendorst 2022).

mod terms;

use std::collections::HashMap;

use crate::support::{Ragged, parallel_map, parallel_map_of};
use terms::{USUALLY, are_forms, folded, grown, is_unspaced, terms, usual_neighbors};

const MOST: usize = 8;
/// A keyword is in this many of its cluster's texts, and in a share of them that is this many times that of the others.
const FEWEST_TEXTS: usize = 2;
const LIFT: f64 = 2.0;
/// It scores at least this share of the best.
const WEAKEST: f64 = 0.05;
/// A phrase is followed through this many texts.
const SAMPLE: usize = 200;

/// The languages with a list of stop words. One counts as present if its list has this share of all words.
const LANGUAGES: &str =
    "ar az be bn ca da de el en es eu fi fr he hu id it kk ne nl no pt ro ru sl sq sv ta tg tr uz zh";
const PRESENT: f64 = 0.04;

/// Some texts, each as the set of its terms.
pub(crate) struct Corpus<'a> {
    texts: &'a [String],
    of_text: Ragged<u32>,
    terms: Vec<Term>,
    numbers: HashMap<String, u32>,
}

struct Term {
    spelling: String,
    /// The number of texts that have it.
    texts: usize,
    is_stop_word: bool,
}

impl<'a> Corpus<'a> {
    pub fn new(texts: &'a [String]) -> Self {
        let mut corpus = Self { texts, of_text: Ragged::new(), terms: Vec::new(), numbers: HashMap::new() };
        for terms in texts.chunks(1 << 14).flat_map(|texts| parallel_map_of(texts, |text| terms(text))) {
            let number = |term: String| {
                let number = *corpus.numbers.entry(term).or_insert_with_key(|term| {
                    corpus.terms.push(Term { spelling: term.clone(), texts: 0, is_stop_word: false });
                    corpus.terms.len() as u32 - 1
                });
                corpus.terms[number as usize].texts += 1;
                number
            };
            corpus.of_text.push(terms.into_iter().map(number));
        }
        while let Some(words) = corpus.stop_words_of_another_language() {
            words.into_iter().for_each(|term| corpus.terms[term].is_stop_word = true);
        }
        corpus
    }

    /// Lists overlap, so each language must be shown by words that no earlier one has explained.
    fn stop_words_of_another_language(&self) -> Option<Vec<usize>> {
        let unexplained = |list: &[&str]| -> Vec<usize> {
            let terms = list.iter().filter_map(|&word| Some(*self.numbers.get(word)? as usize));
            terms.filter(|&term| !self.terms[term].is_stop_word).collect()
        };
        let uses = |terms: &Vec<usize>| terms.iter().map(|&term| self.terms[term].texts).sum::<usize>();
        let best = LANGUAGES.split(' ').filter_map(stop_words::lookup).map(unexplained).max_by_key(uses)?;
        // One or two words may be anything, as "die" is in English.
        (best.len() > 2 && uses(&best) as f64 >= PRESENT * self.of_text.items().len() as f64).then_some(best)
    }

    /// For each label below `clusters`, its keywords, the best first.
    pub fn keywords(&self, labels: &[usize], clusters: usize) -> Vec<Vec<String>> {
        let members = Ragged::group(clusters, labels.iter().copied().zip(0u32..));
        parallel_map(clusters, |cluster| self.keywords_of(&members[cluster]))
    }

    pub fn keywords_of(&self, rows: &[u32]) -> Vec<String> {
        let mut counts: HashMap<u32, usize> = HashMap::new();
        let terms = rows.iter().flat_map(|&row| &self.of_text[row as usize]);
        terms.for_each(|&term| *counts.entry(term).or_default() += 1);
        let (inside, all) = (rows.len() as f64, self.texts.len() as f64);
        // A term's frequency is its share of the cluster's texts, and its rarity is judged outside the cluster.
        let score = |term: u32| {
            let count = *counts.get(&term)?;
            let elsewhere = (self.terms[term as usize].texts - count) as f64 / (all - inside).max(1.0);
            let share = count as f64 / inside;
            (count >= FEWEST_TEXTS && share >= LIFT * elsewhere)
                .then(|| share * (1.0 + share / (elsewhere + 1.0 / all)).ln())
        };
        let candidates = counts.keys().filter(|&&term| !self.terms[term as usize].is_stop_word);
        let mut scored: Vec<(f64, u32)> = candidates.filter_map(|&term| Some((score(term)?, term))).collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));

        let mut keywords: Vec<String> = Vec::new();
        for &(_, term) in scored.iter().take_while(|it| it.0 >= WEAKEST * scored[0].0) {
            let spelling = self.terms[term as usize].spelling.as_str();
            if keywords.len() == MOST {
                break;
            } else if keywords.iter().any(|known| {
                is_part(spelling, known) || known.split(' ').any(|word| are_forms(word, spelling))
            }) {
                continue;
            }
            let having = rows.iter().filter(|&&row| self.of_text[row as usize].contains(&term));
            let texts: Vec<String> =
                having.take(SAMPLE).map(|&row| folded(&self.texts[row as usize])).collect();
            // Two words make a phrase if each is seldom without the other, as in "exchange rate".
            let belongs = |word: &&str| {
                let is_close = |&other: &u32| {
                    let [own, theirs] = [term, other].map(|it| &self.terms[it as usize]);
                    // A stop word must be seldom without it in the other clusters too, as in "top up".
                    score(other).is_some()
                        && USUALLY * counts[&other] as f64 <= counts[&term] as f64
                        && (!theirs.is_stop_word || theirs.texts <= 2 * own.texts)
                };
                self.numbers.get(*word).is_some_and(is_close)
                    && !keywords.iter().any(|known| is_part(word, known))
            };
            let phrase = if is_unspaced(spelling) {
                grown(spelling, &texts)
            } else {
                let [before, after] = usual_neighbors(spelling, &texts).map(|word| word.filter(belongs));
                let before = before.filter(|&word| !self.terms[self.numbers[word] as usize].is_stop_word);
                [before, Some(spelling), after].into_iter().flatten().collect::<Vec<_>>().join(" ")
            };
            if !keywords.iter().any(|known| is_part(known, &phrase)) {
                keywords.push(phrase);
            }
        }
        keywords
    }
}

fn is_part(term: &str, phrase: &str) -> bool {
    if is_unspaced(term) { phrase.contains(term) } else { phrase.split(' ').any(|word| word == term) }
}
