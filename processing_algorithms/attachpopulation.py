"""``alcance:attachpopulation``."""

from ..interface.specs import attachpopulation
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = attachpopulation.SPEC
