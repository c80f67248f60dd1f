"""Small inline SVG charts, coloured by the classes in base.css.

Positions are percentages of the width and there is no viewBox, so a chart fits any screen while its
text keeps its size.
"""

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import NamedTuple

from markupsafe import Markup, escape

from bolsawatch.reports.kit.formatting import Number, number

_TOP, _HEIGHT = 10, 160
_COLUMN_FILL = 0.7


class Series(NamedTuple):
    name: str  # Empty for none in the legend.
    values: Sequence[Number | None]  # None leaves a gap.
    tone: str = "accent"  # accent, muted, fail, provisional or pass


def line_chart(
    title: str, labels: Sequence[str], series: Sequence[Series], language: str, limit: Number | None = None
) -> Markup:
    """One position for each label; an empty label has no tick. `limit` draws a dashed line."""
    values = [float(value) for line in series for value in (*line.values, limit) if value is not None]
    ticks = _ticks(min(values, default=0), max(values, default=1))
    marks = [_line(line, ticks) for line in series]
    if limit is not None:
        y = _y(limit, ticks)
        marks.insert(0, f'<line class="limit" x2="100%" y1="{y:.1f}" y2="{y:.1f}"/>')
    return _figure(title, labels, series, ticks, marks, language)


def column_chart(title: str, labels: Sequence[str], series: Sequence[Series], language: str) -> Markup:
    """Values from zero up, with the series stacked. A grey band marks a position without any value."""
    stacks = [
        [float(value or 0) for value in stack] for stack in zip(*(s.values for s in series), strict=True)
    ]
    ticks = _ticks(0, max([4, *map(sum, stacks)]))
    step, marks = 100 / len(labels), []
    for position, stack in enumerate(stacks):
        x, base = (position + (1 - _COLUMN_FILL) / 2) * step, 0.0
        if all(part.values[position] is None for part in series):
            marks.append(
                f'<rect class="unknown" x="{position * step:.2f}%" width="{step:.2f}%" '
                f'y="{_TOP}" height="{_HEIGHT}"/>'
            )
        for part, value in zip(series, stack, strict=True):
            if value:
                top, bottom = _y(base + value, ticks), _y(base, ticks)
                marks.append(
                    f'<rect class="{part.tone}" x="{x:.2f}%" width="{step * _COLUMN_FILL:.2f}%" '
                    f'y="{top:.1f}" height="{bottom - top:.1f}"/>'
                )
            base += value
    return _figure(title, labels, series, ticks, marks, language)


def bar(value: Number, most: Number, tone: str = "accent") -> Markup:
    """A bar for a table cell, beside the figure that it shows."""
    share = min(1.0, abs(float(value) / float(most))) if most else 0.0
    return Markup(
        '<svg class="bar" aria-hidden="true"><rect class="{}" width="{:.1f}%" height="100%" rx="2"/></svg>'
    ).format(tone, max(100 * share, 1))


def _ticks(low: float, high: float) -> list[float]:
    span = high - low or abs(high) or 1
    unit = 10 ** floor(log10(span / 4))
    step = next(unit * factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= 5)
    first = floor(low / step)
    return [round(n * step, 12) for n in range(first, max(ceil(high / step), first + 1) + 1)]


def _y(value: Number, ticks: Sequence[float]) -> float:
    return _TOP + _HEIGHT * (ticks[-1] - float(value)) / (ticks[-1] - ticks[0])


def _line(series: Series, ticks: Sequence[float]) -> str:
    count, padded = len(series.values), [None, *series.values, None]
    path, dots = [], []
    for position, value in enumerate(series.values):
        if value is not None:
            x, y = 100 * (position + 0.5) / count, _y(value, ticks)
            before, after = padded[position], padded[position + 2]
            path.append(f"{'M' if before is None else 'L'}{x:.2f} {y:.1f}")
            if count <= 31 or before is None or after is None:
                dots.append(f'<circle class="{series.tone}" cx="{x:.2f}%" cy="{y:.1f}" r="2.5"/>')
    return (
        f'<svg viewBox="0 0 100 200" height="200" preserveAspectRatio="none">'
        f'<path class="{series.tone}" d="{"".join(path)}"/></svg>{"".join(dots)}'
    )


def _figure(
    title: str,
    labels: Sequence[str],
    series: Sequence[Series],
    ticks: Sequence[float],
    marks: Sequence[str],
    language: str,
) -> Markup:
    places = max(0, -floor(log10(round(ticks[1] - ticks[0], 12))))
    grid = [
        f'<line x2="100%" y1="{y:.1f}" y2="{y:.1f}"/>'
        f'<text x="-8" y="{y + 4:.1f}" text-anchor="end">{number(tick, language, places)}</text>'
        for tick in ticks
        for y in [_y(tick, ticks)]
    ]
    axis = [
        f'<text x="{100 * (position + 0.5) / len(labels):.2f}%" y="{_TOP + _HEIGHT + 18}" '
        f'text-anchor="middle">{escape(label)}</text>'
        for position, label in enumerate(labels)
        if label
    ]
    keys = "".join(f'<span><i class="{s.tone}"></i>{escape(s.name)}</span>' for s in series if s.name)
    indent = 12 + 7 * max(4, *(len(number(tick, language, places)) for tick in ticks))
    return Markup(
        f'<figure class="chart"><figcaption>{escape(title)}</figcaption><div class="legend">{keys}</div>'
        f'<div style="padding:0 14px 0 {indent}px"><svg role="img" aria-label="{escape(title)}" height="200">'
        f"{''.join([*grid, *axis, *marks])}</svg></div></figure>"
    )
