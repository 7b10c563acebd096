"""The Neo4j Browser: our style and guide, and addresses that open it on a query."""

from __future__ import annotations

import hashlib
import html
import re
import shutil
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

from lattice_store.server.connection import Connection

STYLE, GUIDE = "lattice-store.grass", "lattice-store.html"


def browser_file(name: str) -> Path:
    return Path(str(files("lattice_store.queries").joinpath("browser", name)))


def browser_query(name: str) -> str:
    return browser_file(f"{name}.cypher").read_text(encoding="utf-8").strip()


def guide() -> str:
    """Its `$wider` is the opening query with more in it. A guide has no parameters, so it chooses like `browse`."""
    choose = re.sub(r"\$\w+", "null", re.sub(r"//.*\n", "", browser_query("choose")))
    stretch = re.sub(r"\$(\w+)", r"shown.\1", browser_query("stretch").partition("\n")[2])
    shown = "{corpus: corpus, run: run, lattice: lattice} AS shown"
    wider = f"WITH 5 AS words, 8 AS alternatives\nCALL {{\n{choose}\n}}\nWITH words, alternatives, {shown}\n{stretch}"
    return browser_file(GUIDE).read_text(encoding="utf-8").replace("$wider", html.escape(wider, quote=False))


def add_our_pages(browser_jar: Path, copy: Path) -> None:
    """Neo4j serves the files of one jar, and the Browser takes a guide only from an address."""
    pages = {f"browser/{STYLE}": browser_file(STYLE).read_bytes(), f"browser/{GUIDE}": guide().encode()}
    stamp = hashlib.sha256(repr((browser_jar.name, pages)).encode()).hexdigest().encode()
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(copy) as jar:
        if jar.comment == stamp:  # so a start takes next to no room on the disk
            return
    shutil.copyfile(browser_jar, copy)
    with zipfile.ZipFile(copy, "a") as jar:
        for name, content in pages.items():
            jar.writestr(name, content)
        jar.comment = stamp


def browser_settings(browser_url: str) -> dict[str, str]:
    """Apply our style and show our guide at login, and keep the page from asking other hosts for fonts or analytics.

    With `autoComplete`, the Browser would add to a picture every arc between its states.
    """
    return {
        "browser.post_connect_cmd": (
            f"config autoComplete: false; style {browser_url}{STYLE}; play {browser_url}{GUIDE}"
        ),
        "browser.remote_content_hostname_whitelist": "127.0.0.1",
        "dbms.security.http_static_content_security_policy_header": (
            "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; base-uri 'none'; "
            "object-src 'none'; frame-ancestors 'none'; "
            "connect-src 'self' http://127.0.0.1:* ws://127.0.0.1:* ws://localhost:*"
        ),
    }


def browser_address(connection: Connection, query: str) -> str:
    """Fills in the login, all but the password, and the editor. Another server is taken to use Neo4j's usual port."""
    bolt = urlsplit(connection.uri)
    host = bolt.hostname or "localhost"
    host = f"[{host}]" if ":" in host else host
    page = f"https://{host}:7473/browser/" if "+s" in bolt.scheme else f"http://{host}:7474/browser/"
    fields = {"dbms": f"{bolt.scheme}://{quote(connection.username, safe='')}@{bolt.netloc}"}
    if connection.database:
        fields["db"] = connection.database
    return f"{connection.browser_url or page}?{urlencode(fields | {'cmd': 'edit', 'arg': query}, safe=':/@(),')}"


def opening_query(subject: Mapping[str, str] | None) -> str:
    """`subject` is a row of `choose.cypher`, or a place in a lattice.

    An address cannot carry a query's parameters, so they become literals.
    """
    if subject is None:
        return ""
    name = "around" if "start" in subject else "stretch" if subject["run"] else "first-arcs"
    return re.sub(r"\$(\w+)", lambda key: string_literal(subject[key[1]]), browser_query(name))


def string_literal(text: str) -> str:
    r"""Cypher for this text, without the & and # at which the Browser cuts its address even when they are encoded.

    Cypher expands \uXXXX before it looks for the closing quote, so a quote must be written \' and a `u` must never
    follow a backslash of the text's own.
    """

    def escape(found: re.Match[str]) -> str:
        return "\\" + found[0] if found[0] in "\\'" else f"\\u{ord(found[0]):04x}"

    return "'" + re.sub(r"[\\'&#;\x00-\x1f\x7f-\x9f\u2028\u2029]|(?<=\\)u", escape, text) + "'"
