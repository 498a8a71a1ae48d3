"""How a call to the controller fails."""


class ControllerError(OSError):
    """A call to the controller did not succeed."""


class UnreachableError(ControllerError):
    """The controller stayed away, or too busy, through every retry. Trying later may work."""

    def __init__(self, message: str, retry_after_s: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s
        """How long the controller last asked to be left alone."""


class RefusedError(ControllerError):
    """The controller refused the request, and would refuse it again."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(f"the controller answered {status}: {detail}")
        self.status = status
        self.detail = detail
