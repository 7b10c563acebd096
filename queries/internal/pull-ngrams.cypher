MATCH (ngram:NGram {lm: $lm})
USING INDEX SEEK ngram:NGram(lm, history)
WHERE $first <= ngram.history < $end AND ngram.serial = $serial
RETURN ngram.order AS order, collect(ngram.history) AS history, collect(ngram.word) AS word,
       collect(ngram.log10_prob) AS log10_prob, collect(coalesce(ngram.log10_backoff, 0.0)) AS log10_backoff
