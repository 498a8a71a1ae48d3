"""What the tables say, with every repeat settled and before any default is applied."""

from collections.abc import Callable
from dataclasses import dataclass, field

from metroran.files.tables import Table
from metroran.importing.facts import Facts, Samples, combined, disagreement
from metroran.importing.names import POSITION
from metroran.importing.options import Repeats
from metroran.importing.scales import Scale


@dataclass
class Entry:
    """One device or AP. `numbers` and `labels` are by role, and `readings` by AP."""

    numbers: dict[str, float] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    readings: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Survey:
    scale: Scale
    devices: dict[str, Entry]
    aps: dict[str, Entry]


@dataclass(frozen=True)
class Settler:
    """Gives each thing one value, or refuses rows that contradict each other with `remedy`."""

    table: Table
    repeats: Repeats
    remedy: Callable[[], str]

    def entry(self, owner: str, facts: Facts, readings: dict[str, Samples]) -> Entry:
        for role, labels in facts.labels.items():
            self._require_agreement(labels, owner, role)
        for role, samples in facts.numbers.items():
            if role not in POSITION:  # A position is only for the map, and GPS wanders.
                self._require_agreement(samples, owner, role)
        for ap, samples in readings.items():
            if len(samples) > 1:
                self._require_agreement(samples, owner, f"reading from AP {ap!r}")
        return Entry(
            {role: combined(samples, self.repeats) for role, samples in facts.numbers.items()},
            {role: labels[-1][1] for role, labels in facts.labels.items()},
            {ap: combined(samples, self.repeats) for ap, samples in readings.items()},
        )

    def _require_agreement(
        self, samples: Samples | list[tuple[int, str]], owner: str, what: str
    ) -> None:
        if self.repeats == "refuse" and (found := disagreement(samples)):
            row, how = found
            raise self.table.error(row, f"for {owner}, the {what} {how}; {self.remedy()}")
