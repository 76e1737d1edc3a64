"""Faults that a user can mend. Their message is shown as it is, without a traceback."""


class TwaError(Exception):
    """A fault in what the user supplied; the message names the place and the cause."""


class ConfigError(TwaError, ValueError):
    """A wrong call, option or sample sheet."""


class RecordingError(TwaError, ValueError):
    """A recording that cannot be read."""


class DownloadError(TwaError):
    """A file that cannot be fetched, or that fails its checksum."""


class StoreError(TwaError):
    """A store that this version cannot open."""


class NewerStoreError(StoreError):
    """A store of a later format version, which is neither read nor replaced."""
