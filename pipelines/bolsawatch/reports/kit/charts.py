"""Small inline SVG charts, coloured by the classes in base.css.

Positions are percentages of the width and there is no viewBox, so a chart fits any screen while its
text keeps its size.
"""

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import NamedTuple

from markupsafe import Markup, escape

from bolsawatch.reports.kit.formatting import Number, number

_TOP, _HEIGHT, _FOOT = 10, 160, 30
_COLUMN_FILL = 0.7
_MOST_DOTS = 31


class Series(NamedTuple):
    name: str  # Empty for none in the legend.
    values: Sequence[Number | None]  # None leaves a gap.
    tone: str = "accent"  # accent, muted, fail, provisional or pass
    is_marks: bool = False  # In a line chart, large dots without a line.


class Band(NamedTuple):
    name: str
    spans: Sequence[tuple[Number, Number] | None]  # Low and high. None leaves a gap.
    tone: str = "accent"


class _Scale(NamedTuple):
    ticks: Sequence[float]
    height: int

    def y(self, value: Number) -> float:
        return _TOP + self.height * (self.ticks[-1] - float(value)) / (self.ticks[-1] - self.ticks[0])


def line_chart(
    title: str,
    labels: Sequence[str],
    series: Sequence[Series],
    language: str,
    limit: Number | None = None,
    bands: Sequence[Band] = (),
    height: int = _HEIGHT,
) -> Markup:
    """One position for each label; an empty label has no tick. `limit` draws a dashed line."""
    values = [float(value) for line in series for value in (*line.values, limit) if value is not None]
    values += [float(end) for band in bands for span in band.spans for end in span or ()]
    scale = _scale(min(values, default=0), max(values, default=1), height)
    marks = [*(_band(band, scale) for band in bands), *(_line(line, scale) for line in series)]
    if limit is not None:
        y = scale.y(limit)
        marks.insert(0, f'<line class="limit" x2="100%" y1="{y:.1f}" y2="{y:.1f}"/>')
    keys = [*series, *(Series(band.name, (), band.tone) for band in bands)]
    return _figure(title, labels, keys, scale, marks, language)


def column_chart(
    title: str, labels: Sequence[str], series: Sequence[Series], language: str, height: int = _HEIGHT
) -> Markup:
    """Values from zero up, with the series stacked. A grey band marks a position without any value."""
    stacks = [
        [float(value or 0) for value in stack] for stack in zip(*(s.values for s in series), strict=True)
    ]
    are_counts = all(isinstance(value or 0, int) for part in series for value in part.values)
    scale = _scale(0, max([4 if are_counts else 0, *map(sum, stacks)]), height)
    step, marks = 100 / len(labels), []
    for position, stack in enumerate(stacks):
        x, base = (position + (1 - _COLUMN_FILL) / 2) * step, 0.0
        if all(part.values[position] is None for part in series):
            marks.append(
                f'<rect class="unknown" x="{position * step:.2f}%" width="{step:.2f}%" '
                f'y="{_TOP}" height="{height}"/>'
            )
        for part, value in zip(series, stack, strict=True):
            if value:
                top, bottom = scale.y(base + value), scale.y(base)
                marks.append(
                    f'<rect class="{part.tone}" x="{x:.2f}%" width="{step * _COLUMN_FILL:.2f}%" '
                    f'y="{top:.1f}" height="{max(bottom - top, 0.5):.1f}"/>'
                )
            base += value
    return _figure(title, labels, series, scale, marks, language)


def bar(value: Number, most: Number, tone: str = "accent") -> Markup:
    """A bar for a table cell, beside the figure that it shows."""
    share = min(1.0, abs(float(value) / float(most))) if most else 0.0
    return Markup(
        '<svg class="bar" aria-hidden="true"><rect class="{}" width="{:.1f}%" height="100%" rx="2"/></svg>'
    ).format(tone, max(100 * share, 1))


def _scale(low: float, high: float, height: int) -> _Scale:
    span, most = high - low or abs(high) or 1, 5 if height >= _HEIGHT else 3
    unit = 10 ** floor(log10(span / (most - 1)))
    step = next(unit * factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= most)
    first = floor(low / step)
    return _Scale([round(n * step, 12) for n in range(first, max(ceil(high / step), first + 1) + 1)], height)


def _line(series: Series, scale: _Scale) -> str:
    count, padded = len(series.values), [None, *series.values, None]
    path, dots = [], []
    for position, value in enumerate(series.values):
        if value is not None:
            x, y = 100 * (position + 0.5) / count, scale.y(value)
            before, after = padded[position], padded[position + 2]
            path.append(f"{'M' if before is None or series.is_marks else 'L'}{x:.2f} {y:.1f}")
            if count <= _MOST_DOTS or before is None or after is None or series.is_marks:
                radius = 5 if series.is_marks else 2.5
                dots.append(f'<circle class="{series.tone}" cx="{x:.2f}%" cy="{y:.1f}" r="{radius}"/>')
    whole = _TOP + scale.height + _FOOT
    return (
        f'<svg viewBox="0 0 100 {whole}" height="{whole}" preserveAspectRatio="none">'
        f'<path class="{series.tone}" d="{"".join(path)}"/></svg>{"".join(dots)}'
    )


def _band(band: Band, scale: _Scale) -> str:
    step = 100 / len(band.spans)
    return "".join(
        f'<rect class="{band.tone}" fill-opacity=".25" x="{position * step:.2f}%" width="{step:.2f}%" '
        f'y="{scale.y(span[1]):.1f}" height="{max(1, scale.y(span[0]) - scale.y(span[1])):.1f}"/>'
        for position, span in enumerate(band.spans)
        if span
    )


def _figure(
    title: str,
    labels: Sequence[str],
    series: Sequence[Series],
    scale: _Scale,
    marks: Sequence[str],
    language: str,
) -> Markup:
    ticks, whole = scale.ticks, _TOP + scale.height + _FOOT
    places = max(0, -floor(log10(round(ticks[1] - ticks[0], 12))))
    grid = [
        f'<line x2="100%" y1="{y:.1f}" y2="{y:.1f}"/>'
        f'<text x="-8" y="{y + 4:.1f}" text-anchor="end">{number(tick, language, places)}</text>'
        for tick in ticks
        for y in [scale.y(tick)]
    ]
    axis = [
        f'<text x="{100 * (position + 0.5) / len(labels):.2f}%" y="{_TOP + scale.height + 18}" '
        f'text-anchor="middle">{escape(label)}</text>'
        for position, label in enumerate(labels)
        if label
    ]
    keys = "".join(f'<span><i class="{s.tone}"></i>{escape(s.name)}</span>' for s in series if s.name)
    indent = 12 + 7 * max(5, *(len(number(tick, language, places)) for tick in ticks))
    return Markup(
        f'<figure class="chart"><figcaption>{escape(title)}</figcaption><div class="legend">{keys}</div>'
        f'<div style="padding:0 14px 0 {indent}px">'
        f'<svg role="img" aria-label="{escape(title)}" height="{whole}">'
        f"{''.join([*grid, *axis, *marks])}</svg></div></figure>"
    )
