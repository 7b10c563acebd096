"""How the parts of a score are weighed."""

import math
from dataclasses import dataclass

from lattice_store.support.errors import InputError

LN_10 = math.log(10)

# Searches add whole numbers of ticks. Such sums are exact in any order (for scores up to 9 million), so equal scores
# are equal on every route and engine, and ties break the same way.
TICKS_PER_NAT = 1e9

# Scores and scales beyond this are refused, which keeps every sum of ticks finite.
MAX_MAGNITUDE = 1e100


@dataclass(frozen=True)
class Scales:
    """score = acoustic_scale * acoustic + lm_scale * lm + word_penalty * words, in natural logs; higher wins."""

    acoustic_scale: float = 1.0
    lm_scale: float = 1.0
    word_penalty: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not abs(value) <= MAX_MAGNITUDE:
                raise InputError(f"{name.replace('_', ' ')} is {value}; give a finite number")
            object.__setattr__(self, name, float(value))


def to_ticks(nats: float) -> float:
    return float(round(nats * TICKS_PER_NAT))
