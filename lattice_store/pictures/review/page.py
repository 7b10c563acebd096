"""One HTML file, with its scripts, its styles and its data inside. It may load nothing but recordings and images."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from pathlib import Path
from string import Template
from typing import Any, Protocol

from lattice_store.model import cues
from lattice_store.pictures.review.content import Section
from lattice_store.pictures.review.media import Attachments, Entry

WEB = Path(__file__).with_name("web")

_STYLES = "page.css", "text.css", "strip.css"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)
_NOTEBOOK_HEIGHT = 680


class Files(Protocol):
    """The recordings and images of a page, as the scripts find them."""

    sounds: list[Entry]
    images: list[Entry]

    def numbers(self, section: Section) -> dict[str, int]: ...


@dataclass(frozen=True)
class ReviewPage:
    """What `Store.review` gives. A notebook shows it, with the recordings inside."""

    title: str
    sections: Sequence[Section] = field(repr=False)
    phrase: str | None = None  # for a page of hits
    corpus: str | None = None

    def html(self, folder: Path | None = None) -> str:
        """For a file in `folder`, from which it links the recordings and images. With None they are embedded."""
        attachments = Attachments(self.sections, folder)
        files = (
            f'<script type="text/plain" id="{name}" data-type="{kind}">{content}</script>'
            for name, (kind, content) in attachments.embedded.items()
        )
        allowed = "form-action 'none'; media-src 'self' file: blob:; img-src 'self' file: blob: data:"
        return whole_page("main.js", self.title, allowed, self.json(attachments), "\n".join(files))

    def json(self, files: Files) -> str:
        """What the scripts take."""
        sections = [{**_fields(it), "key": _key(it, self.phrase), **files.numbers(it)} for it in self.sections]
        for row in (it for it, own in zip(sections, self.sections, strict=True) if own.sound and it["sound"] < 0):
            row["lack"] = "its recording cannot be read, so it cannot be heard"
        limits = {name.lower(): value for name, value in vars(cues).items() if name.isupper() and name[0] != "_"}
        page = {"key": _digest([it["key"] for it in sections]), "sections": sections, "cues": limits}
        page |= {"sounds": files.sounds, "images": files.images}
        page |= {name: it for name in ("phrase", "corpus") if (it := getattr(self, name)) is not None}
        return json.dumps(page, default=_fields, separators=(",", ":"))

    def _repr_html_(self) -> str:
        """A notebook's address is not its folder, so links would lead nowhere."""
        style = f"width: 100%; height: {_NOTEBOOK_HEIGHT}px; border: 1px solid #8884; border-radius: 6px"
        return f'<iframe title="Review" style="{style}" srcdoc="{html.escape(self.html())}"></iframe>'


def whole_page(entry: str, title: str, allowed: str, data: str = "{}", files: str = "") -> str:
    """`entry` is its first script, and `allowed` what its content security policy lets it load."""
    script = _script(entry)
    return Template(_read("page.html")).substitute(
        policy=f"default-src 'none'; script-src {script_source(script)}; style-src 'unsafe-inline'; "
        f"base-uri 'none'; {allowed}",
        title=html.escape(title.encode(errors="replace").decode()),
        style="".join(map(_read, _STYLES + ("app.css",) * (entry == "app.js"))),
        data=data.replace("<", "\\u003c"),
        files=files,
        script=script,
    )


def script_source(script: str) -> str:
    """As a content security policy names it."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _read(name: str) -> str:
    return (WEB / name).read_text(encoding="utf-8")


def _script(entry: str) -> str:
    """The modules as one, since a page on disk may not import any. Each comes after those that it imports."""
    sources, waiting = dict[str, str](), [entry]
    while waiting:
        name = waiting.pop()
        sources[name] = _read(name)
        waiting += (it for it in _IMPORT.findall(sources[name]) if it not in sources)
    order = TopologicalSorter({name: _IMPORT.findall(text) for name, text in sources.items()}).static_order()
    return "\n".join(re.sub(r"(?m)^export ", "", _IMPORT.sub("", sources[name])) for name in order)


def _fields(content: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(content).items()
        if value is not None and (name, value) != ("alternatives", [])
    }


def _key(section: Section, phrase: str | None) -> str:
    """Names a section's edits in the browser. It stays the same while the lattice and the words shown do."""
    words = [[place.word for place in it.places if place.word] for it in section.paragraphs]
    hit = section.hit and (phrase, section.hit.start, section.hit.first_word, section.hit.end_word)
    return _digest([section.id, section.digest, words, hit])


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]
