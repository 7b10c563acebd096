"""The Maven repository that the jars come from, and how a file is fetched from it."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname
from xml.etree import ElementTree

from lattice_store.support.reporting import log

MIRROR_VARIABLE = "LATTICE_STORE_MAVEN_MIRROR"
_CENTRAL = "https://repo.maven.apache.org/maven2"
_NETWORK_ADVICE = f"check the network, or set HTTPS_PROXY, REQUESTS_CA_BUNDLE or {MIRROR_VARIABLE}"
_USUAL_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 10, 120
_BLOCK_BYTES = 1 << 20


class FetchError(Exception):
    """What went wrong and what to do, with no password in it. With `wait_seconds`, another try may succeed."""

    def __init__(self, problem: str, wait_seconds: float | None = None) -> None:
        super().__init__(problem)
        self.wait_seconds = wait_seconds


@dataclass(frozen=True)
class Repository:
    url: str = field(repr=False)
    login: tuple[str, str] | None = field(default=None, repr=False)
    headers: dict[str, str] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        return "Maven Central" if self.url == _CENTRAL else re.sub(r"(?<=//)[^/].*@", "", self.url)

    def fetch(self, path: str) -> Iterator[bytes]:
        if re.match("https?://", self.url, re.IGNORECASE):
            return self._download(path)
        return self._read(path)

    def _read(self, path: str) -> Iterator[bytes]:
        folder = self.url
        if folder.lower().startswith("file:"):
            _, host, place, _, _ = urlsplit(folder)
            folder = url2pathname(place if host in ("", "localhost") else f"//{host}{place}")
        elif "://" in folder:
            raise FetchError(f"that kind of address is not supported; set {MIRROR_VARIABLE} to an https: or file: one")
        try:
            yield Path(folder, path).read_bytes()
        except OSError as error:
            raise FetchError(f"{error.filename}: {error.strerror}; add it, or set {MIRROR_VARIABLE}") from None

    def _download(self, path: str) -> Iterator[bytes]:
        import requests

        login = requests.auth.HTTPBasicAuth(*(part.encode() for part in self.login)) if self.login else None
        try:
            with requests.get(f"{self.url}/{path}", auth=login, headers=self.headers, stream=True, timeout=20) as reply:
                if reply.status_code != 200:
                    raise self._refusal(reply.status_code, reply.headers.get("Retry-After"))
                yield from reply.iter_content(_BLOCK_BYTES)
        except requests.exceptions.SSLError:
            raise FetchError("its TLS certificate was rejected; name its authority in REQUESTS_CA_BUNDLE") from None
        except (OSError, ValueError) as error:  # its text may hold the mirror's password
            raise FetchError(f"{type(error).__name__}; {_NETWORK_ADVICE}", wait_seconds=0) from None

    def _refusal(self, status: int, retry_after: str | None) -> FetchError:
        if status in (401, 403):
            if self.login and re.fullmatch(r"\{.+\}", self.login[1]):
                advice = "Maven's encrypted passwords cannot be read; write ${env.NAME} in settings.xml instead"
            else:
                advice = f"check the <server> with the mirror's id in settings.xml, or the login in {MIRROR_VARIABLE}"
            return FetchError(f"it refuses the login (HTTP {status}); {advice}")
        if status == 429 or (status == 503 and retry_after):
            seconds = _seconds_to_wait(retry_after or "")
            problem = f"it is busy (HTTP {status}); try again in {seconds:,.0f} s, or set {MIRROR_VARIABLE}"
            if seconds > _LONGEST_WAIT_SECONDS:
                return FetchError(problem)
            log.warning("%s is busy; waiting as it asks", self)
            return FetchError(problem, seconds)
        if status >= 500:
            return FetchError(f"it failed (HTTP {status}); try again later, or set {MIRROR_VARIABLE}", wait_seconds=1)
        return FetchError(f"the repository does not have it (HTTP {status}); set {MIRROR_VARIABLE} to one that does")


def repository() -> Repository:
    """Ours if it is set, else the mirror of Maven Central in the user's Maven settings, else Maven Central."""
    if address := os.environ.get(MIRROR_VARIABLE, "").strip():
        return Repository(address.rstrip("/"))
    try:
        settings = ElementTree.parse(Path.home() / ".m2" / "settings.xml")
    except (OSError, RuntimeError):
        return Repository(_CENTRAL)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        log.warning("~/.m2/settings.xml is not used: %s", error)
        return Repository(_CENTRAL)
    for wanted in ({"central"}, {"*", "external:*"}):  # as in Maven, a mirror that names the repository wins
        for mirror in settings.iterfind("{*}mirrors/{*}mirror"):
            names = {name.strip() for name in _text(mirror, "mirrorOf").split(",")}
            if names & wanted and "!central" not in names:
                servers = {_text(server, "id"): server for server in settings.iterfind("{*}servers/{*}server")}
                return _mirror(_text(mirror, "url").rstrip("/"), servers.get(_text(mirror, "id")))
    return Repository(_CENTRAL)


def _mirror(url: str, server: ElementTree.Element | None) -> Repository:
    if server is None:
        return Repository(url)
    login = _text(server, "username"), _text(server, "password")
    headers = server.iterfind("{*}configuration/{*}httpHeaders/{*}property")
    return Repository(url, login if any(login) else None, {_text(it, "name"): _text(it, "value") for it in headers})


def _text(parent: ElementTree.Element, tag: str) -> str:
    def value(name: re.Match[str]) -> str:
        return os.environ.get(name[1], "") if name[1] else Path.home().as_posix()

    return re.sub(r"\$\{(?:env\.(\w+)|user\.home)\}", value, parent.findtext(f"{{*}}{tag}", "").strip())


def _seconds_to_wait(retry_after: str) -> float:
    """The header holds seconds or a date."""
    if re.fullmatch(r"\s*[0-9]+(\.[0-9]+)?\s*", retry_after):
        return float(retry_after)
    try:
        date = parsedate_tz(retry_after)
        return max(0, mktime_tz(date) - time.time()) if date else _USUAL_WAIT_SECONDS
    except (ValueError, OverflowError):
        return _USUAL_WAIT_SECONDS
