"""Drawing parameters: the one mechanism behind the uncertainty of growth and of natural mortality."""

from collections.abc import Callable, Mapping, Sequence
from typing import Self
from zlib import crc32

import numpy as np
import pandas as pd
import scipy  # loads scipy.stats, which is slow to import, only when it is used

from a4apy.biology.copulas import Copula
from a4apy.biology.margins import GivenMargin, Margin, as_margin, quantiles
from a4apy.biology.parameters import Parameters
from a4apy.data.display import Shown
from a4apy.errors import DataError, Problems, check_count, suggestion, warn
from a4apy.inference.threads import single_threaded

Values = dict[str, np.ndarray]
Seed = int | np.random.Generator | np.random.SeedSequence | None

MOST_DRAWS = 1_000_000
# Where fewer than one draw in this many makes sense, the distribution is wrong and redrawing would hide it.
MOST_TRIES_PER_DRAW = 20
POSITIVE = ("linf", "k", "tmax")


class Uncertain(Shown):
    """A model with named parameters, which can be drawn. It never changes once built."""

    _parameters: Parameters

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Build a new one.")

    def _changed(self, **values: object) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, **values)
        return other

    @property
    def params(self) -> dict[str, float | np.ndarray]:
        """The parameters by name: floats, or arrays with one value for each iteration."""
        return self._parameters.plain()

    @property
    def vcov(self) -> pd.DataFrame | None:
        """The covariance of the parameters, if they have one."""
        names, matrix = list(self._parameters.values), self._parameters.vcov
        return None if matrix is None else pd.DataFrame(matrix, index=names, columns=names, copy=True)

    @property
    def n_iter(self) -> int:
        """The number of iterations."""
        return self._parameters.n_iter

    @property
    def can_sample(self) -> bool:
        """Whether there is a covariance from which nothing has been drawn yet."""
        return bool(self._parameters.sd.any()) and self._parameters.n_iter == 1

    @single_threaded
    def sample(
        self,
        n: int,
        seed: Seed = None,
        *,
        margins: str | Mapping[str, GivenMargin] | Sequence[GivenMargin] | None = None,
        copula: str = "gaussian",
        theta: float | None = None,
        df: float = 4,
    ) -> Self:
        """Draw the parameters, by default from a multivariate normal with `vcov`.

        Draws that make no sense, such as L∞ or k of zero or less, are drawn again and counted in a warning.

        Args:
            n: How many iterations to draw.
            seed: A whole number or a numpy generator, for draws that can be repeated.
            margins: Other distributions for the parameters, by name or as a list in their order: a frozen scipy
                distribution, or a triangle as `dict(min=, max=)` with `median=` or `mode=`. "triangle" makes each a
                triangle between its normal 1% and 99% points.
            copula: "gaussian" or "t", which take their correlations from `vcov`; or "clayton", "gumbel" or "frank".
            theta: The strength of dependence in those last three.
            df: The degrees of freedom of the "t" copula.

        Returns:
            The same model with `n` iterations of its parameters.
        """
        n = check_count("n", n, 1, MOST_DRAWS)
        return self._sampled(n, seed, self._named_margins(margins), Copula(copula, theta, df))

    def _sampled(self, n: int, seed: Seed, margins: dict[str, GivenMargin], copula: Copula) -> Self:
        owner = self._card().title
        if not margins and not self._parameters.sd.any():
            raise DataError(f"{owner} has no uncertainty to draw from. Give it a vcov, or give sample its margins.")
        rng = _generator(seed, f"{owner} {list(self._parameters.values)} {self._equations()}")
        return self._changed(_parameters=_draw(self._parameters, n, rng, margins, copula, self._sensible, owner))

    def _shaped(self, values: np.ndarray) -> float | np.ndarray:
        """Values whose last axis is for iterations, without it if there is one, and as a float if that leaves one."""
        values = np.atleast_1d(values)
        if self.n_iter > 1:
            return np.array(np.broadcast_to(values, (*values.shape[:-1], self.n_iter)))
        return float(values[0]) if values.ndim == 1 else np.array(values[..., 0])

    def _equations(self) -> dict[str, str]:
        raise NotImplementedError

    def _sensible(self, values: Values) -> np.ndarray:
        """Which of these draws give a model that makes sense."""
        raise NotImplementedError

    def _drawable(self) -> list[Parameters]:
        return [self._parameters]

    def _named_margins(self, margins: object) -> dict[str, GivenMargin]:
        groups = self._drawable()
        names = [name for group in groups for name in group.values]
        if margins is None:
            return {}
        if isinstance(margins, str):
            return {name: margins for group in groups for name, sd in zip(group.values, group.sd, strict=True) if sd}
        if isinstance(margins, list | tuple) and len(margins) == len(names):
            margins = dict(zip(names, margins, strict=True))
        if not isinstance(margins, Mapping):
            raise DataError(f"margins must be a dict by parameter, or a list with one for each of {', '.join(names)}.")
        for name in margins:
            if name not in names:
                raise DataError(f"margins names {name!r}, which is not a parameter.{suggestion(name, names)}")
            if names.count(name) > 1:
                raise DataError(f"margins names {name!r}, which two parts have. Sample each part by itself.")
        return dict(margins)


