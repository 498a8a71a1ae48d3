"""Why the store did not do what it was asked."""


class StoreUnavailableError(OSError):
    """Redis cannot be reached or will not take the command. It is worth trying again."""


class StoreFormatError(StoreUnavailableError):
    """Redis holds data in a format that this metroran does not read."""


class NotFoundError(LookupError):
    """There is no such network, AP, plan or what-if."""


class ConflictError(RuntimeError):
    """The network is in a state that does not allow this."""


class ChangedError(RuntimeError):
    """The network has changed since the caller read it. Read it again."""


class RevokedError(RuntimeError):
    """The AP's token has been replaced, or the AP deleted."""


class BusyError(RuntimeError):
    """Too much of this is already under way."""


class LeaseLostError(RuntimeError):
    """The job is no longer this worker's: its lease ran out, or the network was deleted."""
