"""What the services share: their arguments, and downloading one file, cached, paced, and whole or not at all.

The retries are not urllib3's, which end with a reply's headers. These also cover a body that breaks off, an error sent
under the status of a success, and a file that fails its reader.
"""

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

import pandas as pd

from solarstats import __version__
from solarstats._runtime import atomic, bundle
from solarstats.errors import InputError
from solarstats.services.sharing import shared
from solarstats.solar import wrap_longitude

TRIES = 4
TIMEOUT_SECONDS = 120.0  # of silence; a service may compute for a minute before it answers
_DEADLINE_SECONDS = 1800.0
_LONGEST_WAIT = 120.0
_MAX_BYTES = 1_000_000_000
_LOGGERS = ("urllib3.connectionpool", "urllib3.connection", "urllib3.poolmanager")

_last: dict[str, float] = {}
_lock = threading.Lock()

Years = int | str | tuple[int, int] | list[int]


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


class Unavailable(InputError):
    """A service refused a well-formed request, or failed to answer it."""


class NotFound(Unavailable):
    """The server has no such file."""


class TemporaryFailure(Exception):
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
    secrets: Callable[[], Mapping[str, str]] = dict,
) -> Path:
    """The shared or cached file `name`, downloaded if it is neither. It is kept only if `check` raises no InputError.

    What `secrets` returns joins the query, but never a file's name, a message or a log.
    """
    with shared(service.folder / name) as target:
        return fetch_to(target, service, route, query, check, secrets)


def fetch_to(
    target: Path,
    service: Service,
    route: str,
    query: Mapping[str, Any],
    check: Callable[[Path], object] | None = None,
    secrets: Callable[[], Mapping[str, str]] = dict,
) -> Path:
    """As `fetch`, to a given path."""
    if target.is_file():
        return target
    private = secrets()
    atomic.check_folder(target.parent)
    hidden, failure = list(private.values()), TemporaryFailure("")
    with _redacted_logs(hidden):
        for attempt in range(TRIES):
            time.sleep(max(failure.wait, 2.0**attempt) if attempt else 0)
            try:
                with atomic.replacing(target) as scratch:
                    _download(service, route, {**query, **private}, scratch, hidden)
                    _verify(scratch, check)
                return target
            except TemporaryFailure as error:
                failure = TemporaryFailure(error.cause, error.wait)
            except InputError as error:
                kind = NotFound if isinstance(error, NotFound) else Unavailable
                raise kind(_redact(hidden, f"{service.name}: {error}")) from None
            if failure.wait > _LONGEST_WAIT:
                break
    fix = f"try again in {failure.wait / 60:.0f} minutes" if failure.wait > _LONGEST_WAIT else "try again later"
    raise Unavailable(_redact(hidden, f"{service.name}: {failure.cause}; {fix}, or check {service.setting}")) from None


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
                said = _redact(hidden, next(reply.iter_content(20_000), b"").decode(errors="replace"))
                raise _refusal(service, reply.status_code, said, reply.headers.get("Retry-After", ""))
            with path.open("wb") as file:
                for piece in reply.iter_content(1 << 16):
                    file.write(piece)
                    if file.tell() > _MAX_BYTES or time.monotonic() - start > _DEADLINE_SECONDS:
                        raise InputError("the reply is over 1 GB, or took over half an hour; ask for less")
    except requests.Timeout:
        raise TemporaryFailure("the server did not answer in time") from None
    except (
        requests.ConnectionError,
        requests.exceptions.ChunkedEncodingError,
        requests.exceptions.ContentDecodingError,
    ):
        raise TemporaryFailure("the server could not be reached, or broke off") from None
    except requests.RequestException:  # their text holds the address, and so the key
        raise InputError(f"its address cannot be used; check {service.setting}") from None
    if path.stat().st_size < 20_000:  # some services report an error under the status of a success
        said = _redact(hidden, path.read_bytes().decode(errors="replace"))
        if re.search(r'"error": ?true|"errors": ?\[ ?"', said):
            raise _refusal(service, 429 if "limit" in said.lower() else 400, said, "")


def _verify(path: Path, check: Callable[[Path], object] | None) -> None:
    if not path.stat().st_size:
        raise TemporaryFailure("the server sent an empty reply")
    try:
        if check:
            check(path)
    except NotFound:
        raise
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ").partition(";")[0]
        raise TemporaryFailure(f"the reply cannot be used (it {cause})") from None


def _refusal(service: Service, status: int, body: str, retry_after: str) -> Exception:
    reason = _reason(body)
    cause = f"the server answered {status} ({reason})" if reason else f"the server answered {status}"
    if status in (408, 429) or status >= 500:
        usual = service.busy_wait if status in (429, 529) else 0.0  # too many requests
        wait = {"hourly": 3600, "daily": 86_400}.get(reason.lower().partition(" ")[0], usual)  # which limit was hit
        return TemporaryFailure(cause, _seconds(retry_after) or wait)
    if status == 404:
        return NotFound(f"{cause}; check the request, and {service.setting}")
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
        if retry_after.isdigit():
            return float(retry_after)
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    except ValueError:
        return 0.0


def _redact(secrets: Iterable[str], text: str) -> str:
    for secret in filter(None, secrets):
        for spelling in (secret, quote_plus(secret), quote(secret)):
            text = text.replace(spelling, "***")
    return text


@contextmanager
def _redacted_logs(secrets: list[str]) -> Iterator[None]:
    """urllib3 logs each address."""

    def redact(record: logging.LogRecord) -> bool:
        record.msg, record.args = _redact(secrets, record.getMessage()), ()
        return True

    for name in _LOGGERS:
        logging.getLogger(name).addFilter(redact)
    try:
        yield
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(redact)


def place(lat: Any, lon: Any) -> tuple[float, float]:
    """To four decimals, with the longitude from -180 to 180."""
    try:
        north, east = float(lat), float(lon)
    except (TypeError, ValueError):
        north = east = float("nan")
    if not (abs(north) <= 90 and -180 <= east <= 360):
        raise InputError(f"lat is {lat!r} and lon {lon!r}; give degrees north and east, like 38.7 and -9.1")
    return round(north, 4) + 0.0, round(wrap_longitude(east), 4) + 0.0


def span(years: Years, earliest: int, latest: int | None = None) -> range:
    """One year, a first and a last, or text like "2019-2021". By default the latest is this year."""
    latest = latest or today().year
    found = re.findall(r"\d+", "-".join(map(str, years)) if isinstance(years, tuple | list) else str(years))
    if len(found) not in (1, 2) or not earliest <= int(found[0]) <= int(found[-1]) <= latest:
        raise InputError(f"years is {years!r}; give a year or a span, like 2019-2021, within {earliest} to {latest}")
    return range(int(found[0]), int(found[-1]) + 1)


def today() -> pd.Timestamp:
    """The date in UTC."""
    return pd.Timestamp.now("UTC").tz_localize(None).normalize()
