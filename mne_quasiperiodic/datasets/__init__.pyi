from ._fetch import available, fetch

__all__ = ["available", "fetch"]
