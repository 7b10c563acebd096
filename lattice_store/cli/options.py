"""What commands share, besides the classes of `lattice_store.options`."""

from typing import Annotated, Literal

from lattice_store.cli.groups import Group, option
from lattice_store.options.declaring import Options
from lattice_store.options.parallel import Parallel
from lattice_store.running.workspace import Workspace

# The panels of the program's own help.
STORING, SEARCHING, EVALUATING, TRAINING = "Store", "Search", "Evaluate", "Train"

OutputFormat = Annotated[
    Literal["table", "jsonl", "csv"], option("Output", "--format", "FORMAT", "table, jsonl or csv.")
]
Corpus = Annotated[str, option("Source", "--corpus", "NAME", "The corpus.")]

ParallelWorkspace = Annotated[
    Workspace, Group(Parallel, lambda given: Workspace(jobs=given["jobs"], scheduler=given["scheduler"]))
]
PlainWorkspace = Annotated[Workspace, Group(Options, lambda given: Workspace())]
