"""The Maven repository that the jars come from, and how a file is fetched from it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname
from xml.etree import ElementTree

from lattice_store.support.reporting import log

MIRROR_VARIABLE = "LATTICE_STORE_MAVEN_MIRROR"
_CENTRAL = "https://repo.maven.apache.org/maven2"
_NETWORK_ADVICE = f"check the network, or set HTTPS_PROXY, REQUESTS_CA_BUNDLE or {MIRROR_VARIABLE}"
_RETRIES, _LONGEST_WAIT_SECONDS = 3, 120


class FetchError(Exception):
    """What went wrong and what to do, with no password in it."""


@dataclass(frozen=True)
class Repository:
    url: str = field(repr=False)
    login: tuple[str, str] | None = field(default=None, repr=False)
    headers: dict[str, str] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        return "Maven Central" if self.url == _CENTRAL else re.sub(r"(?<=//)[^/].*@", "", self.url)

    def fetch(self, path: str) -> bytes:
        if re.match("https?://", self.url, re.IGNORECASE):
            return self._download(path)
        return self._read(path)

    def _read(self, path: str) -> bytes:
        folder = self.url
        if folder.lower().startswith("file:"):
            _, host, place, _, _ = urlsplit(folder)
            folder = url2pathname(place if host in ("", "localhost") else f"//{host}{place}")
        elif "://" in folder:
            raise FetchError(f"that kind of address is not supported; set {MIRROR_VARIABLE} to an https: or file: one")
        try:
            return Path(folder, path).read_bytes()
        except OSError as error:
            raise FetchError(f"{error.filename}: {error.strerror}; add it, or set {MIRROR_VARIABLE}") from None

    def _download(self, path: str) -> bytes:
        import requests
        from urllib3.util import Retry

        login = requests.auth.HTTPBasicAuth(*(part.encode() for part in self.login)) if self.login else None
        retry = Retry(
            _RETRIES,
            status_forcelist=(429, 500, 502, 503, 504),
            raise_on_status=False,
            retry_after_max=_LONGEST_WAIT_SECONDS,
        )
        try:
            with requests.Session() as session:
                session.mount(self.url.partition("//")[0] + "//", requests.adapters.HTTPAdapter(max_retries=retry))
                reply = session.get(f"{self.url}/{path}", auth=login, headers=self.headers, timeout=20)
        except requests.exceptions.SSLError:
            raise FetchError("its TLS certificate was rejected; name its authority in REQUESTS_CA_BUNDLE") from None
        except (OSError, ValueError) as error:  # its text may hold the mirror's password
            raise FetchError(f"{type(error).__name__}; {_NETWORK_ADVICE}") from None
        if reply.status_code != 200:
            raise self._refusal(reply.status_code)
        return reply.content

    def _refusal(self, status: int) -> FetchError:
        if status in (401, 403):
            if self.login and re.fullmatch(r"\{.+\}", self.login[1]):
                advice = "Maven's encrypted passwords cannot be read; write ${env.NAME} in settings.xml instead"
            else:
                advice = f"check the <server> with the mirror's id in settings.xml, or the login in {MIRROR_VARIABLE}"
            return FetchError(f"it refuses the login (HTTP {status}); {advice}")
        if status == 429 or status >= 500:
            return FetchError(f"it is busy or has failed (HTTP {status}); try again later, or set {MIRROR_VARIABLE}")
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
