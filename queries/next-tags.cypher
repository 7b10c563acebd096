// The tags that a stored tagger expects after one or two tags, likeliest first.
// $tagger (text)
// $history (text) tags joined by a space
// $limit (integer = 20)
// :param {tagger: 'demo', history: 'DT', limit: 20}
MATCH (:LatticeStore)-[:HAS_MODEL]->(:Tagger {name: $tagger})-[:HAS_PART]->(transition:Transition {history: $history})
RETURN transition.tag AS tag, transition.count AS count, transition.probability AS probability
ORDER BY probability DESC, tag
LIMIT toInteger($limit)
