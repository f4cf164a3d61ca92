"""Slow, word-for-word transcriptions of the published equations."""
