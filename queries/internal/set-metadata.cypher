UNWIND $documents AS given
MATCH (document:Document {corpus: $corpus, id: given.id})
SET document += given.properties
