from ._group import GroupResult, group

__all__ = ["GroupResult", "group"]
