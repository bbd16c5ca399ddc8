"""Which scenario each curve takes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from conic_cds._io.keys import Key, KeyIndex
from conic_cds._io.notes import Notes, listed
from conic_cds._model.scenario import Scenario
from conic_cds.errors import unusable


class Moves(NamedTuple):
    by_name: dict[str, Scenario]
    others: Scenario

    @classmethod
    def of(cls, given: Any) -> Self:
        """From one scenario, or from a mapping by name in which `None` is every other name."""
        by_name = dict(given) if isinstance(given, Mapping) else {None: given}
        if not (by_name and all(isinstance(it, Scenario) for it in by_name.values())):
            raise unusable("scenario", given, "a Scenario, or a dictionary of them by name")
        others = by_name.pop(None, Scenario())
        return cls({str(name): it for name, it in by_name.items()}, others)

    def for_curves(self, keys: Sequence[Key]) -> list[Scenario]:
        """`ACME` moves all of that name's curves, but `ACME EUR` has the last word on its own."""
        scenarios, index = [self.others] * len(keys), KeyIndex(keys if self.by_name else ())
        for name in sorted(self.by_name, key=len):
            for curve in index.named(name):
                scenarios[curve] = self.by_name[name]
        return scenarios

    def within(self, index: Key) -> "Moves":
        """A constituent with no scenario of its own takes its index's."""
        return self._replace(others=self.for_curves([index])[0])

    def note_unknown(self, keys: Sequence[Key], label: str, notes: Notes) -> None:
        index = KeyIndex(keys if self.by_name else ())
        if unknown := [repr(name) for name in self.by_name if not index.named(name)]:
            cause = f"{label} moves {listed(unknown, 5)}, of which there is no curve"
            notes.warn(f"{cause}; spell each name as the fits do")
