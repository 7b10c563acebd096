// The words that a model lists after a history, likeliest first. An empty history gives the unigrams.
// $lm (text)
// $history (text) words joined by spaces
// $limit (integer = 20)
// :param {lm: 'demo', history: 'to the', limit: 20}
MATCH (:LatticeStore)-[:HAS_MODEL]->(model:LanguageModel {name: $lm})
MATCH (ngram:NGram {lm: $lm, history: $history})
USING INDEX SEEK ngram:NGram(lm, history)
WHERE ngram.serial = model.serial
RETURN ngram.word AS word, 10 ^ ngram.log10_prob AS probability, ngram.log10_prob AS log10_prob,
       ngram.log10_backoff AS log10_backoff
ORDER BY log10_prob DESC, word
LIMIT toInteger($limit)
