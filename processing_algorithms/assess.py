"""``alcance:assess``."""

from ..interface.specs import assess
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = assess.SPEC
