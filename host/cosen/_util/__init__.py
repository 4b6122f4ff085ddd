"""Small helpers that know nothing of hearts, files' formats or devices."""
