"""How a locator answers small errors, which is what its linearised error map follows."""

from enum import IntEnum


class FirstOrder(IntEnum):
    """`planning.linearised.methods` has the algebra of each."""

    GENERALISED = 0  # least squares on all observations, with the model's errors as unknowns
    ONSETS = 1
    RAYS = 2
    ONSETS_AND_RAYS = 3
    RAYS_THEN_ONSETS = 4
    ONSETS_THEN_RAY = 5
    LINEAR_WITHOUT_DISTANCE = 6
    LINEAR_WITH_DISTANCE = 7

    @property
    def linear(self) -> bool:
        """Whether it takes the rock as uniform, and reads P alone."""
        return self in (self.LINEAR_WITHOUT_DISTANCE, self.LINEAR_WITH_DISTANCE)

    @property
    def sums_distances(self) -> bool:
        return self in (self.RAYS, self.ONSETS_AND_RAYS, self.RAYS_THEN_ONSETS)

    @property
    def depth_from_rays(self) -> bool:
        return self in (self.RAYS, self.RAYS_THEN_ONSETS, self.ONSETS_THEN_RAY)
