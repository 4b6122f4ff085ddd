"""What the terms in an ICD's decisions mean, with the thresholds that the library applies."""

from collections.abc import Iterable, Mapping
from typing import Any

from cosen.native import lib

_EIGHTHS = 8  # of a natural logarithm, which is the unit of the library's scores


def explained(settings: Mapping[str, Any], texts: Iterable[str]) -> dict[str, str]:
    """Each term that occurs in these texts, with its meaning under these settings."""
    shown = " ".join(texts).lower()
    return {term: words for term, words in _meanings(settings).items() if term.lower() in shown}


def _meanings(settings: Mapping[str, Any]) -> dict[str, str]:
    ceiling_ms = settings["ceiling_ms"]
    return {
        "SVT limit": (
            f"It is {60_000 / ceiling_ms:.0f} bpm ({ceiling_ms} ms). When the median or the mean "
            f"of the last {lib.COSEN_VETO_WINDOW} intervals is that fast, therapy is withheld only "
            "for noise or double counting, or through a short run if the waveform clearly shows "
            "no VT."
        ),
        "COSEn": (
            f"The coefficient of sample entropy of the last {lib.COSEN_VETO_WINDOW} intervals, "
            "which is higher the more irregular they are. It comes from B pairs of intervals that "
            "match within r, of which A match at the next interval too."
        ),
        "Grade": (
            f"The running mean of COSEn on a scale from 0, regular, to {lib.COSEN_TOP_GRADE}, as "
            "irregular as AF gets. It is given with the mean interval, for now and for the rhythm "
            "before the tachycardia. The intervals pass for AF only if the grade was at least "
            f"{lib.COSEN_AF_BEFORE_FROM_MILLI / 1000:g} before, and is at least "
            f"{lib.COSEN_REGULAR_BELOW_MILLI / 1000:g} now."
        ),
        "Scatter": (
            "The mean difference between each recent interval and the one two before it, at most "
            f"{lib.COSEN_SCATTER_LIMIT_MS} ms. An onset is sudden, as in VT, when the intervals "
            f"fall below {settings['onset_percent']}% of those before by more than their "
            "irregularity can explain. Each ms of scatter explains "
            f"{lib.COSEN_SCATTER_PERMILLE / 10:g}%, and the grade explains more."
        ),
        "VF score": (
            "The rhythm classifier's running estimate from the waveform, as the natural logarithm "
            f"of the odds of VT or VF. From {lib.COSEN_SCORE_VT_FROM / _EIGHTHS:+g} it is taken "
            f"for VT or VF, and below {lib.COSEN_SCORE_BENIGN_BELOW / _EIGHTHS:+g} for neither. "
            "It is 0 while the classifier is not running."
        ),
    }
