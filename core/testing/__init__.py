"""The conformance suite for plugins, for use in their tests."""

from thalweg.testing._suite import check_plugin

__all__ = ["check_plugin"]
