"""Failures a user can act on. Each message names the cause and the remedy."""


class VapricerError(Exception):
    """Base of every expected failure; `exit_code` is what the command line returns."""

    exit_code = 1


class InputError(VapricerError):
    """A scenario, data file, artefact or option cannot be used as given."""

    exit_code = 2


class NoAnswerError(VapricerError):
    """The input is valid, but no answer exists or none was reached."""

    exit_code = 3


class FolderBusyError(VapricerError):
    """Another run holds the output folder."""

    exit_code = 5
