"""Solvers that release 0.2.0 pickled name this module."""

from resist._engine.network import Network

__all__ = ["Network"]
