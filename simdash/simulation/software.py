"""The versions of Python and of the packages under which trials run. Workers import this, so it stays light."""

import platform
import sys
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib import metadata
from typing import NamedTuple

PYTHON = "Python"
#: They make the random numbers, whatever the trial refers to.
_ALWAYS = ("numpy", "simdash")


class Software(NamedTuple):
    """What a process had loaded when it finished some trials."""

    #: Of Python and of every package there, which is empty for a package that does not tell.
    loaded: dict[str, str]
    #: The packages that came in while the trials ran.
    imported: frozenset[str]

    @classmethod
    def since(cls, before: dict[str, str]) -> "Software":
        """In this process, given what `loaded_here` said before the trials."""
        now = loaded_here()
        return cls(now, frozenset(now.keys() - before.keys()))

    def versions(self, referred_to: Iterable[str]) -> dict[str, str]:
        """Of Python and the packages that were used. The user's own modules have none, and are left out."""
        used = sorted({*_ALWAYS, *referred_to, *self.imported} & self.loaded.keys())
        found = {name: self.loaded[name] or _installed(name) for name in (PYTHON, *used)}
        return {name: version for name, version in found.items() if version}


def loaded_here() -> dict[str, str]:
    """Python and the packages in this process, each with the version that it tells."""
    return _loaded(len(sys.modules))


@lru_cache(maxsize=1)
def _loaded(modules_loaded: int) -> dict[str, str]:
    """Repeated only after an import, so that a chunk pays nothing for it."""
    found = {PYTHON: platform.python_version()}
    for name, module in sys.modules.copy().items():
        if "." not in name and not name.startswith("_") and name not in sys.stdlib_module_names:
            # Asking for the attribute would wake a lazy module, or make it warn.
            version = getattr(module, "__dict__", {}).get("__version__")
            found[name] = version if isinstance(version, str) else ""
    return found


@cache
def _installed(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return ""


def differences(records: Iterable[dict[str, str]]) -> list[str]:
    """'numpy 2.1.0 and 2.2.1', for each package of which these records have several versions."""
    seen: dict[str, dict[str, None]] = {}
    for record in records:
        for name, version in record.items():
            seen.setdefault(name, {})[version] = None
    return [f"{name} {' and '.join(versions)}" for name, versions in seen.items() if len(versions) > 1]
