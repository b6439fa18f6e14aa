"""Fetching one file politely: cached, paced, with a time limit and a few retries, and whole or not at all."""

import hashlib
import json
import logging
import os
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

from solarstats import __version__
from solarstats._runtime import atomic, bundle
from solarstats.errors import InputError

TRIES = 4
TIMEOUT_SECONDS = 120.0  # of silence; a service may compute for a minute before it answers
_DEADLINE_SECONDS = 1800.0
_LONGEST_WAIT = 120.0
_MAX_BYTES = 1_000_000_000
_LOGGERS = ("urllib3.connectionpool", "urllib3.connection", "urllib3.poolmanager")

_last: dict[str, float] = {}
_lock = threading.Lock()


@dataclass(frozen=True)
class Service:
    """`pause` is the least time between requests, and `busy_wait` what to wait when told that there were too many."""

    name: str
    url: str
    pause: float
    busy_wait: float = 5.0

    @property
    def setting(self) -> str:
        return f"SOLARSTATS_{self.name.upper().replace('-', '_')}_URL"

    @property
    def base(self) -> str:
        return (os.environ.get(self.setting) or self.url).rstrip("/")

    @property
    def folder(self) -> Path:
        """Each address has its own, so a mirror's files never pass for the provider's."""
        return bundle.cache_home() / "downloads" / f"{self.name}-{digest(self.base)[:6]}"


class Absent(InputError):
    """The server has no such file."""


class Retry(Exception):
    """A failure that may pass. `wait` is what the server asked for."""

    def __init__(self, cause: str, wait: float = 0.0) -> None:
        self.cause, self.wait = cause, wait


def digest(value: Any) -> str:
    """A short name for a request."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


def fetch(
    service: Service,
    route: str,
    query: Mapping[str, Any],
    name: str,
    check: Callable[[Path], object] | None = None,
    secrets: Mapping[str, str] | None = None,
) -> Path:
    """The cached file `name`, downloaded if it is not there. It is kept only if `check` raises no InputError.

    `secrets` join the query, but never a file's name, a message or a log.
    """
    target = service.folder / name
    if target.is_file():
        return target
    atomic.check_folder(target.parent)
    hidden, failure = list((secrets or {}).values()), Retry("")
    with _unlogged(hidden):
        for attempt in range(TRIES):
            time.sleep(max(failure.wait, 2.0**attempt) if attempt else 0)
            try:
                with atomic.replacing(target) as scratch:
                    _download(service, route, {**query, **(secrets or {})}, scratch, hidden)
                    _verify(scratch, check)
                return target
            except Retry as error:
                failure = Retry(error.cause, error.wait)
            except InputError as error:
                raise type(error)(_without(hidden, f"{service.name}: {error}")) from None
            if failure.wait > _LONGEST_WAIT:
                break
    fix = f"try again in {failure.wait / 60:.0f} minutes" if failure.wait > _LONGEST_WAIT else "try again later"
    raise InputError(_without(hidden, f"{service.name}: {failure.cause}; {fix}, or check {service.setting}")) from None


def _download(service: Service, route: str, query: Mapping[str, Any], path: Path, hidden: list[str]) -> None:
    import requests

    with _lock:
        time.sleep(max(_last.get(service.name, -1e9) + service.pause - time.monotonic(), 0))
        start = _last[service.name] = time.monotonic()
    headers = {"User-Agent": f"solarstats/{__version__}"}
    try:
        with requests.get(
            f"{service.base}/{route}", query, headers=headers, timeout=(15, TIMEOUT_SECONDS), stream=True
        ) as reply:
            if reply.status_code != 200:
                said = _without(hidden, next(reply.iter_content(20_000), b"").decode(errors="replace"))
                raise _refusal(service, reply.status_code, said, reply.headers.get("Retry-After", ""))
            with path.open("wb") as file:
                for piece in reply.iter_content(1 << 16):
                    file.write(piece)
                    if file.tell() > _MAX_BYTES or time.monotonic() - start > _DEADLINE_SECONDS:
                        raise InputError("the reply is over 1 GB, or took over half an hour; ask for less")
    except requests.Timeout:
        raise Retry("the server did not answer in time") from None
    except (
        requests.ConnectionError,
        requests.exceptions.ChunkedEncodingError,
        requests.exceptions.ContentDecodingError,
    ):
        raise Retry("the server could not be reached, or broke off") from None
    except requests.RequestException:  # their text holds the address, and so the key
        raise InputError(f"its address cannot be used; check {service.setting}") from None
    if path.stat().st_size < 20_000:  # some services report an error under the status of a success
        said = _without(hidden, path.read_bytes().decode(errors="replace"))
        if re.search(r'"error": ?true|"errors": ?\[ ?"', said):
            raise _refusal(service, 429 if "limit" in said.lower() else 400, said, "")


def _verify(path: Path, check: Callable[[Path], object] | None) -> None:
    if not path.stat().st_size:
        raise Retry("the server sent an empty reply")
    try:
        if check:
            check(path)
    except Absent:
        raise
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ").partition(";")[0]
        raise Retry(f"the reply cannot be used (it {cause})") from None


def _refusal(service: Service, status: int, body: str, retry_after: str) -> Exception:
    reason = _reason(body)
    cause = f"the server answered {status}" + f" ({reason})" * bool(reason)
    if status in (429, 529) or status >= 500 or status == 408:
        wait = {"hourly": 3600, "daily": 86_400}.get(
            reason.lower().partition(" ")[0], service.busy_wait * (status % 100 == 29)
        )
        return Retry(cause, _seconds(retry_after) or wait)
    if status == 404:
        return Absent(f"{cause}; check the request, and {service.setting}")
    return InputError(f"{cause}; check {'the key' if status in (401, 403) else 'the place and the years'}")


def _reason(body: str) -> str:
    """What a JSON error says, under whichever name its service uses."""
    try:
        said = json.loads(body)
    except ValueError:
        return ""
    while isinstance(said, dict | list) and said:
        names = ("reason", "message", "messages", "errors", "error", "detail", "msg")
        said = said[0] if isinstance(said, list) else next((said[name] for name in names if said.get(name)), "")
    return " ".join(said.split())[:200] if isinstance(said, str) else ""


def _seconds(retry_after: str) -> float:
    try:
        return (
            float(retry_after)
            if retry_after.isdigit()
            else max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
        )
    except ValueError:
        return 0.0


def _without(secrets: Iterable[str], text: str) -> str:
    for secret in filter(None, secrets):
        for spelling in (secret, quote_plus(secret), quote(secret)):
            text = text.replace(spelling, "***")
    return text


@contextmanager
def _unlogged(secrets: list[str]) -> Iterator[None]:
    """urllib3 logs each address."""

    def redact(record: logging.LogRecord) -> bool:
        record.msg, record.args = _without(secrets, record.getMessage()), ()
        return True

    for name in _LOGGERS:
        logging.getLogger(name).addFilter(redact)
    try:
        yield
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(redact)
