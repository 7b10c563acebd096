"""One small lattice and one small model, written in every format, at any length.

At each position the lattice offers one of `RIGHT` with probability 0.75 and "rival" with 0.25.
"""

import json
import math
import struct
from pathlib import Path
from typing import NamedTuple

RIGHT = "café", "null", "007"
SYMBOLS = "<eps> 0\nrival 1\ncafé 2\nnull 3\n007 4\n"
HIGH, LOW = math.log(0.75), math.log(0.25)


def right_words(length):
    return tuple(RIGHT[position % 3] for position in range(length))


def choices(length):
    """(position, word, its id, natural log probability)."""
    for position, word in enumerate(right_words(length)):
        yield position, word, 2 + position % 3, HIGH
        yield position, "rival", 1, LOW


def hypotheses(length):
    return (right_words(length), length * HIGH), (("rival",) * length, length * LOW)


def slf(length):
    nodes = "".join(f"I={node} t={node / 10}\n" for node in range(length + 1))
    links = (
        f"J={n} S={at} E={at + 1} W={word} a={score:.6f}\n" for n, (at, word, _, score) in enumerate(choices(length))
    )
    return f"VERSION=1.0\nUTTERANCE=one\nN={length + 1} L={2 * length}\n{nodes}{''.join(links)}"


def kaldi_text(length):
    arcs = "".join(f"{at} {at + 1} {label} 0,{-score},5_6\n" for at, _, label, score in choices(length))
    return f"one \n{arcs}{length} 0,0,\n\n"


def kaldi_binary(length, arc_type="compactlattice44", key="one"):
    real = "d" if "8" in arc_type else "f"
    is_compact = arc_type.startswith("compact")

    def weight(graph_cost, acoustic_cost, ids=()):
        costs = struct.pack(f"<2{real}", graph_cost, acoustic_cost)
        return costs + (struct.pack(f"<i{len(ids)}i", len(ids), *ids) if is_compact else b"")

    parts = [key.encode(), b" ", struct.pack("<i", 2125659606)]
    parts += [struct.pack("<i", len(name)) + name.encode() for name in ("vector", arc_type)]
    parts.append(struct.pack("<iiQqqq", 2, 0, 0, 0, length + 1, 0))
    for at, _, label, score in choices(length):
        if score == HIGH:
            parts.append(weight(math.inf, math.inf) + struct.pack("<q", 2))
        parts.append(struct.pack("<ii", label, label) + weight(0, -score, (5, 6)) + struct.pack("<i", at + 1))
    return b"".join([*parts, weight(0, 0), struct.pack("<q", 0)])


def openfst(length):
    return (
        "".join(f"{at}\t{at + 1}\t{word}\t{word}\t{-score}\n" for at, word, _, score in choices(length)) + f"{length}\n"
    )


def k2(length):
    arcs = "".join(f"{at} {at + 1} {label} {score}\n" for at, _, label, score in choices(length))
    return f"{arcs}{length} {length + 1} -1 0\n{length + 1}\n"


def plf(length):
    return "(" + "".join(f"(('{word}',{HIGH},1),('rival',{LOW},1),)," for word in right_words(length)) + ")\n"


def sphinx(length):
    """Node 2p is the right word at position p, and node 2p + 1 its rival."""
    nodes = "".join(f"{n} {word} {at + 1} {at + 1} {at + 1}\n" for n, (at, word, _, _) in enumerate(choices(length)))
    start, final = 2 * length, 2 * length + 1
    edges = "".join(
        f"{n} {target} {score / math.log(1.0003):.3f}\n"
        for n, (at, _, _, score) in enumerate(choices(length))
        for target in ([2 * at + 2, 2 * at + 3] if at + 1 < length else [final])
    )
    return (
        f"# -logbase 1.000300e+00\nFrames {length + 2}\nNodes {final + 1}\n{nodes}{start} <s> 0 0 0\n"
        f"{final} </s> {length + 1} {length + 1} {length + 1}\nInitial {start}\nFinal {final}\nBestSegAscr 0\n"
        f"Edges\n{start} 0 0\n{start} 1 0\n{edges}End\n"
    )


def mesh(length):
    rows = "".join(f"align {at} {word} 1.5 rival 0.5\n" for at, word in enumerate(right_words(length)))
    return f"name one\nnumaligns {length}\nposterior 2\n{rows}"


def sausage_text(length):
    return "one " + " ".join(f"[ {2 + at % 3} 0.75 1 0.25 ]" for at in range(length)) + "\n"


