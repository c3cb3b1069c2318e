"""Long similar sequences: each is fitted to one reference between exact anchors."""
