"""Ratios as an SVG chart: bars on a logarithmic scale, from a line at 1."""

import math
from html import escape

COLOURS = ("#1f6fb2", "#e08a1e")
LEFT, WIDTH, TOP, ROW, BAR = 130, 540, 64, 28, 10


def ratio_chart(title, rows):
    """`rows` gives, for each label, the ratio of each series."""
    series = list(dict.fromkeys(name for ratios in rows.values() for name in ratios))
    values = [1, *[value for ratios in rows.values() for value in ratios.values()]]
    low, high = math.floor(math.log10(min(values))), math.floor(math.log10(max(values))) + 1
    bottom = TOP + ROW * len(rows)

    def x(value):
        return round(LEFT + WIDTH * (math.log10(value) - low) / (high - low), 1)

    def text(left, top, words, style=""):
        return f'<text x="{left}" y="{top}" {style}>{escape(words)}</text>'

    parts = [text(LEFT, 22, title, 'font-size="15" font-weight="bold"')]
    for number, name in enumerate(series):
        parts.append(
            f'<rect x="{LEFT + 170 * number}" y="35" width="{BAR}" height="{BAR}" fill="{COLOURS[number]}"/>'
        )
        parts.append(text(LEFT + 170 * number + 16, 44, name))
    for power in range(low, high + 1):
        parts.append(f'<path d="M{x(10**power)} {TOP - 6}V{bottom}" stroke="{"#ddd" if power else "#333"}"/>')
        parts.append(
            text(
                x(10**power), bottom + 16, f"{10**power:,}" if power else "1 (Maude)", 'text-anchor="middle"'
            )
        )
    for row, (label, ratios) in enumerate(sorted(rows.items(), key=lambda item: -item[1][series[0]])):
        parts.append(text(LEFT - 10, TOP + ROW * row + 15, label, 'text-anchor="end"'))
        for name, value in ratios.items():
            number, (left, right) = series.index(name), sorted((x(1), x(value)))
            top = TOP + ROW * row + (BAR + 1) * number
            parts.append(
                f'<rect x="{left}" y="{top}" width="{right - left:.1f}" height="{BAR}" fill="{COLOURS[number]}"/>'
            )
            parts.append(
                text(right + 4, top + 9, f"{value:,.0f}" if value >= 10 else f"{value:.1f}", 'font-size="10"')
            )
    size = f'width="{LEFT + WIDTH + 50}" height="{bottom + 28}"'
    heading = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([heading, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])
