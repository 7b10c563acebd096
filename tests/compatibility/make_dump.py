"""Write the dump of today's format version, with one of every stored thing, and what commands answer on it.

PYTHONPATH=tests python tests/compatibility/make_dump.py [recordings]

Run it both ways when a release has a new format version. A dump that a release has shipped is never written again.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from helpers.tagged import TAGGED, TEXT, write_trellises
from lattice_store.demo.script import DATA
from lattice_store.store.database import FORMAT_VERSION

HERE = Path(__file__).resolve().parent
TRAVEL = HERE.parents[1] / "examples" / "travel"

WRITES = """
load speech/lattices/whale.slf.gz --corpus speech --lm speech/harbor.arpa.gz --prune-beam 80
load-references speech/references.txt --corpus speech
load-lm speech/harbor.arpa.gz --name harbor
expand --corpus speech --lm harbor --name trigram --max-edges 60
decode --corpus speech --lm harbor --nbest 3 --run ranked --store-posteriors
decode --corpus speech --lm harbor --method mbr --run consensus
load travel/lattices --corpus travel
expand --corpus travel --grammar travel/travel.jsgf --name phrases
decode --corpus travel --grammar travel/travel.jsgf --method nlp-speech-ngram --run understood
train tagger tagged.txt --name tags
train lm text.txt --name words
load trellises.tsv --corpus letters
load-references references.txt --corpus letters
train sss --corpus letters --tagger tags --lm words --name hand
decode --corpus letters --lattice s00 --method combined --model hand --recover --run corrected
"""
READS = [
    "list",
    "score --corpus speech --run ranked",
    "compare --run ranked --run consensus --corpus speech",
    "query least-confident --param corpus=speech --param run=ranked",
    "query lattices-with-phrase --param corpus=travel --param run=understood "
    "--param category=destination --param meaning=BOS",
    "query words-with-tag --param corpus=letters --param run=corrected --param tag=NN",
    "find morning --corpus speech --lm harbor",
    "decode --corpus speech --lm harbor --nbest 2 --run again-1",
    "decode --corpus speech --expansion trigram --run again-2",
    "decode --corpus travel --expansion phrases --method nlp-speech --run again-3",
    "decode --corpus letters --lattice s01 --method combined --model hand --recover --run again-4",
]
RECORDING_WRITES = """
transcribe harbor.mp3 --corpus talks
transcribe card.mp3 --corpus talks --quality best
load-references said.txt --corpus talks
load-lm speech/harbor.arpa.gz --name harbor
expand --corpus talks --lattice harbor --lm harbor --name trigram --max-edges 60
decode --corpus talks --lm harbor --nbest 2 --run other
load page.hocr travel/lattices --corpus mixed
"""
RECORDING_READS = [
    "list",
    "list lattice --corpus mixed",
    "score --corpus talks --run other",
    "query best-paths --param corpus=talks --param run=other",
    "find captain --corpus talks --lm builtin:en-us",
    "decode --corpus talks --lattice harbor --expansion trigram --run again",
]
PAGE = "<html><body><div class='ocr_page'>{}</div></body></html>".format(
    "".join(
        f"<span class='ocr_line' id='{name}'>"
        f"<span class='ocrx_word' title='bbox 0 {top} 9 {top + 9}'>{word}</span></span>"
        for name, top, word in [("z", 0, "Dear"), ("a", 10, "Sir")]
    )
)


def run(command):
    arguments = [sys.executable, "-m", "lattice_store", *shlex.split(command)]
    return subprocess.run(arguments, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def rows(command):
    return [json.loads(line) for line in run(f"{command} --format jsonl").splitlines()]


def write_inputs():
    """Into the current folder."""
    shutil.copytree(DATA, "speech")
    shutil.copytree(TRAVEL, "travel")
    Path("tagged.txt").write_text(TAGGED)
    Path("text.txt").write_text("".join(" ".join(words) + "\n" for words in TEXT))
    write_trellises(Path())
    for name in "harbor.mp3", "card.mp3":
        shutil.copy(HERE.parent / "helpers" / name, name)
    Path("said.txt").write_text("harbor the water is cold this morning the captain will open the window\n")
    Path("page.hocr").write_text(PAGE)


def main():
    kind = "-recordings" * (sys.argv[1:] == ["recordings"])
    writes, reads = (RECORDING_WRITES, RECORDING_READS) if kind else (WRITES, READS)
    dump = HERE / f"format-{FORMAT_VERSION}{kind}.dump"
    if dump.exists():
        sys.exit(f"{dump.name} exists, and must stay as it is")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.pop("NEO4J_URI", None)
        os.environ["LATTICE_STORE_HOME"] = folder
        write_inputs()
        try:
            for command in writes.strip().splitlines():
                run(command)
            run(f"server backup '{dump}'")
            answers = [json.dumps({"command": command, "rows": rows(command)}) + "\n" for command in reads]
        finally:
            run("server stop")
    dump.with_suffix(".jsonl").write_text("".join(answers))


if __name__ == "__main__":
    main()
