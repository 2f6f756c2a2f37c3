"""The classes that a saved file may hold. Nothing else is ever imported or called on a file's word."""

from importlib import import_module
from typing import Any

from a4apy.errors import DataError

# Saved name -> module:class. A saved name is part of the file format: if a class moves, change only its place.
CLASSES = {
    "Stock": "a4apy.data.stock:Stock",
    "Index": "a4apy.data.index:Index",
    "BiomassIndex": "a4apy.data.index:BiomassIndex",
    "Fit": "a4apy.models.fit:Fit",
    "ScaFit": "a4apy.models.sca.fitting:ScaFit",
    "Fits": "a4apy.analysis.fits:Fits",
    "Sensitivity": "a4apy.analysis.sensitivity:Sensitivity",
    "Tuning": "a4apy.models.sca.reml:Tuning",
    "SamFit": "a4apy.models.sam.fitting:SamFit",
    "CohortFit": "a4apy.models.cohort_strength:CohortFit",
    "SurbaFit": "a4apy.models.surba.api:SurbaFit",
    "ProductionFit": "a4apy.models.production.fit:ProductionFit",
    "VpaFit": "a4apy.models.vpa.api:VpaFit",
    "ProcessNoise": "a4apy.dynamics.process:ProcessNoise",
    "ApartFit": "a4apy.models.apart:ApartFit",
    "IteratedFit": "a4apy.models.iterated:IteratedFit",
    "McmcFit": "a4apy.analysis.mcmc:McmcFit",
    "AveragedFit": "a4apy.analysis.averaging:AveragedFit",
    "Selection": "a4apy.analysis.selection:Selection",
    "StockRecruit": "a4apy.dynamics.recruitment:StockRecruit",
    "AgreedPoints": "a4apy.advice.agreed_points:AgreedPoints",
    "IcesPoints": "a4apy.advice.ices_procedure:IcesPoints",
    "StochasticMsy": "a4apy.advice.long_term:StochasticMsy",
    "RefPoints": "a4apy.advice.refpoints:RefPoints",
    "ModelPoints": "a4apy.advice.model_points:ModelPoints",
    "Equilibrium": "a4apy.advice.equilibrium_points:Equilibrium",
    "Curves": "a4apy.advice.curves:Curves",
    "Mse": "a4apy.advice.mse.results:Mse",
    "MseSet": "a4apy.advice.mse.results:MseSet",
    "History": "a4apy.advice.history:History",
    "Schedule": "a4apy.dynamics.schedule:Schedule",
    "JointSchedule": "a4apy.dynamics.joint_schedule:JointSchedule",
    "Cells": "a4apy.advice.cells:Cells",
    "AdviceChange": "a4apy.advice.change.result:AdviceChange",
    "Forecast": "a4apy.advice.catch_options:Forecast",
    "Projection": "a4apy.models.less_data.projection:Projection",
    "ByPart": "a4apy.analysis.parts:ByPart",
    "AveragedParts": "a4apy.analysis.averaging:AveragedParts",
    "CatchCheck": "a4apy.analysis.catch_check:CatchCheck",
    "Hindcast": "a4apy.analysis.hindcast:Hindcast",
    "Jitter": "a4apy.analysis.jitter:Jitter",
    "LeaveOut": "a4apy.analysis.leave_out:LeaveOut",
    "Profile": "a4apy.analysis.profile:Profile",
    "RunsTest": "a4apy.analysis.residuals:RunsTest",
    "LikelihoodShares": "a4apy.analysis.residuals:LikelihoodShares",
    "Retro": "a4apy.analysis.retro:Retro",
    "SelfTest": "a4apy.analysis.self_test:SelfTest",
}


def saved_name(cls: type) -> str | None:
    """The name under which a class is saved, if it can be."""
    place = f"{cls.__module__}:{cls.__qualname__}"
    return next((name for name, known in CLASSES.items() if known == place), None)


def saved_class(name: str) -> type[Any]:
    if name not in CLASSES:
        raise DataError(f"it holds a {name!r}, which this version does not know")
    module, _, attribute = CLASSES[name].partition(":")
    cls: type[Any] = getattr(import_module(module), attribute)
    return cls
