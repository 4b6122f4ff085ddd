"""The evidence for one commit in one report: requirements, checks, figures and hashes.

docs/evidence/requirements.md lists the requirements and describes the report.
"""

from cosen.evaluation.evidence.gather import PARTS, checkout, gather
from cosen.evaluation.evidence.page import write

__all__ = ["PARTS", "checkout", "gather", "write"]
