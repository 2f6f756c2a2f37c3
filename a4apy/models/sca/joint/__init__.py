"""The catch-at-age model for a stock with units, seasons or catch fleets, in one likelihood.

The catch and each index are cut into series by age and year, which the shared observation layer then fits as fleets.
The search, REML and the diagnosis are those of the plain model.
"""
