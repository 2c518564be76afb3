"""``alcance:routemobile``."""

from ..interface.specs import routemobile
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = routemobile.SPEC
