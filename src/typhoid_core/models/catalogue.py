"""The models that come with the package."""

from pathlib import Path

from ..formats.model_file import variants_of
from ..formats.sources import PACKAGED, load
from ..papers import KEYS, model_path
from ..structure.written import WrittenModel

CHAPTERS = (*KEYS, "realistic", "control", "ages", "conjugate")


def packaged_path(key: str) -> Path:
    return PACKAGED.get(key) or model_path(key)


def catalogue() -> dict[str, WrittenModel]:
    """Return every model that comes with the package, by the name that loads it."""
    names = (
        f"{key}:{variant}" if variant else key
        for key in dict.fromkeys([*KEYS, *PACKAGED])
        for variant in ("", *variants_of(packaged_path(key)))
    )
    return {name: load(name) for name in names}
