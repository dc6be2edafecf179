"""Loading liblsl, and how far it may look.

liblsl reads one configuration, at its first use. Content that is set from code replaces the user's own
file, so it is set only where there is no such file, or to keep LSL on this computer.
"""

import os
import re
import time
from pathlib import Path
from types import ModuleType

from realtime.support.errors import InputError

_QUIET = "[log]\nlevel = -3\n"  # liblsl would report every sender that stops, which cuelock does in words
_LOOPBACK = "[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\n[lab]\nKnownPeers = {127.0.0.1}\n"
_KEPT = {"SessionID": "lab", "BasePort": "ports", "PortRange": "ports", "MulticastPort": "ports"}
_LOADING_CURES = (
    "If PYLSL_LIB is set, check that it names a liblsl for this computer. On Windows, install Microsoft's "
    "Visual C++ Redistributable. pylsl's wheels hold no liblsl for ARM Linux, or for a glibc below 2.35: run "
    "`conda install -c conda-forge liblsl`, or set PYLSL_LIB to one from github.com/sccn/liblsl/releases."
)

_on_loopback: bool | None = None  # None until liblsl is configured
_ahead: list["Search"] = []


def load(*, local: bool = False) -> ModuleType:
    """pylsl. The first call in a process decides the scope: loopback if `local`, else the user's own."""
    global _on_loopback
    try:
        import pylsl
    except ImportError as error:
        raise InputError(f"The LSL library cannot be loaded: {error}. Run `pip install pylsl`.") from None
    except (OSError, RuntimeError) as error:
        cause = str(error).strip().splitlines()[0].rstrip(". ")
        raise InputError(f"The LSL library cannot be loaded: {cause}. {_LOADING_CURES}") from None
    if _on_loopback is None:
        own = _users_config()
        content = config_content(own, local=local)
        try:
            if content is not None:
                pylsl.set_config_content(content)
        except NotImplementedError:
            if local:
                raise InputError(
                    "This liblsl is too old to be kept on this computer. Unset PYLSL_LIB, or update liblsl."
                ) from None
        _on_loopback = local or _stays_on_loopback(own or "")
    if local and not _on_loopback:
        raise InputError("LSL is already open to the network in this process. Restart it with local=True.")
    return pylsl


class Search:
    """Asks for every stream from now on."""

    def __init__(self) -> None:
        self.resolver, self._began = load().ContinuousResolver(), time.monotonic()

    @property
    def age(self) -> float:
        return time.monotonic() - self._began


def search_ahead(*, local: bool) -> None:
    """Begin a run's first search, whose half second then passes while the rest of the run is loaded."""
    load(local=local)
    _ahead[:] = [Search()]


def search() -> Search:
    ahead = _ahead.pop() if _ahead else None
    return ahead if ahead and ahead.age < 2 * sweep_time() else Search()


def config_content(own: str | None, *, local: bool) -> str | None:
    """What to set in place of the user's configuration `own`, or None to leave it in force."""
    if not local:
        return _QUIET if own is None else None
    # liblsl answers one bad value by falling back to multicast, so only what is needed is carried over.
    kept = ((key, section, _value(own or "", key)) for key, section in _KEPT.items())
    return (
        _LOOPBACK
        + _QUIET
        + "".join(f"[{section}]\n{key} = {value}\n" for key, section, value in kept if value)
    )


def sweep_time() -> float:
    """Seconds until nearby streams have answered: liblsl asks KnownPeers only after MulticastMinRTT."""
    return 0.06 + _at_least("MulticastMinRTT", 0.5)


def answer_time() -> float:
    """Seconds more that a distant peer may take."""
    return _at_least("UnicastMinRTT", 1.0)


def _at_least(key: str, seconds: float) -> float:
    given = _value(_users_config() or "", key)
    return max(seconds, float(given) if re.fullmatch(r"\d+\.?\d*", given) else 0.0)


def _users_config() -> str | None:
    """The file that liblsl would read, from the places where it looks."""
    home = os.environ.get("HOME") or os.environ.get("USERPROFILE") or "~"
    places = (
        os.environ.get("LSLAPICFG"),
        "lsl_api.cfg",
        f"{home}/lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    )
    for place in filter(None, places):
        try:
            return Path(place).expanduser().read_text(encoding="utf-8", errors="replace")
        except OSError:
            continue
    return None


def _value(config: str, key: str) -> str:
    found = re.search(rf"^[ \t]*{key}[ \t]*=(.*)$", config, re.MULTILINE)
    return found[1].strip() if found else ""


def _stays_on_loopback(config: str) -> bool:
    peers = set(re.findall(r"[^{},\s]+", _value(config, "KnownPeers")))
    return _value(config, "ResolveScope") == "machine" and peers <= {"127.0.0.1", "localhost"}
