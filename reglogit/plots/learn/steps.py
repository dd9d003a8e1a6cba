"""A step's conditional and the value drawn, as plain SVG: five more Plotly charts would slow every frame."""

import math

import numpy as np

from reglogit.experiments.lessons.walk import Draw
from reglogit.plots import theme

COEFFICIENT_COLOURS = (theme.VIOLET, theme.GREEN)
WIDTH, HEIGHT = 220, 86
_LEFT, _RIGHT, _TOP, _BASE = 16, WIDTH - 16, 24, 68
_LETTERS = {"omega": "ω", "lambda": "λ", "z": "z", "beta": "β", "nu": "ν"}
_LOGARITHMIC = ("omega", "lambda", "nu")


def conditional_svg(draws: list[Draw], symbol: str, fresh: bool) -> str:
    """Densities scaled to one height. Unless `fresh` they are the last sweep's, and grey."""
    if not draws:
        return _svg([])
    scale = np.log10 if symbol in _LOGARITHMIC else np.asarray
    seen = scale(np.concatenate([np.r_[draw.value, draw.curve.x if draw.curve else []] for draw in draws]))
    ticks = _ticks(seen, whole=symbol in _LOGARITHMIC)

    def across(values: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(values, ticks[[0, -1]], [_LEFT, _RIGHT]))

    parts, labels = [f'<path d="M{_LEFT},{_BASE}H{_RIGHT}" stroke="{theme.MUTED}"/>'], []
    for tick in ticks:
        label = _power_of_ten(round(tick)) if symbol in _LOGARITHMIC else f"{tick:g}".replace("-", "−")
        parts.append(f'<text x="{across(tick):.0f}" y="{HEIGHT - 4}" text-anchor="middle">{label}</text>')
    for draw in draws:
        own = theme.BLUE if draw.coefficient is None else COEFFICIENT_COLOURS[draw.coefficient]
        colour, x, y = own if fresh else theme.MUTED, across(scale(draw.value)), float(_TOP)
        if curve := draw.curve:
            xs, ys = across(scale(curve.x)), _BASE - (_BASE - _TOP) * curve.density / curve.density.max()
            outline = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(xs.tolist(), ys.tolist(), strict=True))
            parts.append(
                f'<polyline points="{xs[0]:.1f},{_BASE} {outline}" stroke="{colour}" stroke-width="1.5" '
                f'fill="{colour}" fill-opacity="0.18"/>'
            )
            y = float(np.interp(x, xs, ys, _BASE, _BASE))
        parts.append(f'<path d="M{x:.1f},{_BASE}V{y:.1f}" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4.5" fill="{colour}"/>')
        name = _LETTERS[symbol] + ("" if draw.coefficient is None else "₁₂"[draw.coefficient])
        value = f"{draw.value:.0f}" if 100 < abs(draw.value) < 1e6 else f"{draw.value:.3g}".replace("-", "−")
        labels.append(f'<tspan fill="{colour}">{name} = {value}</tspan>')
    heading = "&#8195;".join(labels)
    parts.append(f'<text x="{WIDTH / 2}" y="14" text-anchor="middle" font-size="14" font-weight="600">')
    return _svg([*parts, heading, "</text>"])


def _svg(parts: list[str]) -> str:
    style = 'fill="currentColor" font-size="12" style="display:block"'
    return f'<svg width="{WIDTH}" height="{HEIGHT}" {style}>{"".join(parts)}</svg>'


def _ticks(values: np.ndarray, whole: bool) -> np.ndarray:
    """A few round numbers that enclose the values, so that the axis mostly keeps still between frames."""
    least = max(np.ptp(values) / 3.5, 1.0 if whole else 1e-300)
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
    return np.arange(math.floor(values.min() / step), math.ceil(values.max() / step) + 1) * step


def _power_of_ten(power: int) -> str:
    if abs(power) < 4:
        return f"{10.0**power:g}"
    return "10" + str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
