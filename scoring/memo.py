from collections.abc import Callable
from typing import Any


class Memo(dict[Any, Any]):
    """A function's results by argument. Quicker than `lru_cache`, as a hit is a plain look-up."""

    def __init__(self, function: Callable[[Any], Any], *, size: int = 30_000) -> None:
        self.function, self.size = function, size

    def __missing__(self, key: Any) -> Any:
        if len(self) >= self.size:
            self.clear()
        result = self[key] = self.function(key)
        return result
