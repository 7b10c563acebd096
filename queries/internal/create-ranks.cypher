// Negated, so that the index holds each term's lattices in the order of `find`.
MATCH (run:LatticeStoreDraft) WHERE elementId(run) = $run
UNWIND $lattices AS given
MATCH (lattice:Lattice {id: given.id}) WHERE elementId(lattice) = given.node
UNWIND given.odds AS odds
CREATE (run)-[:RANKS {term: run.ranking + ' ' + odds[0], minus_probability: -odds[1], minus_count: -odds[2],
                      lattice: lattice.id}]->(lattice)
