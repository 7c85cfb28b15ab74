"""Smaller circuits."""
