# SPDX-License-Identifier: MIT
"""Draws the pitch of the comma2k19 drive, as several filters see it."""
import numpy as np

WIDTH, HEIGHT = 860, 420
LEFT, RIGHT, TOP, BOTTOM = 56, 840, 76, 356
EVERY = 8


def text(x, y, words, style=""):
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{words}</text>'


def pitch_deg(down):
    return np.degrees(np.arcsin(-down[::EVERY, 0]))


def draw(recording, estimates):
    """@estimates is a list of (name, colour, "down" for each row). Returns SVG."""
    curves = [(f"{name}: {recording.rmse(down):.2f}°", colour, pitch_deg(down))
              for name, colour, down in estimates]
    curves.append(("Reference", "#000", pitch_deg(recording.down)))
    time = recording.time[::EVERY]
    unscored_s, end_s = recording.time[recording.scored][0], round(time[-1])
    low = 2 * int(min(pitch.min() for _, _, pitch in curves) // 2)
    high = 2 * int(max(pitch.max() for _, _, pitch in curves) // 2 + 1)

    def x(seconds):
        return LEFT + (RIGHT - LEFT) * seconds / end_s

    def y(degrees):
        return BOTTOM - (BOTTOM - TOP) * (degrees - low) / (high - low)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
        'font-family="sans-serif" font-size="12" fill="#333">',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="#fff"/>',
        text(LEFT, 26, "Pitch of a car on a highway, and each filter's RMS tilt error",
             'font-size="16" font-weight="bold"'),
        f'<rect x="{LEFT}" y="{TOP}" width="{x(unscored_s) - LEFT:.0f}" height="{BOTTOM - TOP}" '
        'fill="#f0f0f0"/>',
        text(LEFT + 6, BOTTOM - 6, "start, not scored"),
        text(LEFT, HEIGHT - 14, "Data: comma2k19 by comma.ai (MIT licence), route "
             "b0c9d2329ad1606b, segment 40. VQF and Fusion take no speed.", 'font-size="11"')]
    for degrees in range(low, high + 1, 2):
        parts.append(f'<path d="M{LEFT} {y(degrees):.1f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(text(LEFT - 8, y(degrees) + 4, f"{degrees}°", 'text-anchor="end"'))
    for seconds in range(0, end_s + 1, 10):
        parts.append(text(x(seconds), BOTTOM + 18, f"{seconds} s", 'text-anchor="middle"'))
    for _, colour, pitch in curves:
        points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x(time), y(pitch)))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" '
                     'stroke-width="1.6"/>')
    left = LEFT
    for name, colour, _ in reversed(curves):
        parts.append(f'<path d="M{left:.0f} 52h18" stroke="{colour}" stroke-width="3"/>')
        parts.append(text(left + 23, 56, name))
        left += 42 + 6.4 * len(name)
    return "\n".join(parts) + "\n</svg>\n"
