"""Which of two readings of a map is the better, and whether one is good enough to stop at."""

from typing import NamedTuple

import numpy as np

from .doubts import Doubt
from .reading import SMOOTHER, Reading
from .signs import is_framed, unevenness

_SHARPER, _SHARPER_IF_ROUGH = 0.03, 0.08  # in entropy: less may come of fitting the floor's scatter
_SLIGHTLY = 0.9  # with this share of the floor's scatter, any gain in sharpness counts
_DOUBTED = 0.25  # in entropy: a doubted reading that is so much sharper unseats a sound one
# These never do, since a background that takes the film for its own leaves the sharpest histogram.
# The first four explain the map, and only leave the user a choice.
_COSTS = {
    **dict.fromkeys([Doubt.RUNS_OFF, Doubt.LOW_PATCH, Doubt.TWO_LEVELS, Doubt.DOME], 2.5),
    **dict.fromkeys([Doubt.NO_FILM, Doubt.NO_FLOOR, Doubt.PITS, Doubt.TORN], 3.0),
}
_WIDER = 1.02  # times the bare points
_WIDE = 0.7  # of the map
_SAME_FILM = 0.05  # of its volume
_EVEN, _HARMLESS = 0.25, 0.004  # an unevenness that does not count: of the noise, or of the film
_SHARPEST, _CLEAN = 1.1, 1.3  # times the noise from point to point


class Verdict(NamedTuple):
    """A reading, and any doubt about it."""

    reading: Reading
    doubt: Doubt | None

    @property
    def cost(self) -> float:
        """The entropy of its histogram, and more for a doubt."""
        return self.reading.entropy + (_COSTS.get(self.doubt, _DOUBTED) if self.doubt else 0.0)

    def has_clean_floor(self, noise: float) -> bool:
        """Whether it holds, and its bare parts are too even and smooth to hide a fault."""
        reading = self.reading
        if self.doubt or reading.noise > _CLEAN * noise:
            return False
        harmless = _HARMLESS * reading.above[reading.film].mean()
        return bool(unevenness(reading) < max(_EVEN * noise, harmless))

    def is_perfect(self, noise: float) -> bool:
        """Whether it is sure, and its levels scatter by no more than the noise."""
        reading = self.reading
        scatter = max(reading.noise, reading.top.scatter if reading.top else 0.0)
        return scatter < _SHARPEST * noise and self.is_sure(noise)

    def is_sure(self, noise: float) -> bool:
        """Whether its floor is clean, and it has so much floor or top that a fault would show."""
        reading = self.reading
        share = np.mean(reading.bare > 0) + (reading.top.points.mean() if reading.top else 0.0)
        return bool(share > _WIDE) and self.has_clean_floor(noise)


def better(old: Verdict | None, new: Verdict, noise: float) -> Verdict:
    """The later and richer one, if it is clearly sharper or in less doubt."""
    if old is None or _outdoes(new.reading, old.reading):
        return new
    if _outdoes(old.reading, new.reading):
        return old
    if not old.doubt and old.reading.noise < SMOOTHER * new.reading.noise:
        return old  # the floor overrules the top
    is_smoother = new.reading.noise < _SLIGHTLY * old.reading.noise
    is_wider = new.reading.bare.sum() > _WIDER * old.reading.bare.sum()
    if not (is_smoother or is_wider) and old.has_clean_floor(noise) and is_framed(old.reading):
        return old  # all that the new one has levelled is the film's own shape
    margin = _SHARPER_IF_ROUGH if old.reading.noise > _CLEAN * noise else _SHARPER
    if old.doubt or is_smoother:
        margin = 0
    return new if new.cost < old.cost - margin else old


def _outdoes(one: Reading, other: Reading) -> bool:
    """Whether it shows that most of the other's noise is misfit, whatever the doubts."""
    return one.noise < other.noise / 2 and one.entropy < other.entropy


def with_waves(sound: Verdict, wavy: Verdict, is_marked: bool, noise: float) -> Verdict:
    """Waves replace a sound reading only if they smooth its floor, and leave its film alone."""
    old, new = sound.reading, wavy.reading
    if new.noise > SMOOTHER * old.noise:
        return sound
    if is_marked:
        return sound if wavy.doubt else wavy
    is_same_film = abs(new.volume - old.volume) < _SAME_FILM * old.volume
    if is_same_film or (old.top and wavy.is_perfect(noise)):
        return better(sound, wavy, noise)
    return sound if old.top else Verdict(old, Doubt.MOUNDS)
