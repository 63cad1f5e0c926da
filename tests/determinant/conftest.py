import pytest

from resist._determinant.paths import PathSampler


@pytest.fixture
def walked(monkeypatch):
    """The steps behind each sparsifier that the path sampler has finished."""
    steps, sparsifier = [], PathSampler.sparsifier

    def noted(sampler):
        steps.append(sampler.steps)
        return sparsifier(sampler)

    monkeypatch.setattr(PathSampler, "sparsifier", noted)
    return steps
