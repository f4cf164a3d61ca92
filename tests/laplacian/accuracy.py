"""Print the manual's figures of agreement; the BEM takes two minutes."""

import tempfile
from pathlib import Path

import mne
import numpy as np

from literal.laplacian import numerical_laplacian
from mne_quasiperiodic.laplacian import SplineLaplacian, TCRELaplacian
from support import laplacian_cases as cases
from support.laplacian_cases import HEAD, free_gain, relative_error

mne.set_log_level("error")
points = np.array(list(cases.sites("biosemi64").values()))
discs = cases.disc_recording("biosemi64")
tcre = TCRELaplacian(electrodes=cases.PATTERNS, **cases.SIZE)
info = tcre.transform(cases.ring_recording(montage="biosemi64")).info
rings = cases.RingGeometry(**cases.SIZE)
sphere = cases.mne_sphere()
trans = mne.Transform("head", "mri")
with tempfile.TemporaryDirectory() as folder:
    bem, bem_head = cases.spherical_bem(Path(folder), 4)

for distance in (0.04, 0.06, 0.07, 0.078):
    pos = cases.upper_sources(distance)
    src = cases.sources(pos)
    exact = free_gain(HEAD.laplacian, points, pos)
    surfaces = [free_gain(HEAD.potential, points, pos, annulus=a) for a in rings.annuli]
    pairs = {
        "potential, against MNE's sphere": (
            mne.make_forward_solution(discs.info, None, src, sphere)["sol"]["data"],
            free_gain(HEAD.potential, points, pos),
        ),
        "Laplacian, against finite differences": (
            numerical_laplacian(
                lambda p, at=pos: free_gain(HEAD.potential, p, at), points
            ),
            exact,
        ),
        "ring estimate": (np.tensordot(rings.weights, surfaces, 1), -exact),
        "ring forward, sphere": (
            tcre.make_forward(info, None, src, sphere)["sol"]["data"],
            -exact,
        ),
        "ring forward, BEM": (
            tcre.make_forward(info, trans, src, bem)["sol"]["data"],
            -free_gain(bem_head.laplacian, points, pos),
        ),
    }
    for label, pair in pairs.items():
        print(
            f"{88 - 1e3 * distance:.0f} mm deep, {label}: {relative_error(*pair):.2g}"
        )

settings = {
    "sphere": cases.SPHERE,
    "stiffness": 3,
    "n_legendre_terms": 60,
    "lambda2": 0,
}
ours = SplineLaplacian(rcond=0, **settings).transform(discs).get_data()
theirs = mne.preprocessing.compute_current_source_density(discs, **settings).get_data()
print(f"spline, against MNE: {relative_error(ours, theirs):.2g}")
