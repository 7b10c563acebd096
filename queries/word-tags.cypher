// The tags that a stored tagger saw a word with, commonest first. `probability` is P(word | tag).
// $tagger (text)
// $word (text)
// :param {tagger: 'demo', word: 'sail'}
MATCH (:LatticeStore)-[:HAS_MODEL]->(:Tagger {name: $tagger})-[:HAS_PART]->(emission:Emission {word: $word})
RETURN emission.tag AS tag, emission.count AS count, emission.probability AS probability
ORDER BY count DESC, tag
