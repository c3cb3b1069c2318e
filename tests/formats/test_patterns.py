import re
from pathlib import Path

import msa_cli


def test_no_pattern_repeats_a_group_possessively():
    """Python 3.11.2 matches those wrongly. An atomic group around the repeat means the same."""
    sources = list(Path(msa_cli.__file__).parent.rglob("*.py"))
    guilty = [path.name for path in sources if re.search(r"\)[*+?]\+", path.read_text())]
    assert sources
    assert guilty == []
