"""Natural mortality, as a shape over ages or lengths × a level × a trend over years."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from a4apy.biology import estimators
from a4apy.biology.copulas import Copula
from a4apy.biology.draws import Seed, Uncertain, Values
from a4apy.biology.effect import Effect
from a4apy.biology.grid import Covariate, grid_labels
from a4apy.biology.growth import Growth
from a4apy.biology.margins import GivenMargin
from a4apy.biology.parameters import Covariance, Parameters, Params
from a4apy.biology.rates import Recipe, rates
from a4apy.data import Quant, Stock
from a4apy.data.checks import check_flag
from a4apy.data.display import Card
from a4apy.data.quants import common_iterations
from a4apy.errors import DataError, Problems, warn
from a4apy.inference.threads import single_threaded

PARTS = ("shape", "level", "trend")


class Mortality(Uncertain):
    """M = shape / mean(shape over `mbar`) × level × trend.

    Each part is an R expression, a number, an `Effect` with parameters and uncertainty of its own, or a ready-made
    `Mortality`; a part left out is 1. Expressions may use `age`, `len`, `year`, covariates and `params`.

    Args:
        shape: How M changes with age or length.
        level: Its size over `mbar`.
        trend: How it changes over the years.
        params: The parameters that the parts share, by name.
        vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.
        mbar: One age (or length), or the first and last. By default the first of all.
        scale: With False, the shape is used as it stands.
        timing: When in the year an age has its length.

    >>> mortality = a4a.Mortality(shape="~ exp(-age-0.5)", level="~ 1.5*k", params={"k": 0.4})
    >>> mortality.m(ages=range(3)).values.round(4).tolist()
    [0.6, 0.2207, 0.0812]
    """

    _parts: dict[str, Effect]
    mbar: float | Sequence[float] | None
    scale: bool
    timing: float

    def __init__(
        self,
        shape: "str | float | Effect | Mortality | None" = None,
        level: "str | float | Effect | Mortality | None" = None,
        trend: "str | float | Effect | Mortality | None" = None,
        params: Params | None = None,
        vcov: Covariance | None = None,
        *,
        mbar: float | Sequence[float] | None = None,
        scale: bool | None = None,
        timing: float = 0.5,
    ) -> None:
        problems = Problems()
        parts: dict[str, Effect] = {}
        for role, part in zip(PARTS, (shape, level, trend), strict=True):
            with problems.catch():
                parts |= {} if part is None else {role: _effect(part, role)}
        with problems.catch():
            self.__dict__["_parameters"] = Parameters.checked(params, vcov, "Mortality")
        if not isinstance(timing, Real) or not 0 <= timing <= 1:
            problems.add(f"timing must be a fraction of the year, from 0 to 1, not {timing!r}.")
        problems.raise_if_any()
        if scale is None and isinstance(shape, Mortality) and level is None:
            scale = False
        if scale is None and shape is not None and level is None:
            warn("With a shape and no level, M averages 1 over mbar. Give a level, or scale=False if the shape is M.")
        scale = True if scale is None else check_flag("scale", scale)
        self.__dict__.update(_parts=parts, mbar=mbar, scale=scale, timing=float(timing))
        common_iterations(self._counts())

    @classmethod
    def jensen(cls, k: ArrayLike | None = None, vcov: Covariance | None = None) -> Self:
        """Jensen (1996): 1.5·k. In each ready-made model, parameters left out come from `m(growth=…)`.

        Args:
            k: Von Bertalanffy's k.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.

        Returns:
            The model, whose `m` gives the rates.
        """
        return cls(level=_estimator("Jensen", estimators.JENSEN, vcov, k=k))

    @classmethod
    def pauly(
        cls,
        linf: ArrayLike | None = None,
        k: ArrayLike | None = None,
        temp: ArrayLike | None = None,
        vcov: Covariance | None = None,
    ) -> Self:
        """Pauly (1980), from growth and temperature.

        Args:
            linf: L∞ in cm.
            k: Von Bertalanffy's k.
            temp: The mean temperature in °C, which may be left to a covariate `temp`.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.

        Returns:
            The model, whose `m` gives the rates.
        """
        return cls(level=_estimator("Pauly", estimators.PAULY, vcov, linf=linf, k=k, temp=temp))

    @classmethod
    def then(
        cls,
        linf: ArrayLike | None = None,
        k: ArrayLike | None = None,
        vcov: Covariance | None = None,
        *,
        tmax: ArrayLike | None = None,
    ) -> Self:
        """Then et al. (2015), from the greatest age, or else from growth.

        Args:
            linf: L∞ in cm.
            k: Von Bertalanffy's k.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.
            tmax: The greatest age.

        Returns:
            The model, whose `m` gives the rates.
        """
        if tmax is None:
            return cls(level=_estimator("Then", estimators.THEN_GROWTH, vcov, linf=linf, k=k))
        if linf is not None or k is not None:
            raise DataError("Then's estimators take either tmax, or linf and k. Give one or the other.")
        return cls(level=_estimator("Then", estimators.THEN_LONGEVITY, vcov, tmax=tmax))

    @classmethod
    def gislason(
        cls, linf: ArrayLike | None = None, k: ArrayLike | None = None, vcov: Covariance | None = None
    ) -> Self:
        """Gislason et al. (2010), by length in cm.

        Args:
            linf: L∞ in cm.
            k: Von Bertalanffy's k.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.

        Returns:
            The model, whose `m` gives the rates.
        """
        return cls(_estimator("Gislason", estimators.GISLASON, vcov, linf=linf, k=k), scale=False)

    @classmethod
    def charnov(cls, linf: ArrayLike | None = None, k: ArrayLike | None = None, vcov: Covariance | None = None) -> Self:
        """Charnov et al. (2013), also known as Gislason's second estimator: k·(L∞/length)^1.5.

        Args:
            linf: L∞ in cm.
            k: Von Bertalanffy's k.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.

        Returns:
            The model, whose `m` gives the rates.
        """
        return cls(_estimator("Charnov", estimators.CHARNOV, vcov, linf=linf, k=k), scale=False)

    @classmethod
    def lorenzen(cls, a: ArrayLike | None = None, b: ArrayLike | None = None, vcov: Covariance | None = None) -> Self:
        """Lorenzen (1996), by weight in grams: a·length^b, or with neither given, the covariate `grams`.

        Args:
            a: The factor of the length-weight curve.
            b: Its power.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.

        Returns:
            The model, whose `m` gives the rates.
        """
        weight = "grams" if a is None and b is None else "(a*len^b)"
        return cls(_estimator("Lorenzen", estimators.lorenzen(weight), vcov, a=a, b=b), scale=False)

    @classmethod
    def chen_watanabe(
        cls,
        k: ArrayLike | None = None,
        t0: ArrayLike | None = None,
        vcov: Covariance | None = None,
        *,
        timing: float = 0.5,
        senescence: bool = False,
    ) -> Self:
        """Chen and Watanabe (1989), by age.

        Args:
            k: Von Bertalanffy's k.
            t0: The age at length zero.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.
            timing: The fraction of the year that is added to each age.
            senescence: Whether M rises again in old age, for which t0 must be below 0.

        Returns:
            The model, whose `m` gives the rates.
        """
        model = estimators.chen_watanabe(cls(timing=timing).timing, senescence)
        return cls(_estimator("Chen-Watanabe", model, vcov, k=k, t0=t0), scale=False, timing=timing)

    @single_threaded
    def m(
        self,
        stock: Stock | None = None,
        *,
        ages: ArrayLike | None = None,
        lengths: ArrayLike | None = None,
        years: ArrayLike | None = None,
        growth: Growth | None = None,
        mbar: float | Sequence[float] | None = None,
        covar: Mapping[str, Covariate] | None = None,
        **covariates: Covariate,
    ) -> Quant:
        """Work out M on a stock's labels, or on those given.

        Args:
            stock: The stock. If it has seasons, the annual rate is divided equally among them.
            ages: The ages, without a stock.
            lengths: Or the lengths.
            years: The years, without a stock.
            growth: Turns ages into lengths and back. Its `linf`, `k` and `t0` replace the model's own, iteration by
                iteration.
            mbar: In the place of the model's own.
            covar: Covariates by name, each a number, one value a year, a Series or a quant.
            **covariates: More of them, as keywords.

        Returns:
            A quant for `stock.replace(m=…)`.
        """
        recipe = Recipe(self.parts, self._parameters, self.mbar if mbar is None else mbar, self.scale, self.timing)
        annual = rates(recipe, grid_labels(stock, ages, lengths, years), growth, {**(covar or {}), **covariates})
        if stock is None:
            return annual
        common_iterations({"the stock": stock.n_iter, "M": annual.sizes.get("iter", 1)})
        for values in stock.quants.values():
            if "iter" in values.dims and "iter" in annual.dims:
                annual = annual.assign_coords(iter=values["iter"].values)
        return annual / max(values.sizes.get("season", 1) for values in stock.quants.values())

    @property
    def parts(self) -> dict[str, Effect]:
        """Those of the shape, level and trend that were given."""
        return dict(self._parts)

    @property
    def params(self) -> dict[str, float | np.ndarray]:
        """The shared parameters and those of the parts. A name that is taken already is given as `part.name`."""
        found = self._parameters.plain()
        for role, part in self.parts.items():
            found |= {f"{role}.{name}" if name in found else name: value for name, value in part.params.items()}
        return found

    @property
    def n_iter(self) -> int:
        """The number of iterations."""
        return max(self._counts().values())

    @property
    def can_sample(self) -> bool:
        """Whether there is a covariance from which nothing has been drawn yet."""
        return super().can_sample or any(part.can_sample for part in self.parts.values())

    def _counts(self) -> dict[str, int]:
        return {"params": self._parameters.n_iter, **{f"the {role}": part.n_iter for role, part in self.parts.items()}}

    def _drawable(self) -> list[Parameters]:
        return [self._parameters, *(part._parameters for part in self.parts.values())]

    def _sampled(self, n: int, seed: Seed, margins: dict[str, GivenMargin], copula: Copula) -> Self:
        """The shared parameters and each part are drawn independently. Parts that have draws keep them."""
        if not margins and not self.can_sample:
            raise DataError("Mortality has no uncertainty left to draw from. Give it a vcov, or give sample margins.")
        parts = self.parts
        for role, part in parts.items():
            own = {name: margins[name] for name in part.params if name in margins}
            if own or part.can_sample:
                parts[role] = part._changed(name=part.name or role)._sampled(n, seed, own, copula)
        shared = {name: margins[name] for name in self._parameters.values if name in margins}
        result = super()._sampled(n, seed, shared, copula) if shared or super().can_sample else self
        result = result._changed(_parts=parts)
        common_iterations(result._counts())
        return result

    def _sensible(self, values: Values) -> np.ndarray:
        good = np.array(True)
        for part in self.parts.values():
            if part.n_iter == 1:
                good = good & part._sensible({**values, **part._parameters.values})
        return good

    def _equations(self) -> dict[str, str]:
        return {role: self.parts[role].model if role in self.parts else "1" for role in PARTS}

    def _card(self) -> Card:
        facts = self._equations()
        if "shape" in self.parts:
            facts["mbar"] = "not scaled" if not self.scale else "the first" if self.mbar is None else str(self.mbar)
        facts |= {"iter": str(self.n_iter)} if self.n_iter > 1 else {}
        groups = dict(zip(["shared", *self.parts], self._drawable(), strict=True))
        tables = {role: group.table() for role, group in groups.items() if group.values}
        if self.n_iter > 1:
            tables = {role: table.rename(columns={"value": "median"}) for role, table in tables.items()}
        names = ", ".join(part.name for part in self.parts.values() if part.name not in ("", *PARTS))
        return Card(f"Mortality ({names})" if names else "Mortality", facts, pd.concat(tables) if tables else None)


def _effect(part: "Effect | Mortality | str | float", role: str) -> Effect:
    if not isinstance(part, Mortality):
        return part if isinstance(part, Effect) else Effect(part, name=role)
    if len(part.parts) != 1 or part._parameters.values:
        raise DataError(f"The {role} can be a ready-made Mortality, but not one with several parts or shared params.")
    return next(iter(part.parts.values()))


def _estimator(name: str, model: str, vcov: Covariance | None, **params: ArrayLike | None) -> Effect:
    effect = Effect(model, {key: value for key, value in params.items() if value is not None}, vcov, name=name)
    for key, value in effect.params.items():
        if key != "t0" and np.min(value) <= 0:
            raise DataError(f"{name}: the parameter {key} must be above zero, not {np.min(value):g}.")
    return effect
