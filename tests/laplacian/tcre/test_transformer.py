import mne
import numpy as np
import pytest

from literal import laplacian as literal
from mne_quasiperiodic.laplacian import RingGeometry, TCRELaplacian
from support import laplacian_cases as cases
from support.laplacian_cases import HEAD, MOMENT, PATTERNS, POS, SIZE, WIDE
from support.recordings import assert_close

SITES = cases.sites("biosemi16")


def tcre(**params):
    return TCRELaplacian(**{"electrodes": PATTERNS} | SIZE | params)


@pytest.fixture
def raw():
    return cases.ring_recording()


def surfaces(raw):
    return raw.get_data().reshape(16, 3, -1).swapaxes(0, 1)


def differences(raw, gains):
    disc, middle, outer = surfaces(raw)
    names = [f"{name}_{ring}" for ring in "mo" for name in SITES]
    data = np.r_[gains[0] * (middle - disc), gains[1] * (outer - disc)]
    return mne.io.RawArray(data, mne.create_info(names, 100.0, "eeg"))


def with_others(raw):
    info = mne.create_info(["A1", "STI_d"], 100.0, ["eeg", "stim"])
    data = np.arange(2.0 * raw.n_times).reshape(2, -1)
    return raw.add_channels([mne.io.RawArray(data, info)], force_update_info=True)


def test_equals_equation_6(raw):
    assert_close(
        tcre().transform(raw).get_data(), literal.tripolar(*surfaces(raw), 0.0025)
    )


@pytest.mark.parametrize(
    "size", [SIZE, WIDE, {"middle_radius": 0.004, "outer_radius": 0.005}]
)
def test_gives_minus_the_true_laplacian(size):
    truth = -HEAD.laplacian(list(SITES.values()), POS, MOMENT) @ cases.courses()
    assert_close(
        tcre(**size).transform(cases.ring_recording(size)).get_data(), truth, 1e-3
    )


@pytest.mark.parametrize("seed", range(8))
def test_any_geometry_is_exact_for_a_quartic(seed):
    edges = np.sort(np.random.default_rng(seed).uniform(0, 0.02, 5))
    rings = RingGeometry(
        disc_radius=edges[0],
        middle_radius=edges[1:3].mean(),
        middle_width=edges[2] - edges[1],
        outer_radius=edges[3:].mean(),
        outer_width=edges[4] - edges[3],
    )
    means = []
    for inner, outer in np.r_[0, edges].reshape(3, 2):
        r = inner + (outer - inner) * (np.arange(20_000) + 0.5) / 20_000
        means.append(np.average(7 + 3 * r**2 + 1e4 * r**4, weights=r))
    assert rings.weights @ means == pytest.approx(-12, rel=1e-6)


@pytest.mark.parametrize("gain", [187, (-100.0, 50.0)])
def test_differences_with_gain_equal_surfaces(raw, gain):
    recorded = differences(raw, np.broadcast_to(gain, 2))
    out = tcre(electrodes=PATTERNS[1:], gain=gain, **WIDE).transform(recorded)
    assert_close(out.get_data(), tcre(**WIDE).transform(raw).get_data())


def test_rereferencing_is_harmless_for_surfaces_but_not_differences(raw):
    expected = tcre().transform(raw).get_data()
    for projection in (False, True):
        again = raw.copy().set_eeg_reference(projection=projection)
        for inst in (again, again.copy().apply_proj(verbose="error")):
            out = tcre().transform(inst)
            assert_close(out.get_data(), expected)
            assert not out.info["projs"]
        spoilt = differences(raw, (1, 1)).set_eeg_reference(projection=projection)
        with pytest.warns(RuntimeWarning, match="re-referenced"):
            tcre(electrodes=PATTERNS[1:]).transform(spoilt.apply_proj(verbose="error"))


def test_projectors_are_never_lost_silently(raw):
    with pytest.warns(RuntimeWarning, match="set_eeg_reference again"):
        tcre(keep_outer=True).transform(raw.copy().set_eeg_reference(projection=True))
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1))
    with pytest.raises(ValueError, match="apply_proj"):
        tcre().transform(raw)


