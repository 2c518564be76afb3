"""``alcance:downloadroads``."""

from ..interface.specs import downloadroads
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = downloadroads.SPEC
