"""Every method of `decode`. To add one, write a factory in `methods/`, and give it a line in `METHODS`."""

from typing import NamedTuple


class Entry(NamedTuple):
    factory: str  # module:function in `methods`; it takes (Workspace, ScoringSetup, DecodeOptions) and gives a Decoder
    options: tuple[str, ...] = ()  # the fields of MethodOptions that it takes


_PARSING = ("grammar", "parse_best")
_TRELLIS = ("model", "recover", "unique_tags")

METHODS = {
    "viterbi": Entry("ngram:viterbi", ("grammar",)),
    "mbr": Entry("ngram:mbr"),
    "nlp-speech": Entry("grammar:nlp_speech", _PARSING),
    "nlp-speech-ngram": Entry("grammar:nlp_speech_ngram", (*_PARSING, "k_nlp", "k_wg")),
    "pos": Entry("trellis:trellis_method", _TRELLIS),
    "pos-confidence": Entry("trellis:trellis_method", (*_TRELLIS, "knob")),
    "sss-conditional": Entry("trellis:trellis_method", _TRELLIS),
    "sss-joint": Entry("trellis:trellis_method", _TRELLIS),
    "combined": Entry("trellis:trellis_method", _TRELLIS),
}
USER_METHOD = Entry("grammar:user_method", _PARSING)
