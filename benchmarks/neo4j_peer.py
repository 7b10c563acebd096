"""The plain ways to move lattices through the same driver and server. Their labels are their own."""

_CREATE_STATES = """
UNWIND $states AS row CREATE (:PeerState {key: row.key, number: row.number, time: row.time})
"""
_CREATE_ARCS = """
UNWIND $arcs AS row
MATCH (source:PeerState {key: row.source}) MATCH (target:PeerState {key: row.target})
CREATE (source)-[:PEER_ARC {word: row.word, acoustic: row.acoustic, lm: row.lm}]->(target)
"""
_ARCS = "MATCH (:Lattice {corpus: $corpus, id: $id})-[:HAS_STATE]->(source)-[arc:ARC]->(target) "
_AS_ROWS = _ARCS + "RETURN source.number, target.number, arc.word, arc.acoustic, arc.lm"
_AS_COLUMNS = _ARCS + (
    "RETURN collect(source.number), collect(target.number), collect(coalesce(arc.word, '')), "
    "collect(arc.acoustic), collect(arc.lm)"
)


def create_indexes(session):
    """One to find the ends of arcs by, and the one on words that lattice-store also keeps."""
    session.run("CREATE INDEX peer_state FOR (state:PeerState) ON (state.key)").consume()
    session.run("CREATE INDEX peer_word FOR ()-[arc:PEER_ARC]-() ON (arc.word)").consume()
    session.run("CALL db.awaitIndexes()").consume()


def write_as_maps(session, corpus, lattices):
    """A list of maps, both ends matched by index, a transaction for each lattice."""
    for lattice in lattices:
        keys = [f"{corpus}/{lattice.id}/{state}" for state in range(lattice.state_count)]
        states = [{"key": key, "number": state, "time": lattice.time_at(state)} for state, key in enumerate(keys)]
        words = [*lattice.words, None]
        columns = lattice.source, lattice.target, lattice.word, lattice.acoustic, lattice.lm
        arcs = [
            {"source": keys[source], "target": keys[target], "word": words[word], "acoustic": acoustic, "lm": lm}
            for source, target, word, acoustic, lm in zip(*(column.tolist() for column in columns), strict=True)
        ]
        with session.begin_transaction() as transaction:
            transaction.run(_CREATE_STATES, states=states).consume()
            transaction.run(_CREATE_ARCS, arcs=arcs).consume()


def pull_as_rows(session, corpus, ids):
    """How many arcs came."""
    return sum(len(list(session.run(_AS_ROWS, corpus=corpus, id=lattice_id))) for lattice_id in ids)


def pull_as_columns(session, corpus, ids):
    return sum(len(session.run(_AS_COLUMNS, corpus=corpus, id=lattice_id).single()[0]) for lattice_id in ids)
