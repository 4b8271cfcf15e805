"""Where each setting was written, so that a message can point there."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from vapricer.errors import InputError

Key = tuple[str | int, ...]


def dotted(key: Key) -> str:
    """`contract.fee.rate`, or `charge.rates item 2`."""
    parts = (f" item {part + 1}" if isinstance(part, int) else f".{part}" for part in key)
    written = "".join(parts).removeprefix(".")
    return written if written.isprintable() and len(written) <= 120 else repr(written[:120])


class SettingError(Exception):
    """A fault at `key`; `Origins.error` turns it into an InputError that gives the place."""

    def __init__(self, key: str | Key, complaint: str) -> None:
        super().__init__(key, complaint)
        self.key: Key = tuple(key.split(".")) if isinstance(key, str) else key
        self.complaint = complaint


@dataclass(frozen=True)
class Layer:
    """The places of the keys one file or override gave. An override `covers` all below its key."""

    places: Mapping[Key, str]
    covers: bool = False

    def place(self, key: Key) -> str | None:
        lengths = range(len(key), 0, -1) if self.covers else [len(key)]
        return next((self.places[key[:n]] for n in lengths if key[:n] in self.places), None)


@dataclass(frozen=True)
class Origins:
    """Layers in the order they were laid; the last to give a key is the one that counts."""

    layers: tuple[Layer, ...] = ()

    def plus(self, *layers: Layer) -> "Origins":
        return Origins((*self.layers, *layers))

    def place(self, key: Key) -> str:
        """Where `key` was written, or else the nearest mapping that holds it."""
        for length in range(len(key), -1, -1):
            for layer in reversed(self.layers):
                if (place := layer.place(key[:length])) is not None:
                    return place
        return ""

    def error(self, *faults: SettingError) -> InputError:
        sentences = ((self.place(fault.key), f"{dotted(fault.key)} {fault.complaint}") for fault in faults)
        return InputError("\n".join(f"{place}: {words}" if place else words for place, words in sentences))

    @contextmanager
    def placing_faults(self) -> Iterator[None]:
        """Turn a SettingError into the InputError that says where its key was written."""
        try:
            yield
        except SettingError as fault:
            raise self.error(fault) from None
