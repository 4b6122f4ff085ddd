"""A reviewer's corrections to an analysis. docs/guide/review.md describes them and their file."""

from cosen.review.edits import Edit, Edits, load
from cosen.review.identity import fingerprint

__all__ = ["Edit", "Edits", "fingerprint", "load"]
