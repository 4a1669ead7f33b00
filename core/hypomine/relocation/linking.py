"""Which events share enough sensors to be relocated together."""

from collections import Counter
from collections.abc import Hashable, Mapping, Set
from itertools import chain

LEAST_SHARED = 4


def linked_groups(sensors: Mapping[str, Set[Hashable]]) -> tuple[list[list[str]], dict[str, int]]:
    """From each event's sensors: the groups, largest first, and what those left out share."""
    kept = dict(sensors)
    loose: dict[str, int] = {}
    while True:
        counts = Counter(chain.from_iterable(kept.values()))
        lone = {sensor for sensor, count in counts.items() if count < 2}
        shared = {name: len(own - lone) for name, own in kept.items()}
        dropped = {name: count for name, count in shared.items() if count < LEAST_SHARED}
        if not dropped:
            break
        loose |= dropped
        kept = {name: own for name, own in kept.items() if name not in dropped}

    pools: list[set[Hashable]] = []
    for own in kept.values():
        touched = [pool for pool in pools if not pool.isdisjoint(own)] or [set()]
        touched[0].update(own, *touched[1:])
        pools = [touched[0], *(pool for pool in pools if pool.isdisjoint(own))]
    groups = [[name for name, own in kept.items() if not pool.isdisjoint(own)] for pool in pools]
    return sorted(groups, key=len, reverse=True), loose
