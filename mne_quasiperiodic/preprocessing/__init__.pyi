from ._ccfa_detrend import CCFADetrend
from ._ccfa_filter import CCFAFilter
from ._ccfa_resample import CCFAResample
from ._gaps import CCFAForecaster, GapFiller
from ._icf import ICF
from ._sdet import SDET
from ._wavelet_denoise import WaveletDenoise

__all__ = [
    "CCFADetrend",
    "CCFAFilter",
    "CCFAForecaster",
    "CCFAResample",
    "GapFiller",
    "ICF",
    "SDET",
    "WaveletDenoise",
]
