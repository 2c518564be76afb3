"""The Python API: one function for each job, with its options as keywords.

>>> result = plan(towns="towns.csv", matrix="matrix.csv", units=22)
>>> result.summary["served"], result.layers["sites"]
>>> result.write("plan.gpkg")
"""

from .interface.errors import AlcanceError, InfeasibleError, InputError
from .interface.progress import Progress
from .jobs.assess import assess
from .jobs.attachequipment import attachequipment
from .jobs.attachpopulation import attachpopulation
from .jobs.buildnetwork import buildnetwork
from .jobs.centres import centres
from .jobs.core.result import Result
from .jobs.downloadibge import downloadibge
from .jobs.downloadroads import downloadroads
from .jobs.estimatedemand import estimatedemand
from .jobs.investment import investment
from .jobs.maxcoverage import maxcoverage
from .jobs.minunits import minunits
from .jobs.pareto import pareto
from .jobs.pcenter import pcenter
from .jobs.plan import plan
from .jobs.pmedian import pmedian
from .jobs.report import report
from .jobs.roadmatrix import roadmatrix
from .jobs.routemobile import routemobile
from .jobs.sample import sample
from .jobs.scenarios import scenarios
from .jobs.setup import setup
from .jobs.straightmatrix import straightmatrix

__all__ = [
    "AlcanceError",
    "InfeasibleError",
    "InputError",
    "Progress",
    "Result",
    "assess",
    "attachequipment",
    "attachpopulation",
    "buildnetwork",
    "centres",
    "downloadibge",
    "downloadroads",
    "estimatedemand",
    "investment",
    "maxcoverage",
    "minunits",
    "pareto",
    "pcenter",
    "plan",
    "pmedian",
    "report",
    "roadmatrix",
    "routemobile",
    "sample",
    "scenarios",
    "setup",
    "straightmatrix",
]
