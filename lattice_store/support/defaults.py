"""Defaults that the command line, the Python API and the algorithms share. Imports nothing."""

MAX_MEMORY_MB = 1000  # for the search of one lattice
MAX_EDGES = 10_000  # stored for the expansion of one lattice
MAX_NBEST = 100_000
MAX_JOBS = 256
CACHE_MB = 256
PORT = 7380  # of `serve`

RECOGNIZER = "nvidia/parakeet-tdt-0.6b-v3"
RECOGNIZER_LANGUAGES = "bg cs da de el en es et fi fr hr hu it lt lv mt nl pl pt ro ru sk sl sv uk"
OTHER_RECOGNIZER = "openai/whisper-large-v3-turbo"  # for every other language
LINE_RECOGNIZER = "microsoft/trocr-base-handwritten"
LANGUAGE_JUDGE = "openai/whisper-small"
WAV2VEC2 = "facebook/wav2vec2-base-960h"  # a CTC model that is known to be English
ENGLISH_MODEL = "builtin:en-us"
BEST_RESCORERS = ("openai/whisper-small", "openai-community/gpt2")  # of `--quality best`
LM_SCALE = 0.7  # of a recognizer's lattice
LATTICE_BEAM = 12.0  # nats, of a lattice built from a CTC matrix
UNKNOWN_PENALTY = 2.0  # nats a letter of a word that the model lacks
