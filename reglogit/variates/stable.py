"""The exponentially tilted positive stable distribution, at a cost that is bounded in the tilt.

Write α for the index, γ = tilt^α and b = (1 − α)/α. By Zolotarev's integral a draw is α γ ζ(u) x^(−b) / tilt,
where (u, x) on (0, π) × (0, ∞) has a density proportional to ζ(u) exp(−γ ζ(u) h(x)), with
h(x) = (1 − α) x + α x^(−b). Both ζ and h are at least 1, so ζh − 1 ≥ (ζ − 1) + (h − 1), and u and x can be
proposed independently. The envelopes follow Devroye (2009).
"""

import math

import numpy as np

from reglogit.compiled.jit import inner, kernel

_LOG_LARGEST = math.log(1e300)
_HALF_NORMAL = math.sqrt(math.pi / 2)  # the area under exp(−x²/2) for x > 0


@kernel
def tilted_stable(rng: np.random.Generator, index: float, tilt: float) -> float:
    """Draw S with E e^(−uS) = exp(tilt^index − (tilt + u)^index), clamped to [1e-300, 1e300]."""
    if not (0.0 < index < 1.0 and 0.0 <= tilt < math.inf):
        return math.nan
    log_tilt = math.log(tilt) if tilt > 0.0 else -math.inf
    strength = math.exp(index * log_tilt)
    if strength < 1.0:
        log_draw = _log_weakly_tilted(rng, index, log_tilt)
    else:
        log_draw = math.log(index) + (index - 1.0) * log_tilt
        if strength < 1e28:  # beyond this, the spread about the mean is rounding error
            log_draw += _log_over_mean(rng, index, strength)
    if math.fabs(log_draw) > _LOG_LARGEST:
        return 1e300 if log_draw > 0.0 else 1e-300
    return math.exp(log_draw)


@inner
def _log_weakly_tilted(rng: np.random.Generator, index: float, log_tilt: float) -> float:
    """Keep Kanter's untilted draw with chance e^(−tilt · S), which takes fewer than e tries on average."""
    rest = 1.0 - index
    while True:
        log_zeta = _log_zeta(math.pi * rng.random(), index)
        log_draw = math.log(index) + (log_zeta + rest * math.log(rest / rng.standard_exponential())) / index
        if rng.standard_exponential() >= math.exp(log_tilt + log_draw):
            return log_draw


@inner
def propose(
    rng: np.random.Generator, index: float, strength: float, tail: float
) -> tuple[float, float, float]:
    """Draw u and x − 1 from their envelopes. The third result is minus the log of the envelopes there."""
    rest = 1.0 - index
    # ζ(u) ≥ 1 + α(1 − α)u²/2 gives u a normal envelope.
    sharpness = math.sqrt((strength - 1.0) * index * rest)
    # x − 1 has a normal envelope below 0, a flat one up to `width`, and then the tangent's exponential.
    width = 1.0 / math.sqrt(rest / index * strength)
    while True:
        if sharpness > 0.4:
            normal = rng.standard_normal()
            u, slack = math.fabs(normal) / sharpness, 0.5 * normal * normal
        else:
            u, slack = math.pi * rng.random(), 0.0
        piece = rng.random() * ((1.0 + _HALF_NORMAL) * width + tail)
        if piece < width:
            step = piece
        elif piece < width + tail:
            exponential = rng.standard_exponential()
            step = width + tail * exponential
            slack += exponential
        else:
            normal = rng.standard_normal()
            step = -width * math.fabs(normal)
            slack += 0.5 * normal * normal
        if u < math.pi and step > -1.0:
            return u, step, slack


@inner
def _log_over_mean(rng: np.random.Generator, index: float, strength: float) -> float:
    """Draw log(ζ(u) x^(−b)) for γ = strength ≥ 1."""
    rest = 1.0 - index
    b = rest / index
    tail = -1.0 / (strength * rest * math.expm1(-math.log1p(1.0 / math.sqrt(b * strength)) / index))
    while True:
        u, step, slack = propose(rng, index, strength, tail)
        log_zeta, log_power = _log_zeta(u, index), -b * math.log1p(step)
        rise = rest * step + index * math.expm1(log_power)  # h − 1
        cost = strength * (rise + math.expm1(log_zeta) * (1.0 + rise)) - log_zeta - slack
        if rng.standard_exponential() >= cost:
            return log_zeta + log_power


@inner
def _log_zeta(u: float, index: float) -> float:
    rest = 1.0 - index
    return index * _log_sinc(index * u) + rest * _log_sinc(rest * u) - _log_sinc(u)


@inner
def _log_sinc(x: float) -> float:
    """Return log(sin(x)/x), with a small relative error near zero, where a large tilt multiplies it."""
    if x > 0.1:
        return math.log(math.sin(x) / x)
    y = x * x
    return -y * (1 / 6 + y * (1 / 180 + y * (1 / 2835 + y * (1 / 37800 + y / 467775))))
