"""``alcance:maxcoverage``."""

from ..interface.specs import maxcoverage
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = maxcoverage.SPEC
