"""``alcance:investment``."""

from ..interface.specs import investment
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = investment.SPEC
