// The history at which the page after this one starts; no row if this page is the last.
MATCH (ngram:NGram {lm: $lm})
USING INDEX SEEK ngram:NGram(lm, history)
WHERE ngram.history > $first
RETURN ngram.history AS history
ORDER BY ngram.lm, history SKIP $size LIMIT 1
