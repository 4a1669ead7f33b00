"""A network as it might be. It is laid over the real one, and never changes it."""

from dataclasses import dataclass, replace

from hypomine.mine.sensors import Network, Sensor
from hypomine.planning.recorders import joined, usual_recorder


@dataclass(frozen=True)
class Layout:
    """The sensors in service at `date`, less those `off`, with the `planned` ones added.

    `upgraded` names real sensors that are taken as triaxial, and `phases` pairs a real sensor's
    name with the phases to be read there.
    """

    name: str = "Layout 1"
    planned: tuple[Sensor, ...] = ()
    off: frozenset[str] = frozenset()
    upgraded: frozenset[str] = frozenset()
    phases: tuple[tuple[str, str], ...] = ()
    date: int | None = None

    def before(self, network: Network, now: int) -> list[Sensor]:
        """The real network, at the layout's date or else `now`."""
        own = dict(self.phases)
        standing = network.in_service(now if self.date is None else self.date)
        return [
            replace(each, phases=own[each.name]) if each.name in own else each for each in standing
        ]

    def after(self, network: Network, now: int) -> list[Sensor]:
        real = [
            replace(each, components=3) if each.name in self.upgraded else each
            for each in self.before(network, now)
        ]
        # A planned sensor that has since been installed under its name counts once.
        built = {each.name for each in real}
        planned = [each for each in self.planned if each.name not in built]
        if "" not in network.recorders:
            planned = joined(planned, usual_recorder(real))
        return [each for each in (*real, *planned) if each.name not in self.off]