def _generator(seed: Seed, model: str) -> np.random.Generator:
    """Each model has its own stream, or growth and M drawn with the same seed would be perfectly correlated."""
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    return np.random.default_rng([check_count("seed", seed, 0), crc32(model.encode())])


def _draw(
    parameters: Parameters,
    n: int,
    rng: np.random.Generator,
    margins: dict[str, GivenMargin],
    copula: Copula,
    sensible: Callable[[Values], np.ndarray],
    owner: str,
) -> Parameters:
    if parameters.n_iter > 1:
        raise DataError(f"{owner} has {parameters.n_iter} iterations already. Sample from the model that has one.")
    distributions, correlation = _joint(parameters, margins)
    positive = [name for name in distributions if name.lower() in POSITIVE and parameters.values[name] > 0]
    drawn = np.empty((len(distributions), n))
    wanted, tries = np.arange(n), 0
    while wanted.size:
        if tries > MOST_TRIES_PER_DRAW * max(n, 20):
            raise DataError(f"{owner}: almost no draw of {', '.join(distributions)} makes sense. Check their margins.")
        uniforms = copula.uniforms(wanted.size, correlation, rng).T
        fresh = {name: quantiles(own, u, name) for (name, own), u in zip(distributions.items(), uniforms, strict=True)}
        drawn[:, wanted] = list(fresh.values())
        good = np.broadcast_to(sensible({**parameters.values, **fresh}), wanted.shape)
        tries += wanted.size
        wanted = wanted[~np.all([good, *(fresh[name] > 0 for name in positive)], axis=0)]
    if tries > n:
        reason = f" (such as {' or '.join(positive)} of zero or less)" if positive else ""
        warn(
            f"{owner}: {tries - n} of {tries} draws made no sense{reason} and were redrawn. "
            "This shifts the distribution; margins that stay in range avoid it."
        )
    return Parameters.checked(
        {**parameters.values, **dict(zip(distributions, drawn, strict=True))}, parameters.vcov, owner
    )


def _joint(parameters: Parameters, margins: dict[str, GivenMargin]) -> tuple[dict[str, Margin], np.ndarray]:
    """The margin of each parameter that varies, and the correlations between them."""
    problems = Problems()
    distributions = {}
    for (name, mean), sd in zip(parameters.plain().items(), parameters.sd, strict=True):
        with problems.catch():
            if name in margins:
                distributions[name] = as_margin(margins[name], name, float(mean), sd)
            elif sd > 0:
                distributions[name] = scipy.stats.norm(mean, sd)
    problems.raise_if_any()
    if parameters.vcov is None:
        return distributions, np.eye(len(distributions))
    scale = np.where(parameters.sd > 0, parameters.sd, 1)
    correlation = parameters.vcov / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1)
    varying = [name in distributions for name in parameters.values]
    return distributions, correlation[np.ix_(varying, varying)]
