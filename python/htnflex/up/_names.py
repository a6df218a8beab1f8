"""Names that HDDL allows, which stay the user's own wherever they can."""

import re
from collections.abc import Hashable

KEYWORDS = """and or not imply forall exists when either object number sortof typeof increase decrease assign scale-up
scale-down preference oneof unknown probabilistic duration total-cost total-time root"""


class Names:
    """Gives each key a name of its own."""

    def __init__(self) -> None:
        self._given: dict[Hashable, str] = {}
        self._taken: set[str] = set()

    def __call__(self, wish: str, key: Hashable = None) -> str:
        """The name of `key`, which is `wish` itself by default."""
        key = wish if key is None else key
        if key not in self._given:
            name = stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"[^\w-]", "_", wish, flags=re.ASCII))
            while name in self._taken or name.lower() in KEYWORDS.split():
                name = f"{stem}-{len(self._taken)}" if name == stem else f"{name}_"
            self._taken.add(name)
            self._given[key] = name
        return self._given[key]

    def known(self, word: str) -> str:
        """The name that `word` was given, if any."""
        return self._given.get(word, word)
