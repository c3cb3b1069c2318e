"""The colours of charts. Each has its own ground, so it reads on light and dark terminals."""

from rich.style import Style

# Numbers of the 256-colour palette, which terminal themes leave alone.
_BLACK, _WHITE = 16, 231

HEAT_STYLES = [
    Style(color=f"color({text})", bgcolor=f"color({ground})")
    for text, grounds in ((_BLACK, (230, 193, 151, 115, 73)), (_WHITE, (31, 25, 19)))
    for ground in grounds
]
"""From low to high: pale yellow to deep blue, ever darker, so that hue is not needed."""
