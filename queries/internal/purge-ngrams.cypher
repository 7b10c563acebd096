MATCH (model:LatticeStoreTrash {kind: 'lm'})
MATCH (ngram:NGram {lm: model.name})
USING INDEX ngram:NGram(lm, history)
WHERE ngram.history IS NOT NULL AND ngram.serial = model.serial
WITH ngram LIMIT 50000
DETACH DELETE ngram
RETURN count(*) AS found
