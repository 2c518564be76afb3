"""``alcance:report``."""

from ..interface.specs import report
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = report.SPEC
