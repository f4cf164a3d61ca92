from ._fnirs import SimulatedFNIRS, simulate_fnirs
from ._walking_eeg import simulate_walking_eeg

__all__ = ["SimulatedFNIRS", "simulate_fnirs", "simulate_walking_eeg"]
