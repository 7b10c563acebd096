// How much each speaker says in the current transcripts, and their commonest words.
// $corpus (text)
// $limit (integer = 10) words for each
// :param {corpus: 'demo', limit: 10}
MATCH (:Corpus {name: $corpus})-[:HAS_LATTICE]->()-[:CURRENT]->()-[:HAS_TOKEN]->(token)-[:SPOKEN_BY]->(speaker:Speaker)
WITH speaker, token.word AS word, count(*) AS count, sum(token.end - token.start) AS seconds
ORDER BY count DESC, word
RETURN speaker.name AS speaker, sum(count) AS words, sum(seconds) AS seconds, collect(word)[..toInteger($limit)] AS commonest
ORDER BY words DESC, speaker
