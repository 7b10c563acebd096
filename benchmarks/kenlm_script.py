"""The peer that people write for themselves: exact rescoring of PocketSphinx lattices with dictionaries and KenLM.

python benchmarks/kenlm_script.py MODEL LM_SCALE WORD_PENALTY FILE.slf.gz...
"""

import gzip
import math
import sys
from pathlib import Path

import kenlm


def read_lattice(path):
    """The word of each node, and its links, with the nodes in topological order. A link scores its source's word."""
    words, times, links = {}, {}, {}
    with gzip.open(path, "rt", encoding="utf-8") as file:
        for line in file:
            if line.startswith(("I=", "J=")):
                fields = dict(field.split("=", 1) for field in line.split())
                if "I" in fields:
                    words[fields["I"]] = None if fields["W"].startswith("!") else fields["W"]
                    times[fields["I"]] = float(fields["t"])
                else:
                    links.setdefault(fields["S"], []).append((fields["E"], float(fields["a"])))
            elif line.startswith("start="):
                start = line[6:].strip()
            elif line.startswith("end="):
                end = line[4:].strip()
    links[end] = [("last", 0.0)]
    return [(node, words[node], links.get(node, ())) for node in sorted(times, key=times.get)], start


def best_path(lattice, model, lm_scale, word_penalty):
    """(score, text). Histories are KenLM's minimal states, and merge before a word fans out."""
    nodes, start = lattice
    weight, score_word, new_state = lm_scale * math.log(10), model.BaseScore, kenlm.State
    begin = new_state()
    model.BeginSentenceWrite(begin)
    reached = {start: {begin: (0.0, None)}}
    for node, word, links in nodes:
        histories = reached.pop(node, {})
        if word is not None:
            before, histories = histories, {}
            for state, (score, trail) in before.items():
                following = new_state()
                score += weight * score_word(state, word, following) + word_penalty
                alternative = histories.get(following)
                if alternative is None or score > alternative[0]:
                    histories[following] = score, (word, trail)
        for target, acoustic in links:
            alternatives = reached.setdefault(target, {})
            for state, (score, trail) in histories.items():
                alternative = alternatives.get(state)
                if alternative is None or score + acoustic > alternative[0]:
                    alternatives[state] = score + acoustic, trail
    ends = reached["last"].items()
    score, trail = max(
        ((score + weight * score_word(state, "</s>", new_state()), trail) for state, (score, trail) in ends),
        key=lambda end: end[0],
    )
    words = []
    while trail:
        word, trail = trail
        words.append(word)
    return score, " ".join(reversed(words))


if __name__ == "__main__":
    language_model = kenlm.Model(sys.argv[1])
    for name in sys.argv[4:]:
        _, text = best_path(read_lattice(name), language_model, float(sys.argv[2]), float(sys.argv[3]))
        print(Path(name).name.split(".")[0], text)
