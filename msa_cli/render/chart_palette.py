"""The colours of charts. Each sets its background, so it reads on light and dark terminals."""

from rich.style import Style

# These are numbers of the 256-colour palette, which terminal themes leave alone.
_BLACK = 16
_WHITE = 231

HEAT_STYLES = [
    Style(color=f"color({text})", bgcolor=f"color({ground})")
    for text, grounds in ((_BLACK, (230, 193, 151, 115, 73)), (_WHITE, (31, 25, 19)))
    for ground in grounds
]
"""These darken from pale yellow (low) to deep blue (high), so they read without hue too."""
