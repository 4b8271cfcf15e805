"""A temporary file, for what would not fit in memory."""

import os
import pickle
import tempfile
from typing import Any


class Shelf:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed by `close`)

    def put(self, item: object) -> int:
        """Returns its place."""
        place = self._file.seek(0, os.SEEK_END)
        pickle.dump(item, self._file)
        return place

    def get(self, place: int) -> Any:
        self._file.seek(place)
        return pickle.load(self._file)

    def close(self) -> None:
        self._file.close()
