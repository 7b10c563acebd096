"""lattice-store beside its peers, in one run, with everyone's answers checked.

python benchmarks/speed.py [--speech FOLDER] [search] [process] [store]
"""

import argparse
import gzip
import itertools
import logging
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import kenlm

import kenlm_script
import neo4j_peer
import openfst_peer
from lattice_loaders.language_models import read_language_model
from lattice_store import Store
from lattice_store.model.scales import Scales
from lattice_store.search.best_paths import best_paths
from lattice_store.search.expansion import expand
from lattice_store.search.posteriors import forward_backward
from lattice_store.search.scoring import Scoring
from lattice_store.store.database import Database
from lattice_store.store.lattices import lattice_refs, pull_lattices
from measuring import (
    COMMAND,
    LM_SCALE,
    SCALE_FLAGS,
    SPEECH,
    WORD_PENALTY,
    expected_best,
    own_server,
    print_header,
    print_row,
    run_process,
    speech_lattices,
    timed,
)
from readers import first_read


class Bench:
    def __init__(self, speech, folder):
        self.speech, self.folder = speech, folder
        self.arpa, self.plain_arpa = speech / "en-us.arpa.gz", folder / "plain.arpa"
        text = gzip.decompress(self.arpa.read_bytes())
        self.plain_arpa.write_bytes(text[text.index(b"\\data\\\n") :])  # KenLM refuses the prose before it
        self.lattices, self.expected = speech_lattices(speech), expected_best(speech)
        self.ids = [lattice.id for lattice in self.lattices]
        self.files = [lattice.origin.file for lattice in self.lattices]

    def right(self, texts):
        count = sum(self.expected[lattice_id] == text for lattice_id, text in zip(self.ids, texts, strict=True))
        return f"{count} of {len(self.ids)}"

    def search(self):
        model = read_language_model(self.arpa)
        scoring = Scoring(Scales(1, LM_SCALE, WORD_PENALTY), model)

        def best(lattice, count=1):
            return best_paths(lattice, scoring, count)[0].text

        def posteriors(lattice):
            return forward_backward(expand(lattice, scoring)).log_total

        ours, texts = timed(lambda: list(map(best, self.lattices)), 20)
        print_header("Search, inputs in memory", "Seconds", "Against our best path", "Best paths right")

        def report(name, function, repeats, gives_texts=True):
            seconds, results = timed(function, repeats)
            print_row(name, f"{seconds:.3f}", f"{seconds / ours:.2f}", self.right(results) if gives_texts else "")

        print_row("lattice-store, best path", f"{ours:.3f}", "1", self.right(texts))
        with ThreadPoolExecutor(2) as pool:
            report("lattice-store, two threads", lambda: list(pool.map(best, self.lattices)), 20)
        report("lattice-store, 100-best", lambda: [best(lattice, 100) for lattice in self.lattices], 5)
        report("lattice-store, posteriors", lambda: list(map(posteriors, self.lattices)), 5, gives_texts=False)

        grammar, symbols = openfst_peer.model_acceptor(self.plain_arpa, model.words, self.folder, LM_SCALE)
        spellings = list(symbols)
        graphs = list(map(kenlm_script.read_lattice, self.files))
        acceptors = [openfst_peer.lattice_acceptor(graph, symbols, WORD_PENALTY) for graph in graphs]
        seconds, acceptors = timed(lambda: list(map(openfst_peer.without_epsilons, acceptors)))
        name = f"OpenFst, after {seconds:.2f} s of rmepsilon"
        report(name, lambda: [openfst_peer.best_path(it, grammar, spellings)[1] for it in acceptors], 5)

        config = kenlm.Config()
        config.show_progress = False
        arguments = kenlm.Model(str(self.plain_arpa), config), LM_SCALE, WORD_PENALTY
        report("Dictionaries and KenLM", lambda: [kenlm_script.best_path(it, *arguments)[1] for it in graphs], 2)

    def process(self):
        script = sys.executable, kenlm_script.__file__, self.plain_arpa, LM_SCALE, WORD_PENALTY
        decode = *COMMAND, "decode", self.speech / "lattices", "--lm", self.arpa, *SCALE_FLAGS, "--format", "text"
        print_header("Whole process, from files", "Seconds", "Against ours", "Peak MB", "Best paths right")
        ours = min(run_process(*decode) for _ in range(6))
        theirs = min(run_process(*script, *self.files) for _ in range(2))
        for name, (seconds, peak_mb, output) in ("lattice-store decode", ours), ("Python and KenLM script", theirs):
            texts = [line.split(None, 1)[1] for line in output.splitlines()]
            print_row(name, f"{seconds:.2f}", f"{seconds / ours.seconds:.1f}", f"{peak_mb:.0f}", self.right(texts))
        rest = theirs.seconds - run_process(*script).seconds
        print_row("The script, less its reading of the model", f"{rest:.2f}", f"{rest / ours.seconds:.1f}", "", "")
        first_read(self.arpa, self.folder)

    def store(self):
        """Each figure is the best of several rounds. All ways of writing first warm the server's compiler up."""
        arcs = sum(lattice.arc_count for lattice in self.lattices)
        names = (f"corpus-{number}" for number in itertools.count())
        scoring = {"lm": self.arpa, "lm_scale": LM_SCALE, "word_penalty": WORD_PENALTY}

        def report(name, function, against=None, repeats=4):
            seconds, count = timed(function, repeats)
            if count not in (None, arcs):
                sys.exit(f"{name}: {count} arcs, and not {arcs}")
            print_row(name, f"{seconds:.2f}", f"{arcs / seconds:,.0f}", f"{seconds / (against or seconds):.2f}")
            return seconds

        def load(store):
            return store.load(self.lattices, next(names)).arcs.sum()

        def pull():
            refs = lattice_refs(database, "corpus-0")
            return sum(lattice.arc_count for ref in refs for lattice in pull_lattices(database, [ref]))

        def decode():
            texts = store.decode(corpus="corpus-0", run=next(names), **scoring).text
            if list(texts) != [self.expected[lattice_id] for lattice_id in self.ids]:
                sys.exit("decode --corpus gave wrong paths")

        with own_server() as (_, connection, _), Store(cache_mb=0) as store, Store(jobs=1) as one_thread:
            database = Database(connection)
            with database.session() as session:
                neo4j_peer.create_indexes(session)
                print_header("Store", "Seconds", "Arcs a second", "Against the first of its group")
                writes = {
                    "Write: lattice-store load": lambda: load(store),
                    "Write: the same on one thread": lambda: load(one_thread),
                    "Write: a list of maps": lambda: neo4j_peer.write_as_maps(session, next(names), self.lattices),
                }
                for write in [*writes.values()] * 2:
                    write()
                ours = None
                for name, write in writes.items():
                    seconds = report(name, write, ours)
                    ours = ours or seconds
                ours = report("Pull: lattice-store, one thread", pull, repeats=6)
                report("Pull: a row an arc", lambda: neo4j_peer.pull_as_rows(session, "corpus-0", self.ids), ours, 3)
                bare = report(
                    "Columns, and nothing done", lambda: neo4j_peer.pull_as_columns(session, "corpus-0", self.ids)
                )
                report("Columns, search, confidences and write-back: decode --corpus", decode, bare)
            database.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speech", type=Path, default=SPEECH)
    parser.add_argument("parts", nargs="*", help="of search, process and store; default: all")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options.speech, Path(folder))
        for part in options.parts or ("search", "process", "store"):
            getattr(bench, part)()


if __name__ == "__main__":
    main()
