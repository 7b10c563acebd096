UNWIND $edges AS given
MATCH (source) WHERE elementId(source) = given.source
MATCH (target) WHERE elementId(target) = given.target
CREATE (source)-[edge:CATEGORY]->(target)
SET edge = given.properties
