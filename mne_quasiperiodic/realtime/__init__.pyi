from ._run import run

__all__ = ["run"]
