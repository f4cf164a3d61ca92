from ._emd import emd

__all__ = ["emd"]
