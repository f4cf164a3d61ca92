"""Reading and writing the Shared Near Infrared Spectroscopy Format (SNIRF)."""

from ._hdf import is_hdf5
from ._read import read_snirf, read_snirf_sensors
from ._write import write_snirf

__all__ = ["is_hdf5", "read_snirf", "read_snirf_sensors", "write_snirf"]
