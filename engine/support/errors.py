"""The one exception that users are meant to see."""


class DataError(ValueError):
    """The input cannot give an answer. The message names the cause and the remedy."""
