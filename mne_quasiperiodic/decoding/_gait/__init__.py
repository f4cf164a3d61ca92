"""Walking and cadence from sLORETA sources (Hehenberger 2017)."""

from ._decoder import GaitDecoder
from ._features import BANDS
from ._folds import TooFewBlocks, held_out_windows
from ._labels import annotate_states
from ._template import make_template_forward

__all__ = [
    "BANDS",
    "GaitDecoder",
    "TooFewBlocks",
    "annotate_states",
    "held_out_windows",
    "make_template_forward",
]
