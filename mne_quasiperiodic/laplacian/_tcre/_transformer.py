"""The Laplacian of tripolar concentric ring electrodes."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np

from ..._base.containers import Instance
from ..._base.derived_channels import Derived, derive, require_mne, was_rereferenced
from ..._base.messages import Verbose, list_names, log_level, logger, warn
from ..._base.transformer import Transformer
from ..._utils.docs import fill_doc
from ._electrodes import copy_positions, find_electrodes, place_by_montage
from ._forward import ring_forward
from ._rings import RingGeometry

_N_DIFFERENCES = 2  # channels of an electrode that has a ring preamplifier


def _difference_channels(electrodes: dict[str, tuple[str, ...]]) -> list[str]:
    """List the channels that hold a ring minus its disc."""
    differences: list[str] = []
    for channels in electrodes.values():
        if len(channels) == _N_DIFFERENCES:
            differences.extend(channels)
    return differences


@fill_doc
class TCRELaplacian(Transformer):
    """Turn each tripolar concentric ring electrode (TCRE) into one Laplacian channel.

    The result is minus the surface Laplacian in V/m², which is the sign, unit and type
    (``csd``) of MNE's current source density. It is equation 6 of Liu et al. 2020
    :footcite:`LiuEtAl2020`. Other channels pass through. It takes Raw, Epochs and Evoked.

    Parameters
    ----------
    electrodes : dict | tuple of str
        Maps each electrode's name to its channels: ``(disc, middle, outer)`` for three
        potentials, or ``(middle minus disc, outer minus disc)`` for the outputs of a ring
        preamplifier. One such tuple of patterns, like
        ``("{name}_d", "{name}_m", "{name}_o")``, finds the electrodes by itself.
    middle_radius, outer_radius : float
        From the centre to the middle of each ring's band, in metres.
    disc_radius : float
        Radius of the central disc in metres.
    middle_width, outer_width : float
        Width of each ring's band in metres.
    gain : float | tuple of float
        The preamplifier's gain, by which differences are divided; one for both or one
        for each. It is negative if the preamplifier gives disc minus ring.
    keep_outer : bool
        Whether to keep each outer ring as an ordinary channel of the electroencephalogram
        (EEG). It keeps its name, or becomes ``<name>_outer`` if the electrode has that
        name. This needs three potentials.
    montage : str | DigMontage | None
        Positions by electrode name. By default an electrode takes the position of its
        first channel that has one. ``set_montage`` cannot place csd channels afterwards.
    %(verbose)s

    Attributes
    ----------
    electrodes_ : dict
        The channels of each electrode.
    weights_ : ndarray, shape (3,)
        The factors of disc, middle and outer ring in 1/m²; see :class:`RingGeometry`.

    See Also
    --------
    RingGeometry : The weights that follow from an electrode's shape.
    SplineLaplacian : Estimate the Laplacian from disc electrodes, or map these channels.
    FourShellHead : Simulate the potential on each contact.

    Notes
    -----
    1. Each electrode's two or three channels are found.
    2. They are summed with the weights of :class:`RingGeometry`. The weights sum to zero, so
       two differences from the disc take those of the rings, divided by the gain.
    3. The new channels get their positions.

    An electrode is bad if any of its channels is, and takes over their annotations.
    Projectors on its channels are removed, so apply those first; an average reference
    need not be applied.

    The surfaces have nearly the same potential, so noise that is not common to them
    matters a great deal. See :doc:`/guides/laplacian`.

    Differences from Liu et al. 2020:

    - The weights follow from the geometry. The printed 16 and -1 hold only for a point and
      thin rings of radius ``R`` and ``2 R``, for which the result is the same.
    - :class:`SplineLaplacian` has the same sign as this class, that of equation 6 and of
      MNE. As printed, equations 5 and 6 have opposite signs.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    An electrode above a simulated dipole gives minus the exact Laplacian:

    >>> import mne
    >>> from mne_quasiperiodic.laplacian import FourShellHead, RingGeometry, TCRELaplacian
    >>> radii = {"middle_radius": 0.0025, "outer_radius": 0.005}
    >>> head = FourShellHead()
    >>> scene = {"points": [0, 0, 0.088], "pos": [0, 0, 0.07], "moment": [0, 0, 1e-8]}
    >>> annuli = RingGeometry(**radii).annuli
    >>> potentials = [[head.potential(**scene, annulus=annulus)] for annulus in annuli]
    >>> info = mne.create_info(["Cz_d", "Cz_m", "Cz_o"], 100, "eeg")
    >>> tcre = TCRELaplacian(electrodes=("{name}_d", "{name}_m", "{name}_o"), **radii)
    >>> csd = tcre.transform(mne.EvokedArray(potentials, info))
    >>> csd.ch_names, round(float(csd.data[0, 0]), 4)
    (['Cz'], 0.0203)
    >>> round(float(head.laplacian(**scene)), 4)
    -0.0203
    """

    _learns = False

    def __init__(
        self,
        *,
        electrodes: Mapping[str, Sequence[str]] | Sequence[str],
        middle_radius: float,
        outer_radius: float,
        disc_radius: float = 0.0,
        middle_width: float = 0.0,
        outer_width: float = 0.0,
        gain: float | tuple[float, float] = 1.0,
        keep_outer: bool = False,
        montage: Any = None,
        verbose: Verbose = None,
    ) -> None:
        self.electrodes = electrodes
        self.middle_radius = middle_radius
        self.outer_radius = outer_radius
        self.disc_radius = disc_radius
        self.middle_width = middle_width
        self.outer_width = outer_width
        self.gain = gain
        self.keep_outer = keep_outer
        self.montage = montage
        self.verbose = verbose

    def _geometry(self) -> RingGeometry:
        return RingGeometry(
            middle_radius=self.middle_radius,
            outer_radius=self.outer_radius,
            disc_radius=self.disc_radius,
            middle_width=self.middle_width,
            outer_width=self.outer_width,
        )

    def _gains(self) -> np.ndarray:
        gains = np.asarray(self.gain)
        is_one_or_two_numbers = gains.dtype.kind in "fiu" and gains.shape in ((), (2,))
        if not is_one_or_two_numbers or not np.isfinite(gains).all() or not gains.all():
            raise ValueError(
                f"gain must be one or two finite numbers, not zero; got {self.gain!r}."
            )
        return gains

    def _find_electrodes(self, inst: Instance) -> dict[str, tuple[str, ...]]:
        """Return each electrode's channels, if the other settings suit them."""
        require_mne(inst, "TCRELaplacian")
        electrodes = find_electrodes(self.electrodes, inst.info)
        has_differences = bool(_difference_channels(electrodes))
        if (self._gains() != 1).any() and not has_differences:
            raise ValueError(
                "gain is for the two differences of a ring preamplifier, but every "
                "electrode has three channels. Scale those to volts, and leave gain out."
            )
        if self.keep_outer and has_differences:
            raise ValueError(
                "keep_outer needs three potentials: two differences do not hold the outer "
                "ring's. If it has a channel of its own, that passes through without it."
            )
        return electrodes

    def _fit(self, inst: Instance) -> None:
        electrodes = self._find_electrodes(inst)
        self.weights_ = self._geometry().weights
        self.electrodes_ = electrodes

    def _transform(self, inst: Instance) -> Instance:
        # 1. Find the electrodes.
        electrodes = self._find_electrodes(inst)
        potential_weights = self._geometry().weights
        difference_weights = potential_weights[1:] / self._gains()
        differences = _difference_channels(electrodes)
        if differences and was_rereferenced(inst.info, differences):
            warn(
                "The recording was re-referenced. Ring differences have no reference, so "
                "subtracting one from them spoils the Laplacian: transform first."
            )

        # 2. Weigh their channels.
        derived = []
        sites = {}  # the electrode of each new channel
        for name, channels in electrodes.items():
            is_differences = len(channels) == _N_DIFFERENCES
            weights = difference_weights if is_differences else potential_weights
            mixture = dict(zip(channels, weights, strict=True))
            derived.append(Derived(name, "csd", channels[0], mixture, channels))
            sites[name] = name
            if self.keep_outer:
                outer = channels[2]
                eeg_name = f"{outer}_outer" if outer in electrodes else outer
                derived.append(Derived(eeg_name, "eeg", outer, {outer: 1.0}, (outer,)))
                sites[eeg_name] = name
        out = derive(inst, derived)

        # 3. Place the new channels.
        if self.montage is not None:
            place_by_montage(out.info, self.montage, sites)
        elif self.keep_outer:
            copy_positions(out.info, out.info, sites)

        bads = [name for name in electrodes if name in out.info["bads"]]
        n_channels = sum(len(channels) for channels in electrodes.values())
        logger.info(
            f"TCRE: {n_channels} channels became {len(electrodes)} Laplacians "
            f"({list_names(list(electrodes))}). Bad: {list_names(bads) or 'none'}."
        )
        return out

    def make_forward(
        self,
        info: mne.Info,
        trans: Any,
        src: Any,
        bem: Any,
        *,
        mindist: float = 0.0,
        n_jobs: int | None = None,
    ) -> mne.Forward:
        """Compute the forward model of the transformed channels.

        MNE's own forward model is evaluated on points of each disc and ring, and these
        are combined as the data are. Every ``csd`` channel is taken to be a ring
        electrode of this geometry. EEG channels get MNE's usual rows.

        Parameters
        ----------
        info : mne.Info
            Of the transformed data, with positions.
        trans : path-like | Transform | None
            Between the head and its magnetic resonance image, as in
            :func:`mne.make_forward_solution`.
        src : path-like | SourceSpaces
            The sources.
        bem : path-like | ConductorModel
            A layered sphere or a three-layer boundary element model (BEM).
        mindist : float
            Least distance of a source from the inner skull, in metres.
        n_jobs : int | None
            Passed to MNE.

        Returns
        -------
        forward : Forward
            With free orientations. Rows of ring electrodes are in V/m² per A·m. Its own
            ``info`` lists them as EEG, since MNE writes no other rows to a file.

        Notes
        -----
        Pass ``rank="info"`` to :func:`mne.minimum_norm.make_inverse_operator`, which
        cannot estimate the rank of csd channels from their covariance.

        A BEM's potential is linear within each triangle, so a ring that is smaller than
        a few triangles would see the mesh and not the field. With a BEM the contacts are
        therefore widened to a radius of three edge lengths, which blurs shallow sources.
        :doc:`/validation` has the errors.
        """
        with log_level(self.verbose):
            return ring_forward(
                info, trans, src, bem, self._geometry(), mindist, n_jobs
            )
