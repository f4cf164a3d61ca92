"""Gap filling and peak detection on real traces; needs ``MNE_QUASIPERIODIC_DATA``."""

import numpy as np
import pandas as pd
from _measure import Sheet, data_folder, use_test_helpers
from pyampd.ampd import find_peaks as ampd
from scipy.signal import butter, find_peaks, sosfiltfilt

from mne_quasiperiodic.preprocessing import CCFAForecaster
from mne_quasiperiodic.signal import fill_gaps, sdet

use_test_helpers()
from support.gait import match, spoiled, treadmill, with_gaps

sheet = Sheet()
feet = treadmill(data_folder(), 30)
METHODS = ("linear", "spline", "ccfa", "ccfa-weighted", "autoregressive", "auto")
models = {"ccfa": [], "ccfa-weighted": []}
for method, forecasters in models.items():
    # Each foot's forecaster is trained on the other foot.
    for other_foot, _ in reversed(feet):
        forecaster = CCFAForecaster(method=method, random_state=0, sfreq=30, n_jobs=2)
        forecasters.append(forecaster.fit(other_foot))
table = {}
for every in (5, 2, 1):
    rows = []
    for foot, (x, strikes) in enumerate(feet):
        for seed in range(5):
            y = with_gaps(x, strikes, 30, seed, every)
            fills = {m: fill_gaps(y, 30, method=m) for m in METHODS}
            for method, forecasters in models.items():
                fills[f"{method}, forecast"] = forecasters[foot].transform(y)
            errors = pd.DataFrame({m: (z - x)[np.isnan(y)] for m, z in fills.items()})
            report = fill_gaps(y, 30, return_report=True)[1]
            rows.append(errors.assign(expected=report.expected_error[0]))
    errors = 100 * np.sqrt((pd.concat(rows) ** 2).mean())
    table[f"1 peak in {every}"] = errors
    ratio = errors["auto"] / errors["spline"]
    sheet.at_most(f"auto / spline, a gap at 1 peak in {every}", ratio, 0.4)
print(pd.DataFrame(table).round(2).to_string())
for method, forecasters in models.items():
    oracle_errors = [forecaster.oracle_error_ for forecaster in forecasters]
    sheet.show(f"{method}, oracle (cm)", 100 * np.mean(oracle_errors))


def f1(
    traces: list[tuple[np.ndarray, np.ndarray]], sfreq: float, tolerance: float
) -> pd.Series:
    """Score each detector; the tuned one is told the true period."""
    rows = []
    for x, truth in traces:
        distance = 0.6 * np.median(np.diff(truth)) * sfreq
        found = {
            "SDET": sdet(x, sfreq),
            "AMPD": ampd(x, scale=round(3 * sfreq)),
            "find_peaks": find_peaks(x)[0],
            "find_peaks, tuned": find_peaks(
                x, distance=distance, prominence=np.diff(x).std()
            )[0],
        }
        rows.append(
            {
                k: match(p / sfreq, truth, tolerance, inside=False)[0]
                for k, p in found.items()
            }
        )
    return pd.DataFrame(rows).mean()


feet = treadmill(data_folder(), 100)
ecg = np.loadtxt(data_folder() / "gait/ecg_noise_stress/118e12.csv")
beats = np.loadtxt(data_folder() / "gait/ecg_noise_stress/118e12_ann.csv") / 360
qrs = np.abs(sosfiltfilt(butter(2, [8, 25], "band", fs=360, output="sos"), ecg))
scores = {
    "heel": f1(feet, 100, 0.05),
    "spoiled": f1(
        [(spoiled(x, s, 100, i), s) for x, s in feet for i in range(10)], 100, 0.1
    ),
    "ECG": f1([(ecg, beats)], 360, 0.15),
    "QRS envelope": f1([(qrs, beats)], 360, 0.15),
}
print(pd.DataFrame(scores).round(3).to_string())
sheet.at_least("SDET, heel strikes", scores["heel"]["SDET"], 0.99)
sheet.at_least("SDET, spoiled", scores["spoiled"]["SDET"], 0.98)
raise SystemExit(sheet.missed)