@pytest.mark.parametrize("bare", range(3))
def test_one_surface_may_have_the_electrodes_name(raw, bare):
    expected = tcre().transform(with_others(raw))
    raw.rename_channels({PATTERNS[bare].format(name=name): name for name in SITES})
    patterns = [*PATTERNS[:bare], "{name}", *PATTERNS[bare + 1 :]]
    out = tcre(electrodes=patterns, keep_outer=True).transform(raw)
    assert_close(out.get_data(expected.ch_names), expected.get_data())
    assert ("Cz_outer" if bare == 2 else "Cz_o") in out.ch_names


@pytest.mark.parametrize("kind", ["raw", "epochs", "evoked"])
def test_output_is_csd_with_positions_and_survives_fif(raw, kind, tmp_path):
    inst = with_others(raw)
    inst.info["bads"] = ["Cz_m", "Pz_o", "A1"]
    if kind != "raw":
        inst = mne.make_fixed_length_epochs(inst, 1.0, preload=True)
        inst = inst.average("all") if kind == "evoked" else inst
    out = tcre(keep_outer=True).transform(inst)
    path = (
        tmp_path
        / {"raw": "a_raw.fif", "epochs": "a-epo.fif", "evoked": "a-ave.fif"}[kind]
    )
    out.save(path)
    reader = {"raw": mne.io.read_raw_fif, "epochs": mne.read_epochs}
    again = reader[kind](path) if kind in reader else mne.read_evokeds(path, 0)
    assert again.get_channel_types() == ["csd", "eeg"] * 16 + ["eeg", "stim"]
    assert again.info["chs"][0]["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V_M2
    assert sorted(again.info["bads"]) == ["A1", "Cz", "Pz", "Pz_o"]
    located = [ch["loc"][:3] for ch in again.info["chs"][:32]]
    assert_close(located, np.repeat(list(SITES.values()), 2, axis=0), 1e-6)
    assert_close(again.get_data(["Fz"]), out.get_data(["Fz"]), 1e-6)
    kept = ["Fz_o", "A1", "STI_d"]
    np.testing.assert_array_equal(out.get_data(kept), inst.get_data(kept))


@pytest.mark.parametrize("dig", [False, True])
def test_montage_places_electrodes_for_a_topomap(raw, dig):
    recorded = differences(raw, (1, 1))
    reference = mne.create_info(list(SITES), 100.0, "eeg").set_montage("biosemi16")
    if dig:
        recorded.set_montage("biosemi16", on_missing="ignore")
    out = tcre(electrodes=PATTERNS[1:], montage="biosemi16").transform(recorded)
    assert out.get_channel_types() == ["csd"] * 16
    assert out.info["dig"] == reference["dig"]
    assert_close(*([ch["loc"][:3] for ch in i["chs"]] for i in (out.info, reference)))
    fig = mne.make_fixed_length_epochs(out, 1.0).average().plot_topomap(0.1, show=False)
    assert fig.axes[0].images
    assert "V/m²" in fig.axes[-1].get_title()


def test_montage_leaves_an_existing_digitisation(raw):
    out = tcre(montage="biosemi32").transform(raw)
    assert out.info["dig"] == raw.info["dig"]
    reference = mne.create_info(["Fp1"], 100.0, "eeg").set_montage("biosemi32")
    assert_close(out.info["chs"][0]["loc"][:3], reference["chs"][0]["loc"][:3])


def test_one_placed_surface_is_enough(raw):
    for channel in raw.info["chs"]:
        if not channel["ch_name"].endswith("_m"):
            channel["loc"][:] = np.nan
    out = tcre(keep_outer=True).transform(raw)
    located = [ch["loc"][:3] for ch in out.info["chs"]]
    assert_close(located, np.repeat(list(SITES.values()), 2, axis=0))


@pytest.mark.parametrize("meas_date", [None, 1_600_000_000])
def test_timing_and_trial_information_are_kept(raw, meas_date, tmp_path):
    marks = mne.Annotations(
        [3, 5], [1, 0], ["pop", "go"], ch_names=[["Cz_m", "Cz_o"], []]
    )
    raw.set_meas_date(meas_date).set_annotations(marks).crop(2)
    out = tcre().transform(raw)
    assert out.first_samp == 200
    np.testing.assert_array_equal(out.annotations.onset, raw.annotations.onset)
    assert list(out.annotations.ch_names) == [("Cz",), ()]

    events = mne.make_fixed_length_events(raw, 7, start=1, stop=12)
    metadata = mne.epochs.make_metadata(events, {"go": 7}, 0, 0.1, 100.0)[0]
    epochs = mne.Epochs(raw, events, {"go": 7}, metadata=metadata, reject={"eeg": 1})
    new = tcre().transform(epochs)
    np.testing.assert_array_equal(new.events, events)
    assert new.metadata.equals(metadata)
    assert (new.event_id, new.baseline) == (epochs.event_id, epochs.baseline)
    assert list(new.annotations.ch_names) == [("Cz",), ()]
    assert list(epochs.annotations.ch_names) == [("Cz_m", "Cz_o"), ()]
    assert epochs.reject == {"eeg": 1}
    assert_close(new.get_data(), mne.Epochs(out, events).get_data())
    new.save(tmp_path / "a-epo.fif")
    assert len(mne.read_epochs(tmp_path / "a-epo.fif").drop_bad({"csd": 10})) == len(
        events
    )
    evoked = tcre().transform(epochs.average())
    assert (evoked.nave, evoked.comment) == (len(events), "go")
    assert_close(evoked.data, new.average().data)


def test_nan_stays_in_its_electrode_and_sample(raw):
    raw["Cz_d", 5] = np.nan
    out = tcre(keep_outer=True).transform(raw)
    assert np.argwhere(np.isnan(out.get_data())).tolist() == [
        [out.ch_names.index("Cz"), 5]
    ]


def test_long_and_complex_recordings(raw):
    long = mne.io.RawArray(np.tile(raw.get_data(), 8) * (1 + 2j), raw.info)
    expected = np.tile(literal.tripolar(*surfaces(raw), 0.0025), 8) * (1 + 2j)
    assert_close(tcre().transform(long).get_data(), expected)


def test_missing_surface_is_named(raw):
    with pytest.raises(ValueError, match=r"'Cz_d' \(disc of Cz\)"):
        tcre().transform(raw.drop_channels("Cz_d"))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"outer_radius": 5}, "in metres"),
        ({"outer_radius": 0.002}, "one around the other"),
        ({"middle_width": 0.003, "disc_radius": 0.002}, "one around the other"),
        ({"middle_radius": 0}, "above zero"),
        ({"gain": 0}, "not zero"),
        ({"gain": 187}, "three channels"),
        ({"electrodes": PATTERNS[1:], "keep_outer": True}, "three potentials"),
        ({"electrodes": {}}, "empty"),
        ({"electrodes": "Cz"}, "patterns"),
        ({"electrodes": ("{name}1x", "{name}2x")}, "No channel fits"),
        ({"electrodes": {"Cz": ("Cz_d",)}}, "channel names"),
        ({"electrodes": {"Cz": ("Cz_d", "Cz_d", "Cz_o")}}, "twice"),
        ({"electrodes": {"Pz_d": ("Cz_d", "Cz_m", "Cz_o")}}, "already called"),
        ({"montage": "GSN-HydroCel-32"}, "no position for Fp1"),
    ],
)
def test_bad_settings(raw, params, message):
    with pytest.raises(ValueError, match=message):
        tcre(**params).transform(raw)


def test_a_laplacian_is_not_taken_twice(raw):
    with pytest.raises(ValueError, match="must hold potentials"):
        tcre(electrodes={"Cz": ("Cz", "Pz", "Fz")}).transform(tcre().transform(raw))
