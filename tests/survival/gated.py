"""lattice-store with small batches, and with gates at which a test can hold it in the middle of a transaction.

Run it as the program, or preload it into a Dask worker. A gate is a node that names a statement. After that statement
has run `skip` times, the process writes to the node, and so waits inside Neo4j for as long as the test has it locked.
"""

import os
from collections import defaultdict, deque
from itertools import count

from lattice_store.cli.app import main
from lattice_store.inputs import chunks
from lattice_store.store import graph_writer, ngrams
from lattice_store.store.database import Transaction

SMALL_BATCHES = [(graph_writer, "BATCH_ROWS", 16), (chunks, "_CHUNK_LATTICES", 1)]


def install_gates():
    run, calls = Transaction.run, defaultdict(count)

    def run_and_wait(self, name, /, **parameters):
        rows = run(self, name, **parameters)
        if name.startswith(("create-", "purge-")):
            cypher = self._transaction.run
            for key, skip in cypher("MATCH (it:Gate {statement: $name}) RETURN it.key, it.skip", name=name).values():
                if next(calls[key]) >= skip:
                    cypher("MATCH (it:Gate {key: $key}) SET it.passer = $passer", key=key, passer=os.getpid()).consume()
        return rows

    Transaction.run = run_and_wait
    for module, name, size in SMALL_BATCHES:
        assert getattr(module, name) > size
        setattr(module, name, size)


def dask_setup(worker):
    """`worker.models_pulled` counts the models that it fetched from Neo4j."""
    pull, worker.models_pulled = ngrams.pull_language_model, 0

    def count_and_pull(*arguments):
        worker.models_pulled += 1
        return pull(*arguments)

    ngrams.pull_language_model = count_and_pull
    install_gates()
    hold_sampled_frames()


def hold_sampled_frames():
    """As Dask's profiler does on a busy machine. A held frame of Neo4j's driver keeps its buffer from growing."""
    from distributed import profile

    process, held = profile.process, deque(maxlen=10_000)

    def hold_and_process(frame, *arguments, **options):
        held.append(frame)
        return process(frame, *arguments, **options)

    profile.process = hold_and_process


if __name__ == "__main__":
    install_gates()
    main()
