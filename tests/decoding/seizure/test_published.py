import mne
import numpy as np
import torch
from torch.nn import functional

from mne_quasiperiodic import read_model
from mne_quasiperiodic.decoding import SeizureDetector
from mne_quasiperiodic.decoding._seizure._dwt_net import DWTNet
from mne_quasiperiodic.decoding._seizure._labels import published_windows
from mne_quasiperiodic.decoding._seizure._training import _batches
from mne_quasiperiodic.simulation import simulate_seizures
from mne_quasiperiodic.validation import score_seizures


def ten_steps(x, parameters):
    """Follow the paper's numbered list, taking each layer's weights and biases in turn."""

    def layer(function, x, **options):
        return function(x, next(parameters), next(parameters), **options)

    maps = []
    packages = x[:, None].split([14, 22, 38, 70], dim=-1)
    for package, strides in zip(
        packages, [(1, 1), (1, 1), (2, 1), (2, 2)], strict=True
    ):
        y = layer(functional.conv2d, package, stride=2, padding=(1, 2)).relu()
        for stride in strides:
            y = layer(functional.conv2d, y, stride=(1, stride)).relu()
        y = layer(functional.conv2d, y, padding=1).relu()
        maps.append(functional.max_pool2d(y, 2))
    stacked = torch.stack(maps, dim=2)
    assert stacked.shape[2:] == (4, 5, 3)
    fused = layer(functional.conv3d, stacked, padding=1).relu()
    features = functional.max_pool3d(fused, 2, ceil_mode=True).flatten(1)
    assert features.shape[1] == 768
    return layer(functional.linear, layer(functional.linear, features).relu())


def test_the_network_equals_the_papers_ten_steps():
    torch.manual_seed(0)
    net = DWTNet(19, batch_norm=False).eval()
    x = torch.randn(3, 19, 144)
    parameters = net.parameters()
    torch.testing.assert_close(net(x), ten_steps(x, parameters))
    assert next(parameters, None) is None


def test_windows_follow_each_other_for_400_s_of_each_event():
    raw = mne.io.RawArray(np.ones((1, 11_000)), mne.create_info(1, 10, "eeg"))
    raw.set_annotations(mne.Annotations(500, 450, "seizure"))
    windows = published_windows(raw, "seizure", 5)
    assert windows.onsets[windows.labels == 1].tolist() == list(range(500, 900, 5))
    background = [*range(0, 400, 5), *range(950, 1100, 5)]
    assert windows.onsets[windows.labels == 0].tolist() == background


def test_only_the_default_flips_signs():
    x = np.ones((60, 1, 4), np.float32)
    rows = np.arange(60)
    for flip_signs, signs in ((False, {1}), (True, {-1, 1})):
        batch, _ = next(
            _batches(x, rows % 2, rows, 1, flip_signs, np.random.default_rng(0))
        )
        assert set(batch.ravel()) == signs


def test_it_trains_and_is_stored(tmp_path):
    patients = [simulate_seizures(2, duration=150, random_state=i) for i in range(8)]
    rng = np.random.default_rng(0)
    detector = SeizureDetector(method="published", max_epochs=5, random_state=rng)
    detector.fit(patients).save(tmp_path / "model.zip")
    assert not any("running_mean" in name for name in detector.weights_)
    stored = read_model(tmp_path / "model.zip")
    new = simulate_seizures(random_state=100)
    assert stored.predict_table(new).equals(detector.predict_table(new))
    assert stored.history_.validation_loss.min() < np.log(2) / 3
    assert score_seizures(stored, patients).to_data_frame().sensitivity.iloc[0] > 0.6
