"""``alcance:plan``."""

from ..interface.specs import plan
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = plan.SPEC
