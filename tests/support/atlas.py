"""The gait decoder's built-in region against the Desikan-Killiany atlas."""

import gzip

import mne
import nibabel
import numpy as np

from mne_quasiperiodic.decoding._gait._sources import region
from mne_quasiperiodic.decoding._gait._template import template_coordinates

PARACENTRAL_CODES = {"lh": 16, "rh": 57}


def paracentral_labels(folder):
    """Read the atlas's two paracentral lobules on fsaverage5."""
    labels = []
    for hemi, code in PARACENTRAL_CODES.items():
        path = (
            folder / f"eeg/aparc_fsaverage5/atlas-desikankilliany-{hemi}.label.gii.gz"
        )
        image = nibabel.GiftiImage.from_bytes(gzip.decompress(path.read_bytes()))
        labels.append(mne.Label(np.flatnonzero(image.agg_data() == code), hemi=hemi))
    return labels


def paracentral_sources(forward, folder):
    """Return the sources of the built-in region, and those of the atlas's labels."""
    places = template_coordinates(forward["source_rr"])
    built_in = region(forward["src"], places, None)
    atlas = region(forward["src"], places, paracentral_labels(folder))
    return built_in, atlas


def dice(first, second):
    """Return the Dice overlap of two sets of indices."""
    return 2 * len(np.intersect1d(first, second)) / (len(first) + len(second))
