"""``alcance:downloadibge``."""

from ..interface.specs import downloadibge
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = downloadibge.SPEC
