"""The SEED codes of a stream, and the names that its sensor may go by."""

from typing import NamedTuple


class Stream(NamedTuple):
    network: str
    station: str
    location: str = ""
    channel: str = ""

    @property
    def band(self) -> str:
        """What the channels of one instrument share, such as HH."""
        return self.channel[:2] if len(self.channel) == 3 else ""

    def named(self, network: bool, detail: int) -> str:
        parts = [self.station, self.location or "--", self.band][: detail + 1]
        return ".".join([self.network] * network + parts)

    @property
    def names(self) -> list[str]:
        """What its sensor may be called, the most exact first."""
        return [self.named(network, detail) for network in (True, False) for detail in (2, 1, 0)]