def sausage_binary(length):
    slots = (struct.pack("<bibibfbibf", 4, 2, 4, 2 + at % 3, 4, 0.75, 4, 1, 4, 0.25) for at in range(length))
    return b"one \0B" + struct.pack("<bi", 4, length) + b"".join(slots)


def srilm_nbest(length):
    return "".join(f"{score / math.log(10)} 0 {length} {' '.join(words)}\n" for words, score in hypotheses(length))


def vosk(length):
    alternatives = [{"confidence": score, "text": " ".join(words)} for words, score in hypotheses(length)]
    return json.dumps({"alternatives": alternatives}, indent=2, ensure_ascii=False) + "\n"


def nbest_table(length):
    return "lattice,text,score\n" + "".join(f"one,{' '.join(words)},{score}\n" for words, score in hypotheses(length))


def candidates(length):
    rows = (f"one,{at + 1},{word},{math.exp(score):.2f}\n" for at, word, _, score in choices(length))
    return "lattice,position,word,score\n" + "".join(rows)


def hocr_word(text, groups, kind="lstm_choices"):
    """`groups` holds (character, x_confs) pairs for each slot or time step."""
    spans = (
        f"<span class='ocrx_cinfo' id='{kind}_{place}'>"
        + "".join(f"<span class='ocrx_cinfo' id='choice' title='x_confs {conf}'>{it}</span>" for it, conf in group)
        + "</span>\n"
        for place, group in enumerate(groups)
    )
    return f"<span class='ocrx_word' title='bbox 0 0 9 9; x_wconf 90'>{text}\n{''.join(spans)}</span>\n"


def hocr_page(*lines):
    spans = "".join(f"<span class='ocr_line' id='line_1_{n + 1}'>\n{words}</span>\n" for n, words in enumerate(lines))
    return f"<html><body><div class='ocr_page'>\n{spans}</div></body></html>\n"


def hocr(length):
    def word(text):
        return hocr_word(text, [[(text[0], 100 + 5 * HIGH), ("x", 100 + 5 * LOW)], *([(it, 100)] for it in text[1:])])

    return hocr_page("".join(map(word, right_words(length))))


def graphml(length):
    edges = "".join(
        f'<edge source="n{at}" target="n{at + 1}"><data key="w">{word}</data><data key="a">{score}</data></edge>\n'
        for at, word, _, score in choices(length)
    )
    return (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<key id="w" for="edge" attr.name="word" attr.type="string"/>\n'
        '<key id="a" for="edge" attr.name="acoustic" attr.type="double"/>\n'
        f'<graph edgedefault="directed">\n{edges}</graph></graphml>\n'
    )


def arpa(length):
    unigrams = "".join(f"-1.5\tcafé{n}\t-0.25\n" for n in range(length))
    bigrams = "".join(f"-0.5\t<s> café{n}\n" for n in range(length))
    return (
        f"\\data\\\nngram 1={length + 2}\nngram 2={length}\n\n\\1-grams:\n-99\t<s>\t-0.5\n-1\t</s>\n{unigrams}\n"
        f"\\2-grams:\n{bigrams}\n\\end\\\n"
    )


def ngram_table(length):
    rows = "".join(f",café{n},-1.5,-0.25\n<s>,café{n},-0.5,\n" for n in range(length))
    return f"history,word,log10_prob,log10_backoff\n,<s>,-99,-0.5\n,</s>,-1,\n{rows}"


def references(length):
    return "".join(f"u{n} {' '.join(RIGHT)}\n" for n in range(length))


class Sample(NamedTuple):
    format: str  # as --from names it
    make: object

    @property
    def name(self):
        return self.make.__name__

    def data(self, length):
        content = self.make(length)
        return content if isinstance(content, bytes) else content.encode()


LATTICES = [
    Sample("slf", slf),
    Sample("kaldi", kaldi_text),
    Sample("kaldi", kaldi_binary),
    Sample("openfst", openfst),
    Sample("k2", k2),
    Sample("plf", plf),
    Sample("sphinx", sphinx),
    Sample("mesh", mesh),
    Sample("sausage", sausage_text),
    Sample("sausage", sausage_binary),
    Sample("srilm-nbest", srilm_nbest),
    Sample("vosk", vosk),
    Sample("nbest", nbest_table),
    Sample("candidates", candidates),
    Sample("hocr", hocr),
    Sample("graphml", graphml),
]
MODELS = [Sample("arpa", arpa), Sample("table", ngram_table)]
REFERENCES = Sample("text", references)


def write_symbols(folder):
    path = Path(folder) / "words.txt"
    path.write_text(SYMBOLS, encoding="utf-8")
    return path
