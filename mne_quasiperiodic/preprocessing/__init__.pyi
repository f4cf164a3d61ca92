from ._ccfa_detrend import CCFADetrend
from ._icf import ICF

__all__ = ["CCFADetrend", "ICF"]
