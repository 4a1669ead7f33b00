"""First arrivals in flat layers, as t = p x + τ(p), for the ray parameter p and the offset x."""

from typing import NamedTuple

import numpy as np


class Rays(NamedTuple):
    """Seconds, the unit vector from the sensor back along the ray, and whether a head wave."""

    time: np.ndarray
    back: np.ndarray
    head: np.ndarray


def trace(model, source, sensors, phase="P"):
    """From one source to each sensor: the earliest of the direct ray and every head wave."""
    sensors = np.array(sensors, float, ndmin=2)
    velocity = np.array([layer.vp if phase == "P" else layer.vs for layer in model.layers], float)
    ratio = np.array([layer.anisotropy for layer in model.layers])
    boundaries = np.array([layer.top for layer in model.layers[1:]], float)
    tops, floors = np.append(np.inf, boundaries), np.append(boundaries, -np.inf)
    ups, toward = sensors[:, 2], np.subtract(source[:2], sensors[:, :2])
    offset = np.hypot(*toward.T)
    own = (ups[:, None] <= boundaries).sum(axis=1)

    def heights(one, other):
        """Of each layer between two levels, stretched so that the layer is isotropic."""
        low, high = np.minimum(one, other)[:, None], np.maximum(one, other)[:, None]
        return (np.minimum(high, tops) - np.maximum(low, floors)).clip(0) / ratio

    def vertical_slowness(p):
        return np.sqrt((velocity**-2 - p[..., None] ** 2).clip(1e-300))

    def reach(p, height):
        return p * (height / vertical_slowness(p)).sum(axis=-1)

    def time_of(p, height):
        return p * offset + (height * vertical_slowness(p)).sum(axis=1)

    # The direct ray's parameter, by cutting its range in 16, again and again.
    # A level ray stays in the sensor's layer.
    height = heights(ups, source[2])
    fastest = np.where(height.any(axis=1), (velocity * (height > 0)).max(axis=1), velocity[own])
    p, step, parts = np.zeros(len(ups)), 1 / fastest, np.arange(1, 16)[:, None]
    for _ in range(13):
        step = step / 16
        p = p + step * (reach(p + step * parts, height) < offset).sum(axis=0)
    time, rise, head = time_of(p, height), np.sign(source[2] - ups), np.zeros(len(ups), bool)

    for level, runner in zip(boundaries, np.maximum(velocity[:-1], velocity[1:]), strict=True):
        height = heights(ups, level) + heights(np.array([source[2]]), level)
        critical = np.full(len(ups), 1 / runner)
        exists = ~height[:, velocity >= runner].any(axis=1) & (reach(critical, height) <= offset)
        first = exists & (time_of(critical, height) < time - 1e-12)
        time[first], p[first] = time_of(critical, height)[first], 1 / runner
        rise[first], head[first] = np.sign(level - ups[first]), True

    sine = np.minimum(p * velocity[own], 1)
    across = toward * (sine / np.maximum(offset, 1e-300))[:, None]
    back = np.column_stack([across, rise * ratio[own] * np.sqrt(1 - sine**2)])
    # A source at the sensor has no direction. Any will do.
    back[~back.any(axis=1)] = 0, 0, -1
    return Rays(time, back / np.linalg.norm(back, axis=1, keepdims=True), head)
