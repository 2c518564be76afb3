"""``alcance:estimatedemand``."""

from ..interface.specs import estimatedemand
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = estimatedemand.SPEC
