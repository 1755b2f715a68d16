"""Remembering answers within a bounded memory."""

from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Memo(dict[Key, Value]):
    """A dictionary that forgets everything when it is full. Threads can share it without a lock."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity

    def __setitem__(self, key: Key, value: Value) -> None:
        if len(self) >= self._capacity:
            self.clear()
        super().__setitem__(key, value)
