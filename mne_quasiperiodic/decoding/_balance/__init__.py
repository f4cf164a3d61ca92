"""Detecting a loss of balance from EEG and EMG (Mezzina and De Venuto 2019)."""

from ._detector import BALANCE_LOSS, BalanceLossDetector

__all__ = ["BALANCE_LOSS", "BalanceLossDetector"]
