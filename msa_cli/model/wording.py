"""Phrases that messages share."""

from collections.abc import Iterable, Sequence


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Returns a question that names the closest known word, or "" if none is close."""
    from difflib import get_close_matches

    spellings = {name.casefold(): name for name in known}
    word = word.casefold()
    completions = [name for name in spellings if word and name.startswith(word)]
    close = get_close_matches(word, spellings, n=1) or completions
    return f"did you mean {spellings[close[0]]}?" if close else ""


def first_few(items: Sequence[str], limit: int) -> str:
    """Joins up to `limit` items with commas, and counts the rest."""
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + more


def shorten(name: str, limit: int = 60) -> str:
    return name if len(name) <= limit else f"{name[: limit - 3]}..."
