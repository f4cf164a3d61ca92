from ._brain_body import simulate_brain_body
from ._fnirs import SimulatedFNIRS, simulate_fnirs
from ._seizures import simulate_seizures
from ._slips import simulate_slips
from ._walking_blocks import simulate_walking_blocks
from ._walking_eeg import simulate_walking_eeg

__all__ = [
    "SimulatedFNIRS",
    "simulate_brain_body",
    "simulate_fnirs",
    "simulate_seizures",
    "simulate_slips",
    "simulate_walking_blocks",
    "simulate_walking_eeg",
]
