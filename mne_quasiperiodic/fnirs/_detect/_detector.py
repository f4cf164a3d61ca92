"""The base class of the three detectors."""

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..._base.channels import pair_name
from ..._base.containers import MNE_TYPES, Instance, Signals, gather
from ..._base.messages import log_level
from ..._base.transformer import Transformer
from ..._utils.docs import fill_doc


class Detector(Transformer):
    """A transformer that marks artifacts, and can also return them as a mask."""

    def _mask(self, inst: Instance) -> np.ndarray:
        raise NotImplementedError

    @fill_doc
    def get_mask(self, inst: Instance) -> np.ndarray:
        """Flag the samples that ``transform`` would mark.

        Parameters
        ----------
        %(inst)s

        Returns
        -------
        mask : ndarray of bool
            With the shape of the data, all channels included. Marks that the data
            already had are not in it.
        """
        check_is_fitted(self)
        with log_level(self.verbose):
            return self._mask(gather(inst))


def full_mask(inst: Instance, signals: Signals, mask: np.ndarray) -> np.ndarray:
    """Spread a mask over the channels that ``mark_spans`` would mark with it."""
    if not isinstance(inst, MNE_TYPES):
        flags = np.zeros(np.shape(inst), bool)
        rows = flags.reshape(-1, mask.shape[-1])  # a view
        rows[signals.picks] = mask
        return flags
    flags = np.zeros((len(inst.ch_names), mask.shape[-1]), bool)
    if mask.ndim == 1:
        flags[:] = mask
        return flags
    pairs = np.array([pair_name(name) for name in inst.ch_names])
    for name, channel_mask in zip(signals.names, mask, strict=True):
        flags[pairs == pair_name(name)] |= channel_mask
    return flags
