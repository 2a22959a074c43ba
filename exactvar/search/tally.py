"""What a sweep has found so far, and the checkpoint file that keeps it."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field
from typing import Any

from exactvar.errors import InputError
from exactvar.files import FilePath, file_name, read_bytes, write_atomically

_KIND = {"format": "exactvar-sweep", "version": 1}


@dataclass
class Tally:
    matrices: int = 0
    """How far along the order the sweep is, connected or not."""
    checked: int = 0
    failed: int = 0
    by_claim: dict[str, int] = field(default_factory=dict)
    examples: list[list[int]] = field(default_factory=list)

    def plus(self, later: Tally, max_examples: int) -> Tally:
        """A new tally, so that an interruption never sees one half updated."""
        claims = {**self.by_claim, **later.by_claim}
        return Tally(
            self.matrices + later.matrices,
            self.checked + later.checked,
            self.failed + later.failed,
            {name: self.by_claim.get(name, 0) + later.by_claim.get(name, 0) for name in claims},
            (self.examples + later.examples)[:max_examples],
        )


def save(path: FilePath, settings: dict[str, Any], tally: Tally) -> None:
    write_atomically(path, json.dumps({**_KIND, "settings": settings, "tally": asdict(tally)}))


def load(path: FilePath, settings: dict[str, Any]) -> Tally:
    """The tally in a checkpoint, or an empty one if there is no file yet."""
    name = file_name(path)
    if not os.path.exists(path):
        return Tally()
    data = read_bytes(path)
    try:
        stored = json.loads(data)
        tally = Tally(**stored["tally"])
        counts = [tally.matrices, tally.checked, tally.failed, *tally.by_claim.values()]
        counts += [weight for example in tally.examples for weight in example]
        sound = _KIND.items() <= stored.items() and all(type(n) is int and n >= 0 for n in counts)
        changed = [key for key, value in settings.items() if stored["settings"][key] != value]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound:
        raise InputError(f"{name} is not a sweep checkpoint; name a new file")
    if changed:
        raise InputError(
            f"{name} belongs to a sweep with a different {' and '.join(changed)}; name a new file"
        )
    return tally
