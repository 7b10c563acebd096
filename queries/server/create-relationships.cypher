UNWIND $rows AS row
MATCH (source) WHERE id(source) = row[0]
MATCH (target) WHERE id(target) = row[1]
CREATE (source)-[relationship:$(row[2])]->(target)
SET relationship = row[3]
RETURN collect(id(relationship))
