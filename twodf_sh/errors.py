"""The errors that a user can cause. Each message names the file or value, the cause and the remedy."""


class TwoDFError(Exception):
    """The base of every error that this package raises on purpose.

    Catch it to handle them all. Each message names the file or value, the cause and the remedy.
    """


class InputError(TwoDFError):
    """A catalogue, mask, survey file, option or parameter cannot be used."""


class LimitError(TwoDFError):
    """The job is beyond a stated limit or the machine's memory."""


class DatasetError(TwoDFError):
    """A dataset is missing, damaged or of a newer format."""


class PowerSpectrumError(TwoDFError):
    """A power spectrum is not finite, not positive or does not cover the wavenumbers needed."""


class OutsideModel(InputError, LimitError, PowerSpectrumError):
    """A point lies where the model is undefined, so a chain rejects it.

    `name` is the quantity that left its `domain`, if there is one. Callers may catch it as any of its bases.
    """

    def __init__(self, message: str, name: str = "", domain: tuple[float, float] | None = None) -> None:
        super().__init__(message)
        self.name, self.domain = name, domain


class OutputError(TwoDFError):
    """A result cannot be written, or would overwrite a file."""
