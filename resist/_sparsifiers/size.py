"""The four ways to say how large a sparsifier should be."""

from dataclasses import dataclass

from resist._errors import InputError
from resist._graph.csr import Csr
from resist._runtime import options


@dataclass(frozen=True)
class Size:
    eps: float | None = None
    keep: float | None = None
    n_edges: int | None = None
    mean_degree: float | None = None

    def __post_init__(self) -> None:
        given = [name for name, value in vars(self).items() if value is not None]
        if len(given) != 1:
            raise InputError(
                "give exactly one of eps, keep, n_edges and mean_degree"
                + (f", not {' and '.join(given)}" if given else "")
            )
        if self.eps is not None:
            options.fraction("eps", self.eps)
        elif self.n_edges is not None:
            options.count("n_edges", self.n_edges)
        elif self.mean_degree is not None:
            options.positive("mean_degree", self.mean_degree)
        elif options.positive("keep", self.keep) > 1:
            raise InputError(
                f"keep is a fraction of the edges, at most 1, not {self.keep!r}; "
                "for a count, use n_edges"
            )

    def __str__(self) -> str:
        return next(f"{name}={value}" for name, value in vars(self).items() if value is not None)

    def edge_count(self, csr: Csr, connected: bool) -> int:
        """The budget, at most m. For eps it is the least that could do: a spanning forest."""
        if self.keep is not None:
            count = round(float(self.keep) * csr.m)
        elif self.mean_degree is not None:
            count = round(min(float(self.mean_degree), csr.n) * csr.n / 2)
        elif self.n_edges is not None:
            count = int(self.n_edges)
        else:
            return csr.rank
        if connected and count < (least := csr.rank):
            # Rounded up, so that the fraction quoted is itself enough.
            fraction = -(-1000 * least // csr.m) / 1000
            raise InputError(
                f"{self} allows {count} edges, but keeping every component connected takes at "
                f"least {least} (keep={fraction:g}); raise the budget, or pass connected=False"
            )
        return min(count, csr.m)
