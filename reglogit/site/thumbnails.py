"""Small pictures of real runs, as SVG, for the cards of the front page."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from reglogit.draws.fit import Fit
from reglogit.plots.digest import box_draws, quantiles, ranking, rescale
from reglogit.plots.theme import kappa_colour, series_colour

_WIDTH, _HEIGHT, _MARGIN = 300, 130, 8
_BOXES, _POINTS = 20, 240


def boxes(fit: Fit) -> str:
    """Draw the boxplots of the largest coefficients at each κ."""
    columns = sorted(ranking(fit, fit.stages[0], {})[: _BOXES // max(len(fit.stages), 2)])
    levels = [
        quantiles(rescale(fit.model, box_draws(fit, stage), "prior")[:, columns]) for stage in fit.stages
    ]
    y, room = _vertical(np.array(levels)), _WIDTH / len(columns)
    half = 0.32 * room / len(levels)
    shapes = []
    for position, (stage, of_stage) in enumerate(zip(fit.stages, levels, strict=True)):
        for place, (low, first, _, third, high) in enumerate(y(of_stage).T):
            x = room * (place + 0.1 + 0.8 * (position + 0.5) / len(levels))
            body = f"M{x - half:.1f} {first:.1f}V{third:.1f}H{x + half:.1f}V{first:.1f}Z"
            colour = kappa_colour(stage.kappa)
            shapes.append(_path(f"M{x:.1f} {low:.1f}V{high:.1f}{body}", colour, fill=colour))
    return _picture(shapes)


def annealing_trace(fit: Fit) -> str:
    """Draw one chain's largest coefficient as κ rises."""
    return _picture(
        _lines([_trace(fit, fit, at) for at in range(len(fit.stages))], map(kappa_colour, fit.kappas))
    )


def race_traces(fits: Sequence[Fit]) -> str:
    """Draw the same coefficient under each sampler, side by side, at the last κ."""
    return _picture(_lines([_trace(fit, fits[0], -1) for fit in fits], map(series_colour, range(len(fits)))))


def _trace(fit: Fit, ranked_by: Fit, position: int) -> np.ndarray:
    column = ranking(ranked_by, ranked_by.stages[0], {})[0]
    return rescale(fit.model, fit.stages[position].trace("theta")[0], "prior")[:, column]


def _lines(traces: list[np.ndarray], colours: Iterable[str]) -> list[str]:
    traces = [trace[-max(_POINTS // len(traces), 2) :] for trace in traces]
    y, room = _vertical(np.concatenate(traces)), _WIDTH / len(traces)
    lines = []
    for position, (trace, colour) in enumerate(zip(traces, colours, strict=False)):
        across = room * (position + np.linspace(0.03, 0.97, len(trace)))
        points = " ".join(f"{x:.1f} {height:.1f}" for x, height in zip(across, y(trace), strict=True))
        lines.append(_path(f"M{points}", colour))
    return lines


def _vertical(values: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    return lambda shown: np.interp(shown, (values.min(), values.max()), (_HEIGHT - _MARGIN, _MARGIN))


def _path(outline: str, colour: str, fill: str = "none") -> str:
    return f'<path d="{outline}" stroke="{colour}" stroke-width="1.4" fill="{fill}" fill-opacity="0.45"/>'


def _picture(shapes: list[str]) -> str:
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" aria-hidden="true">{"".join(shapes)}</svg>'
