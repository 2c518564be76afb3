"""``alcance:pareto``."""

from ..interface.specs import pareto
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = pareto.SPEC
