"""``alcance:scenarios``."""

from ..interface.specs import scenarios
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = scenarios.SPEC
