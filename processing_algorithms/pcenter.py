"""``alcance:pcenter``."""

from ..interface.specs import pcenter
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = pcenter.SPEC
