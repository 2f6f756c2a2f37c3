"""The future of a stock with sexes, seasons and fleets, in plain loops that share no code with a4apy."""

from itertools import product
from math import exp

import numpy as np

DIMS = ("age", "year", "unit", "season", "area")


def full(values, like):
    """By age, year, unit, season and fleet."""
    values = values.broadcast_like(like)
    return values.expand_dims([dim for dim in DIMS if dim not in values.dims]).transpose(*DIMS).values


class Loops:
    """From a stock with numbers and F, with the means of its last three years."""

    def __init__(self, stock, recruitment=0, spawning=0):
        like, self.recruitment, self.spawning = stock.harvest, recruitment, spawning
        names = ("harvest", "m", "mat", "stock_wt", "catch_wt", "m_spwn", "harvest_spwn")
        self.past = {name: full(getattr(stock, name), like) for name in names}
        landed = stock.landings_n / stock.catch_n if stock.landings_n is not None else 1 + 0 * like
        self.past["landed"] = full(landed.fillna(1), like)
        self.means = {name: values[:, -3:].mean(axis=1) for name, values in self.past.items()}
        self.n = full(stock.stock_n, like)[..., 0]
        self.ages, _, self.units, self.seasons, self.fleets = self.past["harvest"].shape
        self.recruits = self.n[0, :, :, recruitment]

    def shares(self, years):
        return (self.recruits / self.recruits.sum(axis=1, keepdims=True))[years].mean(axis=0)

    def survivors(self):
        """Those of the last year of the assessment."""
        numbers = self.n[:, -1, :, 0].copy()
        numbers[0] = self.recruits[-1]
        return self.year(numbers, [1] * self.fleets, {name: own[:, -1] for name, own in self.past.items()})[1]

    def year(self, numbers, multipliers, rates=None):
        """The catch and landings by unit, season and fleet, SSB by unit, and next year's numbers by age and unit."""
        rates, older = rates or self.means, np.zeros(numbers.shape)
        catch, landings = np.zeros((2, self.units, self.seasons, self.fleets))
        ssb = np.zeros(self.units)
        for age, unit in product(range(self.ages), range(self.units)):
            alive = numbers[age, unit]
            for season in range(self.recruitment if age == 0 else 0, self.seasons):
                own = {name: values[age, unit, season] for name, values in rates.items()}
                f = [own["harvest"][fleet] * multipliers[fleet] for fleet in range(self.fleets)]
                z = own["m"][0] + sum(f)
                if season == self.spawning:
                    before = own["m"][0] * own["m_spwn"][0] + sum(f * own["harvest_spwn"])
                    ssb[unit] += alive * exp(-before) * own["mat"][0] * own["stock_wt"][0]
                for fleet in range(self.fleets):
                    weight = alive * f[fleet] / z * (1 - exp(-z)) * own["catch_wt"][fleet]
                    catch[unit, season, fleet] += weight
                    landings[unit, season, fleet] += weight * own["landed"][fleet]
                alive *= exp(-z)
            older[min(age + 1, self.ages - 1), unit] += alive
        return {"catch": catch, "landings": landings, "ssb": ssb}, older

    def forecast(self, multipliers):
        """A year for each list of multipliers by fleet, with the geometric mean of the last ten years' recruits."""
        numbers, years = self.survivors(), []
        for own in multipliers:
            numbers[0] = exp(np.log(self.recruits[-10:].sum(axis=1)).mean()) * self.shares(slice(-10, None))
            year, numbers = self.year(numbers, own)
            years.append(year)
        return years

    def per_recruit(self, multiplier):
        """A year at equilibrium with one recruit."""
        numbers = np.zeros((self.ages, self.units))
        for _ in range(100):
            numbers[0] = self.shares(slice(None))
            year, numbers = self.year(numbers, [multiplier] * self.fleets)
        return year
