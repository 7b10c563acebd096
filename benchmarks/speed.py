"""lattice-store beside its peers, in one run, with everyone's answers checked.

python benchmarks/speed.py [--speech FOLDER] [search] [process] [install] [store]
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
from lattice_loaders.models.language_models import read_language_model
from lattice_store import Store
from lattice_store.model.scales import Scales
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.posteriors.forward_backward import forward_backward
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
    timed_in_turn,
)
from readers import first_read

ROUNDS = 6  # each figure is the best of these; the first ones warm up the caches and the server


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

        grammar, symbols = openfst_peer.model_acceptor(self.plain_arpa, model.words, self.folder, LM_SCALE)
        spellings = list(symbols)
        graphs = list(map(kenlm_script.read_lattice, self.files))
        acceptors = [openfst_peer.lattice_acceptor(graph, symbols, WORD_PENALTY) for graph in graphs]
        rmepsilon_seconds, acceptors = timed(lambda: list(map(openfst_peer.without_epsilons, acceptors)))
        config = kenlm.Config()
        config.show_progress = False
        arguments = kenlm.Model(str(self.plain_arpa), config), LM_SCALE, WORD_PENALTY

        with ThreadPoolExecutor(2) as pool:
            searches = {
                "lattice-store, best path": lambda: list(map(best, self.lattices)),
                "lattice-store, two threads": lambda: list(pool.map(best, self.lattices)),
                "lattice-store, 100-best": lambda: [best(lattice, 100) for lattice in self.lattices],
                "lattice-store, posteriors": lambda: list(map(posteriors, self.lattices)),
                f"OpenFst, after {rmepsilon_seconds:.2f} s of rmepsilon": lambda: [
                    openfst_peer.best_path(it, grammar, spellings)[1] for it in acceptors
                ],
                "Dictionaries and KenLM": lambda: [kenlm_script.best_path(it, *arguments)[1] for it in graphs],
            }
            results = timed_in_turn(searches, ROUNDS)
        print_header("Search, inputs in memory", "Seconds", "Against our best path", "Best paths right")
        ours = results["lattice-store, best path"][0]
        for name, (seconds, answers) in results.items():
            right = self.right(answers) if isinstance(answers[0], str) else ""
            print_row(name, f"{seconds:.3f}", f"{seconds / ours:.2f}", right)

    def process(self):
        script = sys.executable, kenlm_script.__file__, self.plain_arpa, LM_SCALE, WORD_PENALTY
        decode = *COMMAND, "decode", self.speech / "lattices", "--lm", self.arpa, *SCALE_FLAGS, "--format", "text"
        print_header("Whole process, from files", "Seconds", "Against ours", "Peak MB", "Best paths right")
        rounds = [(run_process(*decode), run_process(*script, *self.files)) for _ in range(ROUNDS)]
        ours, theirs = map(min, zip(*rounds, strict=True))
        for name, (seconds, peak_mb, output) in ("lattice-store decode", ours), ("Python and KenLM script", theirs):
            texts = [line.split(None, 1)[1] for line in output.splitlines()]
            print_row(name, f"{seconds:.2f}", f"{seconds / ours.seconds:.1f}", f"{peak_mb:.0f}", self.right(texts))
        rest = theirs.seconds - run_process(*script).seconds
        print_row("The script, less its reading of the model", f"{rest:.2f}", f"{rest / ours.seconds:.1f}", "", "")
        first_read(self.arpa, self.folder)

    def install(self):
        """Of the last commit, beside the dependencies that are installed here. Every cache starts empty."""
        source, installed = self.folder / "source", self.folder / "installed"
        run_process("git", "clone", Path(__file__).parents[1], source)
        seconds = run_process(
            sys.executable, "-m", "pip", "install", "--no-deps", "--target", installed, source
        ).seconds
        print(f"\npip install, without the dependencies: {seconds:.0f} s")
        print_header("First decode of one file, seconds", "No --lm", "With the ARPA file's first read")

        def first(*flags):
            with tempfile.TemporaryDirectory() as cache:
                variables = f"PYTHONPATH={installed}", f"LATTICE_STORE_CACHE={cache}", f"NUMBA_CACHE_DIR={cache}"
                command = "env", *variables, sys.executable, "-P", "-m", "lattice_store", "decode", self.files[0]
                return f"{run_process(*command, *flags).seconds:.1f}"

        print_row("Compiling its kernels", first(), first("--lm", self.arpa))

    def store(self):
        arcs = sum(lattice.arc_count for lattice in self.lattices)
        names = (f"corpus-{number}" for number in itertools.count())
        scoring = {"lm": self.arpa, "lm_scale": LM_SCALE, "word_penalty": WORD_PENALTY}

        def report(functions):
            results = timed_in_turn(functions, ROUNDS)
            first = next(iter(results.values()))[0]
            for name, (seconds, count) in results.items():
                if count not in (None, arcs):
                    sys.exit(f"{name}: {count} arcs, and not {arcs}")
                print_row(name, f"{seconds:.2f}", f"{arcs / seconds:,.0f}", f"{seconds / first:.2f}")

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
                report(writes)
                corpus = session, "corpus-0", self.ids
                pulls = {
                    "Pull: lattice-store, one thread": pull,
                    "Pull: a row an arc": lambda: neo4j_peer.pull_as_rows(*corpus),
                }
                report(pulls)
                decodes = {
                    "Columns, and nothing done": lambda: neo4j_peer.pull_as_columns(*corpus),
                    "Columns, search, confidences and write-back: decode --corpus": decode,
                }
                report(decodes)
            database.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speech", type=Path, default=SPEECH)
    parser.add_argument("parts", nargs="*", help="of search, process, install and store; default: all")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options.speech, Path(folder))
        for part in options.parts or ("search", "process", "install", "store"):
            getattr(bench, part)()


if __name__ == "__main__":
    main()
