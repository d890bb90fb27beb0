"""The version stamp of pickled objects."""

from typing import Any

VERSION = 1


def stamp(fields: dict[str, Any]) -> dict[str, Any]:
    return {"version": VERSION, "fields": fields}


def unstamp(state: dict[str, Any]) -> dict[str, Any]:
    if state["version"] > VERSION:
        raise ValueError(f"this pickle has format {state['version']}: upgrade dikin to open it")
    return dict(state["fields"])


class Stored:
    """Pickles its attributes under the stamp."""

    def __getstate__(self) -> dict[str, Any]:
        return stamp(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(unstamp(state))
