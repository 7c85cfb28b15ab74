"""Repair: new logic at some gates of a circuit, so that it equals a golden one."""
