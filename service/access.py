"""Who may call: API keys, the browser checks of a service without keys, and the request rate."""

import hashlib
import hmac
import ipaddress
import math
import re
import time
from collections.abc import Mapping

from workers.problems import ProblemError
from workers.settings import Settings

ANONYMOUS = "anonymous"
DEFAULT_REQUESTS_PER_SECOND = 1_000.0

_KEY = re.compile(r"(?:(?P<name>[\w.-]{1,64}):)?(?P<secret>[!-9;-~]{16,})", re.ASCII)
_HOST = re.compile(r"(\[[0-9a-f:.]+\]|[^:\[\]]+)(?::\d+)?")


def is_loopback(host: str) -> bool:
    """Say whether a host name or address means this machine alone."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def read_keys(settings: Settings) -> list[tuple[bytes, str]]:
    """Return the digest and the owner of every key.

    A key is `secret` or `name:secret`. Keys of one name share what they store, so that a secret
    can be replaced without losing anything.
    """
    lines = [settings.api_keys.get_secret_value()] if settings.api_keys else []
    if settings.api_keys_file:
        lines += settings.api_keys_file.read_text("utf-8-sig").splitlines()
    entries = [
        entry.strip() for line in lines if line.strip()[:1] != "#" for entry in line.split(",")
    ]
    owners: dict[bytes, str] = {}
    for number, entry in enumerate(filter(None, entries), 1):
        if not (match := _KEY.fullmatch(entry)):
            raise ValueError(
                f"API key {number} is unfit. Write name:secret, with a secret of 16 or more ASCII "
                "characters and no space, colon or comma."
            )
        digest = hashlib.sha256(match["secret"].encode()).digest()
        owner = f"name-{match['name']}" if match["name"] else f"key-{digest.hex()[:24]}"
        if owners.setdefault(digest, owner) != owner:
            raise ValueError(f"API key {number} repeats another's secret. Give each its own.")
    if not owners and (settings.api_keys or settings.api_keys_file):
        raise ValueError("The API key settings hold no key. Add one, or unset them.")
    return list(owners.items())


class Access:
    """Decides on each request. `loopback_only` says that the service listens there alone."""

    def __init__(self, settings: Settings, *, loopback_only: bool) -> None:
        self._keys = read_keys(settings)
        self._hosts = set(settings.allowed_hosts.lower().replace(",", " ").split())
        self._checks_host = bool(self._hosts) or (loopback_only and not self._keys)
        self._good_host = b"localhost"
        self._rate = settings.max_requests_per_second or (
            DEFAULT_REQUESTS_PER_SECOND if self._keys else None
        )
        self._buckets: dict[str, tuple[float, float]] = {}

    def check_source(self, headers: Mapping[bytes, bytes]) -> None:
        """Refuse what a web page could send through a visitor's browser."""
        host = headers.get(b"host", b"").lower()
        if self._checks_host and host != self._good_host:
            match = _HOST.fullmatch(host.decode("latin-1"))
            if not match or not (match[1] in self._hosts or is_loopback(match[1])):
                raise ProblemError(403, "Unknown Host. Add it to OPTIONWATT_ALLOWED_HOSTS.")
            self._good_host = host
        origin = headers.get(b"origin")
        if origin is not None and not self._keys and origin.lower().partition(b"://")[2] != host:
            raise ProblemError(403, "Pages of other sites may not call this service.")

    def owner(self, headers: Mapping[bytes, bytes]) -> str:
        """Return whose request this is, and count it against their rate."""
        owner = self._owner_of_key(headers) if self._keys else ANONYMOUS
        if self._rate:
            self._take_token(owner, self._rate)
        return owner

    def _owner_of_key(self, headers: Mapping[bytes, bytes]) -> str:
        scheme, _, bearer = headers.get(b"authorization", b"").partition(b" ")
        given = bearer if scheme.lower() == b"bearer" else headers.get(b"x-api-key", b"")
        digest = hashlib.sha256(given.strip().rpartition(b":")[2]).digest()
        owners = [owner for known, owner in self._keys if hmac.compare_digest(known, digest)]
        if not owners:
            raise ProblemError(401, "Send a valid key, as 'Authorization: Bearer KEY'.")
        return owners[0]

    def _take_token(self, owner: str, rate: float) -> None:
        """A token bucket that holds one second of requests."""
        now, size = time.monotonic(), max(rate, 1.0)
        tokens, then = self._buckets.get(owner, (size, now))
        tokens = min(size, tokens + (now - then) * rate)
        if tokens < 1:
            wait = math.ceil((1 - tokens) / rate)
            raise ProblemError(429, f"The limit is {rate:g} requests a second. Slow down.", wait)
        self._buckets[owner] = (tokens - 1, now)
