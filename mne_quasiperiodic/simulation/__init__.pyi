from ._fnirs import SimulatedFNIRS, simulate_fnirs

__all__ = ["SimulatedFNIRS", "simulate_fnirs"]
