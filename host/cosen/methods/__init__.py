"""The papers' measures of a series of intervals, each computed window by window."""
