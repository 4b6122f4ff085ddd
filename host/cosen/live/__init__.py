"""Recordings that arrive as they are made: a stream, a watched device, and playback into one."""
